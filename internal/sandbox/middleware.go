package sandbox

import (
	"net/http"
	"strconv"
	"sync"
	"time"
)

// Latency delays each request. One that is cancelled meanwhile never arrives.
func Latency(next http.Handler, d time.Duration) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		select {
		case <-time.After(d):
			next.ServeHTTP(w, r)
		case <-r.Context().Done():
			panic(http.ErrAbortHandler)
		}
	})
}

// Limiter is GitLab's general throttle. It runs on real time, not on a server's clock.
type Limiter struct {
	next   http.Handler
	limit  int
	window time.Duration

	mu                sync.Mutex
	reset             time.Time
	observed, refused int
}

// RateLimit lets so many requests through in each fixed window. The first window starts with the first request.
func RateLimit(next http.Handler, requests int, window time.Duration) *Limiter {
	return &Limiter{next: next, limit: requests, window: window}
}

// Refused counts the requests that got a 429.
func (l *Limiter) Refused() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.refused
}

func (l *Limiter) observe(now time.Time) (observed int, reset time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.reset.IsZero() {
		l.reset = now
	}
	if !now.Before(l.reset) {
		l.reset, l.observed = now.Add(l.window-now.Sub(l.reset)%l.window), 0
	}
	l.observed++
	if l.observed > l.limit {
		l.refused++
	}
	return l.observed, l.reset
}

// ServeHTTP adds the RateLimit headers to every reply. Times are rounded up to whole seconds.
func (l *Limiter) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	const roundUp = time.Second - 1
	now := time.Now()
	observed, reset := l.observe(now)
	h := w.Header()
	h.Set("RateLimit-Name", "throttle_authenticated_api")
	h.Set("RateLimit-Limit", strconv.Itoa(l.limit))
	h.Set("RateLimit-Observed", strconv.Itoa(observed))
	h.Set("RateLimit-Remaining", strconv.Itoa(max(l.limit-observed, 0)))
	h.Set("RateLimit-Reset", strconv.FormatInt(reset.Add(roundUp).Unix(), 10))
	if observed <= l.limit {
		l.next.ServeHTTP(w, r)
		return
	}
	h.Set("RateLimit-ResetTime", reset.Add(roundUp).UTC().Format(http.TimeFormat))
	h.Set("Retry-After", strconv.Itoa(int((reset.Sub(now)+roundUp)/time.Second)))
	throttled(w)
}

func throttled(w http.ResponseWriter) {
	send(w, http.StatusTooManyRequests, "text/plain", []byte("Retry later\n"))
}
