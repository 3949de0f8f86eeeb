package textfile

import (
	"bufio"
	"compress/gzip"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/labsweep/labsweep/internal/text"
)

const maxLinks = 40

// Write gives write a buffered writer, and replaces the file only if all goes well.
// The file is gzipped if its name ends in ".gz". An existing file keeps its mode, and a
// symbolic link stays one. A pipe or device, such as /dev/stdout, is written to directly.
func Write(path string, write func(io.Writer) error) error {
	dest, err := locate(path)
	if err != nil {
		return err
	}
	if dest.stream {
		return dest.writeThrough(write)
	}
	return dest.replace(write)
}

// CheckWritable reports what would keep Write from starting, so that a long run can fail early.
// It leaves nothing behind.
func CheckWritable(path string) error {
	dest, err := locate(path)
	if err != nil || dest.stream {
		// Opening a pipe to test it would end its reader's input.
		return err
	}
	temp, err := dest.createTemp()
	if err != nil {
		return err
	}
	temp.Close()
	return dest.named(os.Remove(temp.Name()))
}

// SyncDir makes the creation or renaming of a file in dir survive a power cut, where the system can.
func SyncDir(dir string) {
	if file, err := os.Open(dir); err == nil {
		// Windows and some network file systems refuse to sync a directory.
		_ = file.Sync()
		file.Close()
	}
}

type destination struct {
	// path is as the user gave it; target is where its links lead.
	path, target string
	existing     fs.FileInfo
	stream       bool
}

func locate(path string) (destination, error) {
	dest := destination{path: path, target: path}
	if path == "" {
		return dest, errEmptyName
	}
	// filepath.EvalSymlinks fails on a link whose target does not exist yet.
	for range maxLinks {
		if isDescriptor(dest.target) {
			dest.stream = true
			return dest, nil
		}
		link, err := os.Readlink(dest.target)
		if err != nil {
			break
		}
		if !filepath.IsAbs(link) {
			// Not Join: it would resolve ".." by spelling, which is wrong below a linked directory.
			dir, _ := filepath.Split(dest.target)
			link = dir + link
		}
		dest.target = link
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return dest, dest.named(err)
	case info.IsDir():
		return dest, directoryError(path)
	default:
		dest.existing, dest.stream = info, !info.Mode().IsRegular()
	}
	return dest, nil
}

// isDescriptor spots names of open files. The shell may have pointed one at a regular file, which is not ours to replace.
func isDescriptor(path string) bool {
	return path == "/dev/stdout" || path == "/dev/stderr" ||
		strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/self/fd/")
}

func (d destination) writeThrough(write func(io.Writer) error) error {
	switch d.target {
	case "/dev/stdout":
		return d.fill(os.Stdout, write)
	case "/dev/stderr":
		return d.fill(os.Stderr, write)
	}
	file, err := os.OpenFile(d.target, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return d.named(err)
	}
	defer file.Close()
	return d.fill(file, write)
}

func (d destination) replace(write func(io.Writer) error) error {
	temp, err := d.createTemp()
	if err != nil {
		return err
	}
	// Both do nothing after a success.
	defer os.Remove(temp.Name())
	defer temp.Close()

	if d.existing != nil {
		// This undoes the umask. File systems without modes refuse it, which is no reason to stop.
		_ = temp.Chmod(d.existing.Mode().Perm())
	}
	if err := d.fill(temp, write); err != nil {
		return err
	}
	if err := errors.Join(temp.Sync(), temp.Close()); err != nil {
		return d.named(err)
	}
	if err := os.Rename(temp.Name(), d.target); err != nil {
		return d.named(err)
	}
	SyncDir(filepath.Dir(d.target))
	return nil
}

func (d destination) createTemp() (*os.File, error) {
	mode := fs.FileMode(0o666)
	if d.existing != nil {
		mode = d.existing.Mode().Perm()
	}
	dir, _ := filepath.Split(d.target)
	temp, err := os.OpenFile(dir+".labsweep-"+rand.Text()+".tmp", os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, text.WithHint(d.named(err), "create the directory %s first", text.Escape(filepath.Dir(d.target)))
	}
	return temp, d.named(err)
}

func (d destination) fill(file io.Writer, write func(io.Writer) error) error {
	var out io.Writer = namedWriter{file, d}
	finish := func() error { return nil }
	if strings.EqualFold(filepath.Ext(d.path), ".gz") {
		// The default header has no name and no time, so equal text gives equal bytes.
		packer := gzip.NewWriter(out)
		out, finish = packer, packer.Close
	}
	buffered := bufio.NewWriterSize(out, bufferSize)
	if err := write(buffered); err != nil {
		return err
	}
	if err := buffered.Flush(); err != nil {
		return err
	}
	return finish()
}

func (d destination) named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write %w", PathError(d.path, err))
}

// namedWriter keeps the temporary file's name out of errors.
type namedWriter struct {
	file io.Writer
	dest destination
}

func (w namedWriter) Write(p []byte) (int, error) {
	n, err := w.file.Write(p)
	return n, w.dest.named(err)
}
