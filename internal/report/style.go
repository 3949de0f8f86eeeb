package report

// Style says how output for a terminal looks.
type Style struct {
	// Color allows ANSI colours. The text is the same without them.
	Color bool
}

// ink is the parameter of an ANSI "select graphic rendition" sequence.
type ink string

const (
	bold   ink = "1"
	dim    ink = "2"
	red    ink = "31"
	green  ink = "32"
	yellow ink = "33"
)

func (s Style) paint(i ink, words string) string {
	if !s.Color {
		return words
	}
	return "\x1b[" + string(i) + "m" + words + "\x1b[0m"
}
