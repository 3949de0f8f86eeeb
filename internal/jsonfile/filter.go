package jsonfile

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/labsweep/labsweep/internal/text"
)

// The limits on a file's shape. They bound the memory that a wrong file can take.
const (
	maxDepth    = 100
	maxElements = 5_000_000
	// maxStretch is the longest run without punctuation: a string, a comment or white space.
	maxStretch = 16 << 20
)

const (
	chunkSize = 64 << 10
	noComma   = -1
)

type scanState uint8

const (
	betweenTokens scanState = iota
	inString
	afterBackslash
	afterSlash
	inLineComment
	inBlockComment
	afterStar
)

// filter turns JSON with comments and trailing commas into JSON of the same length, so that
// offsets carry over. hujson does the same, but only for a file that is all in memory.
type filter struct {
	source io.Reader
	places tracker
	// buffer[sent:] is filtered and not yet read; base is the offset of buffer[0].
	buffer []byte
	sent   int
	base   int64
	err    error

	state scanState
	// comma is the index of a comma that is held back until the next token shows whether it trails.
	comma      int
	afterValue bool
	// elements counts the commas of each open array or object.
	elements        []int
	lastPunctuation int64
}

// shapeError is the filter's own refusal. It is given a place only if the decoder finds no earlier mistake.
type shapeError struct {
	error
	offset int64
}

func (f *filter) Read(p []byte) (int, error) {
	for {
		end := len(f.buffer)
		if f.comma != noComma && f.err == nil {
			end = f.comma
		}
		if f.sent < end {
			n := copy(p, f.buffer[f.sent:end])
			f.sent += n
			return n, nil
		}
		if f.err != nil {
			return 0, f.err
		}
		f.fill()
	}
}

func (f *filter) fill() {
	if f.sent > 0 {
		f.buffer = f.buffer[:copy(f.buffer, f.buffer[f.sent:])]
		if f.comma != noComma {
			f.comma -= f.sent
		}
		f.base, f.sent = f.base+int64(f.sent), 0
	}
	from := len(f.buffer)
	f.buffer = slices.Grow(f.buffer, chunkSize)
	n, err := f.source.Read(f.buffer[from : from+chunkSize])
	f.buffer, f.err = f.buffer[:from+n], err
	f.places.add(f.buffer[from:])

	at, problem := f.scan(from)
	switch {
	case problem != nil:
	case f.base+int64(at)-f.lastPunctuation > maxStretch:
		problem = overLimit("a string, a comment or white space is longer than " + text.Bytes(maxStretch))
	case errors.Is(err, io.EOF) && f.state == afterSlash:
		problem = errLoneSlash
	case errors.Is(err, io.EOF) && (f.state == inBlockComment || f.state == afterStar):
		problem = text.WithHint(errors.New("the file ends inside a comment"), "close the comment with */")
	default:
		return
	}
	f.buffer, f.err = f.buffer[:at], shapeError{problem, f.base + int64(at)}
}

var errLoneSlash = text.WithHint(errors.New(`a "/" stands outside a string`), "a comment starts with // or /*")

func overLimit(problem string) error {
	return text.WithHint(errors.New(problem), "that is far above what real files hold; check that this is the right file")
}

// scan filters buffer[from:] in place, and returns the index at which it stopped.
func (f *filter) scan(from int) (int, error) {
	buffer := f.buffer
	for i := from; i < len(buffer); i++ {
		b := buffer[i]
		switch f.state {
		case inString:
			for b != '"' && b != '\\' && i+1 < len(buffer) {
				i++
				b = buffer[i]
			}
			switch b {
			case '"':
				f.state = betweenTokens
			case '\\':
				f.state = afterBackslash
			}
		case afterBackslash:
			f.state = inString
		case betweenTokens:
			if b == ' ' || b == '\n' || b == '\r' || b == '\t' {
				continue
			}
			if err := f.token(i); err != nil {
				return i, err
			}
		default:
			if f.state == afterSlash && b != '/' && b != '*' {
				return i, errLoneSlash
			}
			f.state, buffer[i] = f.state.afterCommentByte(b), ' '
		}
	}
	return len(buffer), nil
}

func (s scanState) afterCommentByte(b byte) scanState {
	switch {
	case s == afterSlash && b == '/':
		return inLineComment
	case s == afterSlash:
		return inBlockComment
	case s == inLineComment && (b == '\n' || b == '\r'), s == afterStar && b == '/':
		return betweenTokens
	case s == inLineComment:
		return inLineComment
	case b == '*':
		return afterStar
	default:
		return inBlockComment
	}
}

// token takes a byte outside strings and comments. What is not valid JSON is left for the decoder to refuse.
func (f *filter) token(i int) error {
	b := f.buffer[i]
	if b == '/' {
		f.state, f.buffer[i] = afterSlash, ' '
		return nil
	}
	comma, afterValue, depth := f.comma, f.afterValue, len(f.elements)
	f.comma, f.afterValue = noComma, false
	switch b {
	case '{', '[':
		if depth == maxDepth {
			return overLimit(fmt.Sprintf("values are nested more than %d deep", maxDepth))
		}
		f.elements = append(f.elements, 0)
	case '}', ']':
		if comma != noComma {
			f.buffer[comma] = ' '
		}
		f.elements, f.afterValue = f.elements[:max(0, depth-1)], true
	case ',':
		if afterValue && depth > 0 {
			f.comma = i
			if f.elements[depth-1]++; f.elements[depth-1] >= maxElements {
				return overLimit("an array or object has more than " + text.Count(maxElements, "element"))
			}
		}
	case ':':
	case '"':
		f.state, f.afterValue = inString, true
		return nil
	default:
		f.afterValue = true
		return nil
	}
	f.lastPunctuation = f.base + int64(i)
	return nil
}
