package cli

import (
	"bufio"
	"bytes"
	"errors"
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/labsweep/labsweep/internal/demo"
	"github.com/labsweep/labsweep/internal/sandbox"
)

// TestMain also puts "labsweep" on the PATH, as a real process.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"labsweep": func() { os.Exit(Main()) }})
}

// The race detector otherwise holds every process for a second at its exit.
const quickExit = "GORACE=atexit_sleep_ms=0"

// TestScripts runs the sessions in testdata. Each starts with the demo's policy in policy.jsonc,
// and with the scope, the token and the URL of its own copy of the demo group in the environment.
func TestScripts(t *testing.T) {
	t.Parallel()
	testscript.Run(t, testscript.Params{
		Dir: "testdata", RequireExplicitExec: true, RequireUniqueNames: true,
		Setup: func(env *testscript.Env) error {
			s := &session{}
			env.Values[sessionKey{}] = s
			env.Defer(func() { s.front.Close() })
			env.Vars = append(env.Vars, quickExit, "GITLAB_TOKEN="+sandboxToken, "LABSWEEP_SCOPE="+demo.Scope)
			env.Setenv("LABSWEEP_GITLAB_URL", s.serve(sandbox.Options{}, ""))
			return os.WriteFile(filepath.Join(env.WorkDir, "policy.jsonc"), demo.Policy(), 0o644)
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": exits, "gitlab": replaceGitLab, "advance": advance, "sent": sent, "changed": changed,
			"start": start, "interrupt": interrupt,
		},
	})
}

type sessionKey struct{}

// session is what one script runs against.
type session struct {
	gitlab *sandbox.Server
	front  *httptest.Server
	// counted is what the last "sent" saw.
	counted sandbox.Counts
	started *exec.Cmd
	stderr  bytes.Buffer
}

func sessionOf(ts *testscript.TestScript) *session {
	s, _ := ts.Value(sessionKey{}).(*session)
	return s
}

func (s *session) serve(options sandbox.Options, prefix string) string {
	options.Token, options.ReadToken = sandboxToken, sandboxReadToken
	s.gitlab, s.counted = sandbox.New(demo.Group(time.Now()), options), sandbox.Counts{}
	s.front = httptest.NewServer(http.StripPrefix(prefix, s.gitlab))
	return s.front.URL
}

// exits CODE PROGRAM ARG... is exec for one exit code, where "! exec" takes any failure.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	code, err := 0, ts.Exec(args[1], args[2:]...)
	if failed, ok := errors.AsType[*exec.ExitError](err); ok {
		code, err = failed.ExitCode(), nil
	}
	ts.Check(err)
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

// gitlab [FLAG...] replaces the server with a fresh one of another kind.
func replaceGitLab(ts *testscript.TestScript, _ bool, args []string) {
	var options sandbox.Options
	flags := flag.NewFlagSet("gitlab", flag.ContinueOnError)
	flags.BoolVar(&options.LegacyRegistry, "legacy-registry", false, "")
	flags.BoolVar(&options.NoGraphQL, "no-graphql", false, "")
	flags.BoolVar(&options.Community, "community", false, "")
	role, prefix := flags.String("role", "owner", ""), flags.String("under", "", "")
	ts.Check(flags.Parse(args))
	options.Role = sandbox.Role(slices.Index([]string{"owner", "maintainer", "developer", "reporter"}, *role))
	if options.Role < 0 {
		ts.Fatalf("unknown role %q", *role)
	}
	s := sessionOf(ts)
	s.front.Close()
	ts.Setenv("LABSWEEP_GITLAB_URL", s.serve(options, *prefix))
}

// advance DURATION moves the server's clock.
func advance(ts *testscript.TestScript, _ bool, args []string) {
	d, err := time.ParseDuration(args[0])
	ts.Check(err)
	sessionOf(ts).gitlab.Advance(d)
}

// sent nothing|reads|writes checks what has reached the server since the last check. "reads" means only reads.
func sent(ts *testscript.TestScript, _ bool, args []string) {
	s := sessionOf(ts)
	now, got := s.gitlab.Requests(), "nothing"
	if now.Writes > s.counted.Writes {
		got = "writes"
	} else if now.Reads > s.counted.Reads {
		got = "reads"
	}
	if s.counted = now; got != args[0] {
		ts.Fatalf("sent %s, want %s", got, args[0])
	}
}

// [!] changed KIND NAME checks the server's own record. "changed N" counts its entries.
func changed(ts *testscript.TestScript, negated bool, args []string) {
	changes := sessionOf(ts).gitlab.Changes()
	found := strconv.Itoa(len(changes)) == args[0] || slices.ContainsFunc(changes, func(c sandbox.Change) bool {
		return slices.Equal(args, []string{c.Kind, c.Name})
	})
	if found == negated {
		ts.Fatalf("the server has %d changes: %v", len(changes), changes)
	}
}

// start PROGRAM ARG... leaves a program running, and puts its first line in $URL.
func start(ts *testscript.TestScript, _ bool, args []string) {
	s, process := sessionOf(ts), exec.Command(args[0], args[1:]...)
	s.started = process
	s.stderr.Reset()
	process.Dir, process.Stderr = ts.MkAbs("."), &s.stderr
	process.Env = []string{quickExit, "GITLAB_TOKEN=" + ts.Getenv("GITLAB_TOKEN"), "GOCOVERDIR=" + ts.Getenv("GOCOVERDIR")}
	stdout, err := process.StdoutPipe()
	ts.Check(err)
	ts.Check(process.Start())
	ts.Defer(func() { _ = process.Process.Kill() }) // It has usually ended by then.
	line, err := bufio.NewReader(stdout).ReadString('\n')
	ts.Check(err)
	ts.Setenv("URL", strings.TrimSpace(line))
}

// interrupt is Ctrl-C for the started program, which must then exit with 0.
func interrupt(ts *testscript.TestScript, _ bool, _ []string) {
	s := sessionOf(ts)
	ts.Check(s.started.Process.Signal(os.Interrupt))
	err := s.started.Wait()
	fmt.Fprint(ts.Stderr(), s.stderr.String())
	ts.Check(err)
}
