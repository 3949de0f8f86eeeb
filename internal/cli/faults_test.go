package cli

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/labsweep/labsweep/internal/sandbox"
)

func TestOneRequestInTenFailing(t *testing.T) {
	t.Parallel()
	calm := demoWorld(t)
	calm.run(exitDone, applyNow)

	w := demoWorld(t)
	w.serve(sandbox.Faults(w.gitlab, 1, 0.1))
	w.run(exitDone, applyNow)
	w.wantChanged(calm.changed()...)
}

func TestRateLimitIsSeldomMet(t *testing.T) {
	t.Parallel()
	const perSecond = 50
	w := demoWorld(t)
	limiter := sandbox.RateLimit(w.gitlab, perSecond, time.Second)
	w.serve(limiter)
	w.run(exitDone, applyNow)
	served := w.gitlab.Requests()
	total := served.Reads + served.Writes + limiter.Refused()
	if total <= 2*perSecond || limiter.Refused()*20 >= total || len(w.changed()) != demoChanges {
		t.Errorf("%d of %d requests were refused, for %d changes", limiter.Refused(), total, len(w.changed()))
	}
}

func TestRefusedTokenStopsAtOnce(t *testing.T) {
	t.Parallel()
	for _, line := range []string{planToFile, applyFile} {
		t.Run(line, func(t *testing.T) {
			w := demoWorld(t)
			w.run(exitDone, planToFile)
			var requests, refused atomic.Int64
			w.serve(http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
				// The token is revoked in mid-run: after a few reads, or after the first change.
				if n := requests.Add(1); (line == planToFile && n > 5) || len(w.changed()) > 0 {
					refused.Add(1)
					r.Header.Set("Private-Token", "revoked")
				}
				w.gitlab.ServeHTTP(rw, r)
			}))
			w.wantText(w.run(exitStopped, line+" --concurrency 1"), "GitLab refused the token (401)", "hint: the token is wrong")
			if refused.Load() != 1 {
				t.Errorf("%d requests were sent with the refused token", refused.Load())
			}
		})
	}
}

func TestHTTPSToAPlainPortNamesTheScheme(t *testing.T) {
	t.Parallel()
	w := demoWorld(t)
	w.env["LABSWEEP_GITLAB_URL"] = strings.Replace(w.env["LABSWEEP_GITLAB_URL"], "http:", "https:", 1)
	w.wantText(w.run(exitStopped, planToFile), "hint: this port does not speak TLS")
}

func TestOnlyNetworkErrorsGetAHintAboutTheHost(t *testing.T) {
	t.Parallel()
	for err, want := range map[error]bool{
		&net.OpError{Op: "dial", Err: syscall.ECONNREFUSED}:              true,
		&net.OpError{Op: "dial", Err: &net.DNSError{IsNotFound: true}}:   true,
		&fs.PathError{Op: "write", Err: syscall.ENOSPC}:                  false,
		&tls.CertificateVerificationError{Err: errors.New("unknown CA")}: false,
	} {
		if hint := hintFor(fmt.Errorf("looking up acme: %w", err)); strings.HasPrefix(hint, "check the host") != want {
			t.Errorf("%v: hint %q", err, hint)
		}
	}
}
