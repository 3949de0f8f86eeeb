package sandbox

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
)

type faultKind int

const (
	faultThrottle faultKind = iota
	faultJSONError
	faultHTMLError
	faultHTMLPage
	faultReset
	faultCutOff
	// faultGraphQL comes last, since only GraphQL requests can draw it.
	faultGraphQL
)

type fault struct {
	kind   faultKind
	status int
	// late faults strike after the request has taken effect.
	late bool
}

// Faults spoils a share of the requests, from 0 to 1: with a 429, a 5xx in JSON or HTML, an HTML
// page with status 200, a reset, a cut-off body, or GraphQL errors with null data. A spoiled write
// may or may not have taken effect, except that one refused with 429 never has. The same seed
// gives the same faults to the same sequence of requests.
func Faults(next http.Handler, seed uint64, rate float64) http.Handler {
	var mu sync.Mutex
	random := rand.New(rand.NewPCG(seed, 0))
	draw := func(r *http.Request) (fault, bool) {
		mu.Lock()
		defer mu.Unlock()
		kinds := faultGraphQL
		if strings.HasSuffix(r.URL.Path, graphQLPath) {
			kinds++
		}
		f := fault{
			kind:   faultKind(random.IntN(int(kinds))),
			status: []int{http.StatusInternalServerError, http.StatusBadGateway, http.StatusServiceUnavailable}[random.IntN(3)],
			late:   random.IntN(2) == 0,
		}
		return f, random.Float64() < rate
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if f, strikes := draw(r); strikes {
			f.strike(w, r, next)
		} else {
			next.ServeHTTP(w, r)
		}
	})
}

func (f fault) strike(w http.ResponseWriter, r *http.Request, next http.Handler) {
	lost := newRecorder()
	if f.kind == faultCutOff || f.late && f.kind != faultThrottle && r.Method != http.MethodGet {
		next.ServeHTTP(lost, r)
	}
	title := fmt.Sprintf("%d %s", f.status, http.StatusText(f.status))
	switch f.kind {
	case faultThrottle:
		w.Header().Set("Retry-After", "0")
		throttled(w)
	case faultJSONError:
		reply(w, 0, nil, refuse(f.status, title))
	case faultHTMLError:
		sendPage(w, f.status, title)
	case faultHTMLPage:
		sendPage(w, http.StatusOK, "Sign in")
	case faultGraphQL:
		send(w, http.StatusOK, "application/json", []byte(`{"errors":[{"message":"Request timed out"}],"data":null}`))
	case faultCutOff:
		cutOff(w, lost)
	case faultReset:
		panic(http.ErrAbortHandler)
	}
}

func sendPage(w http.ResponseWriter, status int, title string) {
	send(w, status, "text/html; charset=utf-8", []byte("<!DOCTYPE html>\n<html><body><h1>"+title+"</h1></body></html>\n"))
}

// cutOff announces the whole body and sends half. A reply without a body is lost altogether.
func cutOff(w http.ResponseWriter, whole *recorder) {
	body := whole.body.Bytes()
	if len(body) == 0 {
		panic(http.ErrAbortHandler)
	}
	maps.Copy(w.Header(), whole.header)
	w.Header().Set("Content-Length", fmt.Sprint(len(body)))
	w.WriteHeader(whole.status)
	_, _ = w.Write(body[:len(body)/2])
}
