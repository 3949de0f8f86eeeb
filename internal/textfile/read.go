// Package textfile reads text files however people save them, and writes them whole or not at all.
package textfile

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/labsweep/labsweep/internal/text"
)

const (
	bufferSize = 64 << 10
	gzipMagic  = "\x1f\x8b"
	// Real files shrink to a hundredth at best, and gzip's ceiling is a thousandth.
	// The ratio stops a bomb long before a generous size limit would.
	maxRatio   = 500
	ratioGrace = 16 << 20
)

// Open streams a file as UTF-8 without a byte-order mark. It unpacks gzip and decodes
// UTF-16 and UTF-32, all told by content; bytes that are not valid UTF-8 pass through.
// Reading fails once the text is longer than limit. Every error names the path.
func Open(path string, limit int64) (io.ReadCloser, error) {
	file, err := open(path)
	if err != nil {
		return nil, err
	}
	r := &reader{path: path, limit: limit, file: file, stored: counter{source: file}}
	source := bufio.NewReaderSize(&r.stored, bufferSize)
	if magic, _ := source.Peek(len(gzipMagic)); string(magic) == gzipMagic {
		r.gzipped = true
		unpacked, err := gzip.NewReader(source)
		if err != nil {
			file.Close()
			return nil, r.explain(err)
		}
		source = bufio.NewReaderSize(unpacked, bufferSize)
	}
	r.text = toUTF8(source)
	return r, nil
}

// Read returns the whole of what Open streams.
func Read(path string, limit int64) ([]byte, error) {
	file, err := Open(path, limit)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	content, err := io.ReadAll(file)
	if err != nil {
		return nil, err
	}
	return content, nil
}

func open(path string) (io.ReadCloser, error) {
	switch path {
	case "":
		return nil, errEmptyName
	case "/dev/stdin":
		// Opening it by name fails where it is a socket, and on Windows.
		return io.NopCloser(os.Stdin), nil
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, directoryError(path)
	}
	file, err := os.Open(path)
	switch {
	case err == nil:
		return file, nil
	case errors.Is(err, fs.ErrNotExist) && path == "-":
		return nil, text.WithHint(PathError(path, err), "standard input is /dev/stdin")
	case errors.Is(err, fs.ErrNotExist):
		return nil, text.WithHint(PathError(path, err), "check the spelling; a relative path starts at the working directory")
	default:
		return nil, PathError(path, err)
	}
}

type reader struct {
	path    string
	limit   int64
	file    io.Closer
	stored  counter
	gzipped bool
	text    io.Reader
	decoded int64
	err     error
}

func (r *reader) Close() error { return r.file.Close() }

func (r *reader) Read(p []byte) (int, error) {
	if r.err != nil {
		return 0, r.err
	}
	n, err := r.text.Read(p)
	r.decoded += int64(n)
	switch {
	case r.decoded > r.limit:
		n = max(0, n-int(r.decoded-r.limit))
		r.err = text.WithHint(
			fmt.Errorf("%s: the file holds more than %s of text", text.Escape(r.path), text.Bytes(r.limit)),
			"that is the limit for this kind of file; check that it is the right one")
	case r.gzipped && r.decoded > ratioGrace && r.decoded/maxRatio > r.stored.count:
		r.err = text.WithHint(
			fmt.Errorf("%s: the file unpacks to more than %d times its size", text.Escape(r.path), maxRatio),
			"if you trust it, unpack it with gunzip first")
	case errors.Is(err, io.EOF):
		r.err = io.EOF
	case err != nil:
		r.err = r.explain(err)
	}
	return n, r.err
}

// explain never wraps io.ErrUnexpectedEOF, which a parser would take for the end of its input.
func (r *reader) explain(err error) error {
	if !r.gzipped || r.stored.failed() {
		return PathError(r.path, err)
	}
	problem := "corrupt"
	if errors.Is(err, io.ErrUnexpectedEOF) {
		problem = "cut off"
	}
	return text.WithHint(fmt.Errorf("%s: the gzip data is %s", text.Escape(r.path), problem), "copy or create the file again")
}

// counter counts bytes and repeats the first error, which a peek would otherwise swallow.
type counter struct {
	source io.Reader
	count  int64
	err    error
}

func (c *counter) Read(p []byte) (n int, err error) {
	if c.err == nil {
		n, c.err = c.source.Read(p)
		c.count += int64(n)
	}
	return n, c.err
}

func (c *counter) failed() bool { return c.err != nil && !errors.Is(c.err, io.EOF) }
