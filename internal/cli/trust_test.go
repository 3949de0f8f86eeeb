package cli

import (
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/labsweep/labsweep/internal/inventory"
	"github.com/labsweep/labsweep/internal/sandbox"
)

func TestNoSecretReachesAFileOrTheTerminal(t *testing.T) {
	t.Parallel()
	w := demoWorld(t)
	var servedSecret atomic.Bool
	w.serve(http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodDelete && strings.HasSuffix(r.URL.Path, "/try/dark-mode") {
			http.Error(rw, fmt.Sprintf(`{"message": "a hook refused %s"}`, r.Header.Get("Private-Token")), http.StatusBadRequest)
			return
		}
		answer := httptest.NewRecorder()
		w.gitlab.ServeHTTP(answer, r)
		servedSecret.CompareAndSwap(false, strings.Contains(answer.Body.String(), sandbox.RunnersTokenPrefix))
		maps.Copy(rw.Header(), answer.Header())
		rw.WriteHeader(answer.Code)
		_, _ = answer.Body.WriteTo(rw)
	}))
	written := map[string]string{applyNow: w.runProcess(exitPartial, applyNow+" --out @plan.json")}
	w.wantText(written[applyNow], "a hook refused [token]")
	for _, line := range []string{
		"collect --out @snapshot.json",
		"plan --config @policy.jsonc --show-kept --out -",
		"report @plan.json --journal @journal.jsonl --format html --out @report.html",
		"report @plan.json --journal @journal.jsonl --format csv --out @report.csv",
		"report @plan.json --journal @journal.jsonl --format markdown --out @log",
		"restore @journal.jsonl --yes",
		"registry list --tags --json",
		"registry delete-tag acme/platform/api/server latest --yes --json",
		"virtual-registry show --json",
		"plan --help",
	} {
		written[line] = w.runProcess(exitDone, line)
	}
	folder := os.DirFS(w.dir)
	err := fs.WalkDir(folder, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(folder, name)
		written[name] = string(content)
		return err
	})
	if err != nil || written["log/summary.md"] == "" || !servedSecret.Load() {
		t.Fatalf("the test has nothing to find: served a runner token: %t; %v", servedSecret.Load(), err)
	}
	for place, content := range written {
		for _, secret := range []string{testToken, sandbox.RunnersTokenPrefix} {
			if strings.Contains(content, secret) {
				t.Errorf("%s has %s", place, secret)
			}
		}
	}
}

func TestControlCharactersAreEscaped(t *testing.T) {
	t.Parallel()
	const raw, escaped = "x\x1b[2J\r\u202e", `x\x1b[2J\r\u202e`
	odd := mergedBranch(raw)
	odd.Author = raw
	group := appGroup(odd)
	group.Projects[0].Images = inventory.Listed([]inventory.Image{image(1, "server", tag(raw, 9), tag("latest", 9))})
	group.Projects[0].Images.Items[0].Status = raw
	w := newWorld(t, group, sandbox.Options{})
	w.writePolicy(removingTags("[^]*"))
	for _, step := range []struct {
		code int
		line string
		more []string
	}{
		{exitDone, planToFile, nil},
		{exitDone, "explain @plan.json acme/app", []string{raw}},
		{exitDone, "registry list --tags", nil},
		{exitDone, "registry tags acme/app/server", nil},
		{exitDone, "registry show-tag acme/app/server", []string{raw}},
		{exitDone, "registry delete-tags acme/app/server --delete-regex [^]* --dry-run", nil},
		{exitUsage, "validate --config", []string{raw}},
		{exitDone, applyFile, nil},
		{exitDone, "restore @journal.jsonl --dry-run", nil},
	} {
		output := w.run(step.code, step.line, step.more...)
		if w.wantText(output, escaped); strings.ContainsAny(output, "\x1b\r\u202e") {
			t.Errorf("%s prints a control character: %q", step.line, output)
		}
	}
}
