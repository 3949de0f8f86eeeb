package jsonfile

import (
	"bytes"
	"io"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	jsonv1 "github.com/go-json-experiment/json/v1"
)

// Write streams document, a struct, laid out for diff and grep: each top-level key, each
// project and each element of an "items" array starts a line. Nil slices are written as arrays.
func Write(w io.Writer, document any) error {
	err := json.MarshalWrite(&layout{out: w}, document,
		json.Deterministic(true),
		jsonv1.OmitEmptyWithLegacySemantics(true),
		jsontext.AllowInvalidUTF8(true),
		jsontext.PreserveRawStrings(true))
	if err != nil {
		return err
	}
	_, err = io.WriteString(w, "\n")
	return err
}

// style says where the lines of an array or object break.
type style uint8

const (
	oneLine style = iota
	lineEachKey
	lineEachProject
	lineEachItem
	// lineEachListing breaks after every nested value.
	lineEachListing
)

// layout adds line breaks to compact JSON as it passes through.
type layout struct {
	out    io.Writer
	buffer []byte
	state  scanState
	// key is the start of the latest string, and previous the latest byte outside a string.
	key      []byte
	previous byte
	open     []style
	indent   int
}

func (l *layout) Write(p []byte) (int, error) {
	l.buffer = l.buffer[:0]
	for _, b := range p {
		switch {
		case l.state == betweenTokens:
			l.token(b)
			continue
		case l.state == afterBackslash:
			l.state = inString
		case b == '\\':
			l.state = afterBackslash
		case b == '"':
			l.state = betweenTokens
		case len(l.key) <= len("projects"):
			l.key = append(l.key, b)
		}
		l.buffer = append(l.buffer, b)
	}
	if _, err := l.out.Write(l.buffer); err != nil {
		return 0, err
	}
	return len(p), nil
}

func (l *layout) token(b byte) {
	inside := oneLine
	if len(l.open) > 0 {
		inside = l.open[len(l.open)-1]
	}
	list := inside == lineEachProject || inside == lineEachItem
	if b == ']' || b == '}' {
		l.open = l.open[:len(l.open)-1]
		if inside != oneLine {
			l.indent--
		}
		if inside == lineEachKey || (list && l.previous != '[') {
			l.newLine()
		}
	} else if list && l.previous == '[' {
		l.newLine()
	}
	l.buffer = append(l.buffer, b)
	switch b {
	case '"':
		l.state, l.key = inString, l.key[:0]
	case '{', '[':
		opened := l.styleOf(b, inside)
		if l.open = append(l.open, opened); opened != oneLine {
			l.indent++
		}
	case ',':
		if list || inside == lineEachKey || (inside == lineEachListing && l.previous == '}') {
			l.newLine()
		}
	}
	l.previous = b
}

func (l *layout) styleOf(bracket byte, inside style) style {
	switch {
	case len(l.open) == 0:
		return lineEachKey
	case inside == lineEachProject:
		return lineEachListing
	case bracket != '[' || l.previous != ':':
		return oneLine
	case bytes.Equal(l.key, []byte("projects")):
		return lineEachProject
	case bytes.Equal(l.key, []byte("items")):
		return lineEachItem
	default:
		return oneLine
	}
}

func (l *layout) newLine() {
	l.buffer = append(l.buffer, '\n')
	for range l.indent {
		l.buffer = append(l.buffer, ' ')
	}
}
