package cli

import (
	"os"
	"path/filepath"
	"slices"

	"github.com/labsweep/labsweep/internal/journal"
	"github.com/labsweep/labsweep/internal/textfile"
)

// stdoutPath is the name by which textfile knows stdout, on every system.
const stdoutPath = "/dev/stdout"

// output checks --out before any long work, and returns the path to write. If that is stdout,
// the file gets it to itself, and what the command says to people goes to stderr from here on.
func (a *app) output(path string, inputs ...string) (string, error) {
	switch {
	case path == "":
		return "", nil
	case slices.Contains([]string{"-", stdoutPath, "/dev/fd/1", "/proc/self/fd/1"}, path):
		a.Out = a.Err
		return stdoutPath, nil
	case slices.ContainsFunc(inputs, func(input string) bool { return sameFile(input, path) }):
		return "", usagef("choose another name for --out", "%s is also an input, and would be lost", path)
	default:
		return path, usage(textfile.CheckWritable(path))
	}
}

// sameFile also compares names, since a journal need not exist yet.
func sameFile(one, other string) bool {
	first, _ := os.Stat(one) // One that is missing is the same as no other file.
	second, _ := os.Stat(other)
	return filepath.Clean(one) == filepath.Clean(other) || (os.SameFile(first, second) && first.Mode().IsRegular())
}

// checkJournal fails before any request if the journal could not be opened. It creates
// nothing, so a run that changes nothing leaves no journal behind.
func checkJournal(path string) error {
	if _, err := os.Stat(path); err == nil {
		writer, err := journal.Open(path, "")
		if err == nil {
			err = writer.Close()
		}
		return usage(err)
	}
	// Missing directories will be created, so it is the outermost of them that has to be possible.
	for dir := filepath.Dir(path); dir != path; dir = filepath.Dir(path) {
		if _, err := os.Stat(dir); err == nil {
			break
		}
		path = dir
	}
	return usage(textfile.CheckWritable(path))
}
