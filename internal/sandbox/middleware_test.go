package sandbox_test

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/labsweep/labsweep/internal/sandbox"
)

func TestLatencyAndRateLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		limiter := sandbox.RateLimit(serveGroup(t), 2, time.Minute)
		began := time.Now()
		var got []string
		for range 5 {
			w := httptest.NewRecorder()
			r := httptest.NewRequest(http.MethodGet, "/api/v4/user", nil)
			r.Header.Set("Authorization", "Bearer read")
			sandbox.Latency(limiter, 20*time.Second).ServeHTTP(w, r)
			got = append(got, fmt.Sprintf("%d/%s/%s", w.Code, w.Header().Get("RateLimit-Remaining"), w.Header().Get("Retry-After")))
		}
		equal(t, "status/remaining/retry", strings.Join(got, " "), "200/1/ 200/0/ 429/0/20 200/1/ 200/0/")
		equal(t, "refused", limiter.Refused(), 1)
		equal(t, "time", time.Since(began), 100*time.Second)
	})
}

// outcomes sends writes through seeded faults, and describes what came of each.
func outcomes(t *testing.T, rate float64, connect func(http.Handler) (string, http.RoundTripper)) (all []string) {
	var arrived atomic.Bool
	base, transport := connect(sandbox.Faults(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		arrived.Store(true)
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprint(w, `{"data":{}}`)
	}), 1, rate))
	for range 300 {
		r, err := http.NewRequest(http.MethodPost, base+"/api/graphql", strings.NewReader("{}"))
		must(t, err)
		r.Close = true
		response, err := transport.RoundTrip(r)
		outcome := "reset"
		if err == nil {
			body, err := io.ReadAll(response.Body)
			response.Body.Close()
			outcome = fmt.Sprintf("%dxx %.6s", response.StatusCode/100, body)
			if errors.Is(err, io.ErrUnexpectedEOF) {
				outcome = "cut"
			}
		}
		all = append(all, fmt.Sprint(outcome, " ", arrived.Swap(false)))
	}
	return all
}

func TestFaults(t *testing.T) {
	inProcess := func(h http.Handler) (string, http.RoundTripper) { return "http://sandbox.test", sandbox.Transport(h) }
	got := outcomes(t, 0.5, inProcess)
	overSocket := outcomes(t, 0.5, func(h http.Handler) (string, http.RoundTripper) {
		server := httptest.NewServer(h)
		t.Cleanup(server.Close)
		return server.URL, server.Client().Transport
	})
	equal(t, "the same in-process as over a socket", slices.Equal(got, overSocket), true)

	const sound = `2xx {"data true`
	counts := map[string]int{}
	for _, outcome := range got {
		counts[outcome]++
	}
	want := []string{sound, "4xx Retry  false", "cut true"}
	for _, either := range []string{"reset", "2xx <!DOCT", "5xx <!DOCT", `5xx {"mess`, `2xx {"erro`} {
		want = append(want, either+" true", either+" false")
	}
	slices.Sort(want)
	equal(t, "outcomes", fmt.Sprintf("%q", slices.Sorted(maps.Keys(counts))), fmt.Sprintf("%q", want))
	equal(t, "about half are sound", counts[sound] > 120 && counts[sound] < 180, true)
	equal(t, "at rate 0", fmt.Sprint(slices.Compact(outcomes(t, 0, inProcess))), "["+sound+"]")
}
