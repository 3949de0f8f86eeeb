package policy

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"strings"
	"unicode/utf8"

	"github.com/labsweep/labsweep/internal/text"
)

const (
	// maxFindings bounds the work spent on a file that is wrong throughout.
	maxFindings = 1000
	maxPrinted  = 50
)

// Mistake is something wrong, or misleading, at one place in a policy file.
// Line and Column start at 1, and Column counts characters.
type Mistake struct {
	File          string
	Line, Column  int
	Message, Hint string
}

// String returns "file:line:column: message" and a line with the hint, safe for a terminal.
func (m Mistake) String() string {
	line := text.Escape(fmt.Sprintf("%s:%d:%d: %s", m.File, m.Line, m.Column, m.Message))
	if m.Hint == "" {
		return line
	}
	return line + "\nhint: " + text.Escape(m.Hint)
}

// Mistakes is the error for a wrong file: all its mistakes, in file order.
type Mistakes []Mistake

// Error prints the first 50 mistakes and counts the rest.
func (all Mistakes) Error() string {
	var lines []string
	for _, m := range all[:min(len(all), maxPrinted)] {
		lines = append(lines, m.String())
	}
	if rest := len(all) - maxPrinted; len(all) >= maxFindings {
		lines = append(lines, "and at least "+text.Count(rest, "more mistake"))
	} else if rest > 0 {
		lines = append(lines, "and "+text.Count(rest, "more mistake"))
	}
	return strings.Join(lines, "\n")
}

// finding is a Mistake whose place is still a byte offset.
type finding struct {
	offset        int
	message, hint string
}

type findings []finding

func (f *findings) add(offset int, message, hint string) {
	if !f.full() {
		*f = append(*f, finding{offset, message, hint})
	}
}

func (f *findings) full() bool { return len(*f) >= maxFindings }

// document turns byte offsets into places.
type document struct {
	name       string
	source     []byte
	lineStarts []int
}

func newDocument(name string, source []byte) document {
	starts := []int{0}
	for i, b := range source {
		loneReturn := b == '\r' && (i+1 == len(source) || source[i+1] != '\n')
		if b == '\n' || loneReturn {
			starts = append(starts, i+1)
		}
	}
	return document{name, source, starts}
}

func (d document) line(offset int) int { return sort.SearchInts(d.lineStarts, offset+1) }

// place returns a Mistake that has only its place.
func (d document) place(offset int) Mistake { return d.locate(findings{{offset: offset}})[0] }

// locate sorts findings into file order. Each column is counted on from the
// last one, since a file may be a single long line.
func (d document) locate(found findings) Mistakes {
	slices.SortStableFunc(found, func(a, b finding) int { return cmp.Compare(a.offset, b.offset) })
	var located Mistakes
	counted, column := 0, 1
	for _, f := range found {
		line := d.line(f.offset)
		if start := d.lineStarts[line-1]; start > counted {
			counted, column = start, 1
		}
		column += utf8.RuneCount(d.source[counted:f.offset])
		counted = f.offset
		located = append(located, Mistake{d.name, line, column, f.message, f.hint})
	}
	return located
}
