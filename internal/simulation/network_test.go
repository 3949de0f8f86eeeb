package simulation

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing/synctest"
	"time"

	"github.com/labsweep/labsweep/internal/gitlab"
	"github.com/labsweep/labsweep/internal/journal"
	"github.com/labsweep/labsweep/internal/sandbox"
)

// request is one that waits for its turn.
type request struct {
	*http.Request
	answer http.ResponseWriter
	// text is the method, the URL and the body, without anything random.
	text string
	// project is zero unless the URL names one, and below is the rest of its path.
	project int64
	below   string
	// served receives false if the connection breaks.
	served chan bool
}

func (r *request) writes() bool {
	return r.Method != http.MethodGet && !strings.Contains(r.text, `{"query":"query`)
}

// run is one process of labsweep: its network and its journal.
type run struct {
	*world
	weather
	name    string
	gitlab  http.Handler
	cancel  context.CancelFunc
	stopped bool
	// before is told of a request as it reaches the server, and after of each change that it made.
	before func(*request)
	after  func(sandbox.Change)
	// began is the moment at which it started.
	began moment
	// lastDelete is the previous request, if that was a delete.
	lastDelete *request

	mu      sync.Mutex
	waiting []*request
	lines   []line
}

// line is a journal entry, and when it was written.
type line struct {
	journal.Entry
	at moment
}

func (w *world) newRun(name string, s weather) *run {
	w.runs++
	r := &run{world: w, weather: s, name: fmt.Sprint(name, " ", w.runs), began: w.present(), before: func(*request) {}}
	r.gitlab = sandbox.Faults(w.server, w.random.Uint64(), s.faults)
	r.after = func(change sandbox.Change) { w.fail("%s changed %+v", r.name, change) }
	w.log("== %s: %+v", r.name, s)
	return r
}

var projectPath = regexp.MustCompile(`^/api/v4/projects/(\d+)(.*)`)

// ServeHTTP puts a request in the queue.
func (r *run) ServeHTTP(answer http.ResponseWriter, received *http.Request) {
	body, _ := io.ReadAll(received.Body)
	received.Body = io.NopCloser(bytes.NewReader(body))
	query := received.URL.Query()
	query.Del("regex") // It differs each time, to get past GitLab's cache.
	q := &request{Request: received, answer: answer, served: make(chan bool)}
	q.text = fmt.Sprintf("%s %s?%s %s", received.Method, received.URL.Path, query.Encode(), body)
	if m := projectPath.FindStringSubmatch(received.URL.Path); m != nil {
		q.project, _ = strconv.ParseInt(m[1], 10, 64)
		q.below = m[2]
	}
	r.mu.Lock()
	r.waiting = append(r.waiting, q)
	r.mu.Unlock()
	if !<-q.served {
		panic(http.ErrAbortHandler)
	}
}

var errJournal = errors.New("the journal cannot be written")

func (r *run) lostJournal() bool {
	return r.stopped && (r.interruption == crashed || r.interruption == diskFull)
}

// Append is the journal.
func (r *run) Append(entries ...journal.Entry) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.lostJournal() {
		return errJournal
	}
	for _, entry := range entries {
		entry.Run, entry.Scope = r.name, r.planner.Scope.String()
		r.lines, r.journal = append(r.lines, line{entry, r.present()}), append(r.journal, entry)
		r.log("   journal: %s %v %s", entry.Event, entry.Key(), entry.Detail)
	}
	return nil
}

// execute runs a command. Whenever all its goroutines wait, one of their requests is delivered.
func (r *run) execute(command func(context.Context, *gitlab.Client) error) error {
	var ctx context.Context
	ctx, r.cancel = context.WithCancel(r.t.Context())
	defer r.cancel()
	client, done := clientOf(r.t, r, false), make(chan error, 1)
	go func() { done <- command(ctx, client) }()
	for steps := 0; ; steps++ {
		time.Sleep(time.Millisecond) // On synctest's clock, this outlasts every backoff.
		synctest.Wait()
		switch {
		case len(done) > 0:
			return <-done
		case steps > 100_000:
			panic(fmt.Sprintf("seed %d: %s does not end", r.seed, r.name))
		case len(r.waiting) > 0:
			slices.SortStableFunc(r.waiting, func(a, b *request) int { return strings.Compare(a.text, b.text) })
			i := r.random.IntN(len(r.waiting))
			q := r.waiting[i]
			r.waiting = slices.Delete(r.waiting, i, i+1)
			q.served <- r.deliver(q)
		}
	}
}

// deliver reports whether the request gets an answer.
func (r *run) deliver(q *request) bool {
	if r.stopped && r.interruption == crashed {
		return false
	}
	r.disturb(q)
	if r.interruptsAt(q) && r.interruption == crashed {
		// The request may have left before the crash.
		if r.random.IntN(2) == 0 {
			r.serve(q)
		}
		return false
	}
	return r.serve(q)
}

func (r *run) serve(q *request) (answered bool) {
	r.tally["requests"]++
	r.before(q)
	status := &statusRecorder{ResponseWriter: q.answer}
	defer func() {
		if cause := recover(); cause != nil && cause != any(http.ErrAbortHandler) {
			panic(cause)
		}
		r.log("%3d %s", status.code, abridged(q.text))
		if q.writes() {
			r.noteChanges(r.after)
		}
	}()
	switch {
	case r.stopped && r.interruption == tokenRevoked:
		status.WriteHeader(http.StatusUnauthorized)
	case r.outage != nil && r.outage.MatchString(q.text):
		status.WriteHeader(r.outageStatus)
	default:
		// A server does not stop working on a request when its client goes away.
		r.gitlab.ServeHTTP(status, q.WithContext(context.WithoutCancel(q.Context())))
	}
	return true
}

// abridged leaves out all of a GraphQL document but its name.
func abridged(text string) string {
	head, variables, found := strings.Cut(text, `"variables"`)
	if name, _, _ := strings.Cut(head, "("); found {
		return name + variables
	}
	return text
}

type statusRecorder struct {
	http.ResponseWriter
	code int
}

func (s *statusRecorder) WriteHeader(code int) {
	s.code = code
	s.ResponseWriter.WriteHeader(code)
}
