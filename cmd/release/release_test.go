package main

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"debug/buildinfo"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	_ "github.com/labsweep/labsweep/internal/cli" // So that a change to the binary voids a cached result.
	"github.com/labsweep/labsweep/internal/testenv"
)

var host = target{runtime.GOOS, runtime.GOARCH}

func TestArchiveRunsTheDemo(t *testing.T) {
	r := release{version: "v1.2.3-rc.1", root: testenv.Root(t), progress: io.Discard}
	dist := t.TempDir()
	must(t, r.write(dist, []target{host}))

	folder := "labsweep_1.2.3-rc.1_" + host.os + "_" + host.arch
	archives, err := filepath.Glob(filepath.Join(dist, folder+".*"))
	if err != nil || len(archives) != 1 {
		t.Fatalf("archives are %v (%v), want one", archives, err)
	}
	want := fmt.Sprintf("%x  %s\n", sha256.Sum256(read(t, archives[0])), filepath.Base(archives[0]))
	if got := string(read(t, dist, "labsweep_1.2.3-rc.1_checksums.txt")); got != want {
		t.Errorf("the checksum file is %q, want %q", got, want)
	}

	run(t, dist, testenv.Program(t, "tar"), "-xf", archives[0])
	for _, name := range []string{"LICENSE", "README.md"} {
		if !bytes.Equal(read(t, dist, folder, name), read(t, r.root, name)) {
			t.Errorf("the archive's %s is not the repository's", name)
		}
	}
	for _, module := range []string{"==== Go: LICENSE", "==== github.com/spf13/cobra@"} {
		if !bytes.Contains(read(t, dist, folder, "THIRD-PARTY-NOTICES.txt"), []byte(module)) {
			t.Errorf("the notices lack %q", module)
		}
	}
	binary := expectDemo(t, filepath.Join(dist, folder))
	if got := run(t, dist, binary, "version"); !strings.HasPrefix(got, "labsweep v1.2.3-rc.1 ") {
		t.Errorf("the version is %q", got)
	}
	info, err := buildinfo.ReadFile(binary)
	must(t, err)
	for _, setting := range []debug.BuildSetting{{Key: "CGO_ENABLED", Value: "0"}, {Key: "-trimpath", Value: "true"}} {
		if !slices.Contains(info.Settings, setting) {
			t.Errorf("built without %v", setting)
		}
	}

	again := t.TempDir()
	must(t, r.write(again, []target{host}))
	if got := string(read(t, again, "labsweep_1.2.3-rc.1_checksums.txt")); got != want {
		t.Errorf("a second build gives %q, want %q", got, want)
	}
}

// The clone has only what is committed, so this fails for a file that was never added.
func TestInstallFromACloneRunsTheDemo(t *testing.T) {
	root := testenv.Root(t)
	if _, err := os.Stat(filepath.Join(root, ".git")); err != nil {
		testenv.Missing(t, "a git checkout")
	}
	clone, bin := t.TempDir(), t.TempDir()
	origin := url.URL{Scheme: "file", Path: filepath.ToSlash(root)}
	run(t, clone, testenv.Program(t, "git"), "clone", "--depth", "1", origin.String(), ".")

	t.Setenv("GOBIN", bin)
	// With the release's settings, the build cache serves a clone in any directory.
	t.Setenv("GOFLAGS", "-trimpath")
	t.Setenv("CGO_ENABLED", "0")
	run(t, clone, "go", "install", "./cmd/labsweep")
	must(t, os.RemoveAll(clone))
	expectDemo(t, bin)
}

func TestWindowsGetsAZip(t *testing.T) {
	members := []file{{"labsweep.exe", 0o755, []byte("program")}, {"LICENSE", 0o644, []byte("terms")}}
	archive, err := pack("folder", target{"windows", "arm64"}, members)
	must(t, err)
	opened, err := zip.NewReader(bytes.NewReader(archive.content), int64(len(archive.content)))
	must(t, err)
	if archive.name != "folder.zip" || len(opened.File) != len(members) {
		t.Fatalf("%s has %d members", archive.name, len(opened.File))
	}
	for i, m := range members {
		content, err := fs.ReadFile(opened, "folder/"+m.name)
		must(t, err)
		if header := opened.File[i]; !bytes.Equal(content, m.content) || header.Mode() != m.mode || !header.Modified.Equal(memberTime) {
			t.Errorf("%s is %q, %v, from %v", m.name, content, header.Mode(), header.Modified)
		}
	}
}

func TestFailedBuildWritesNothing(t *testing.T) {
	for root, want := range map[string]string{testenv.Root(t): "building abacus/amd64", t.TempDir(): "the repository's root"} {
		dist := filepath.Join(t.TempDir(), "dist")
		err := release{version: "v1.2.3", root: root, progress: io.Discard}.write(dist, []target{{"abacus", "amd64"}})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want one with %q", err, want)
		}
		if _, err := os.Stat(dist); err == nil {
			t.Errorf("%s was created", dist)
		}
	}
}

func TestVersionSyntax(t *testing.T) {
	for version, want := range map[string]bool{
		"v0.1.0": true, "v1.2.3-rc.1": true, "": false, "1.2.3": false, "v1.2": false, "v1.2.3-a b": false, "v1.2.3-a/b": false, "--help": false,
	} {
		if got := versionSyntax.MatchString(version); got != want {
			t.Errorf("%q is accepted: %v, want %v", version, got, want)
		}
	}
}

// expectDemo runs the demo of the labsweep in bin, in an empty directory, and returns that binary's path.
func expectDemo(t *testing.T, bin string) string {
	t.Helper()
	binary, err := exec.LookPath(filepath.Join(bin, "labsweep"))
	must(t, err)
	dir := t.TempDir()
	output := run(t, dir, binary, "demo", "--out", "demo")
	for _, want := range []string{"Plan: remove ", "Outcome: ", "No changes."} {
		if !strings.Contains(output, want) {
			t.Errorf("the demo's output lacks %q:\n%s", want, output)
		}
	}
	if !bytes.Contains(read(t, dir, "demo", "report.html"), []byte("</html>")) {
		t.Error("the demo's report is not a whole page")
	}
	return binary
}

func run(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	command := exec.Command(program, args...)
	command.Dir = dir
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, output)
	}
	return string(output)
}

func read(t *testing.T, path ...string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	must(t, err)
	return content
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
