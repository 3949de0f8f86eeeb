package text

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"testing"
)

func TestEscape(t *testing.T) {
	for name, want := range map[string]string{
		`fix/"cart" é 語 🙂`: `fix/"cart" é 語 🙂`,
		"a\x1b[2Jb":        `a\x1b[2Jb`,
		"one\r\ntwo\t\x7f": `one\r\ntwo\t\x7f`,
		"é\u202egnp.exe":   `é\u202egnp.exe`,
		"\u009b\u2028":     `\u009b\u2028`,
		"zero\u200bwidth":  `zero\u200bwidth`,
		"caf\xe9":          `caf\xe9`,
	} {
		if got := Escape(name); got != want {
			t.Errorf("Escape(%q) = %s, want %s", name, got, want)
		}
	}
}

func TestNumbersInWords(t *testing.T) {
	for _, test := range [][2]string{
		{Number(0), "0"},
		{Number(999), "999"},
		{Number(1000), "1,000"},
		{Number(123456789), "123,456,789"},
		{Number(-123), "-123"},
		{Number(-123456), "-123,456"},
		{Count(1, "branch"), "1 branch"},
		{Count(1200, "branch"), "1,200 branches"},
		{Count(0, "tag"), "0 tags"},
		{Count(2, "cache policy"), "2 cache policies"},
		{Count(2, "entry"), "2 entries"},
		{Count(2, "day"), "2 days"},
		{Bytes(1023), "1023 B"},
		{Bytes(1024), "1.0 KiB"},
		{Bytes(3 << 19), "1.5 MiB"},
		{Bytes(math.MaxInt64), "8.0 EiB"},
	} {
		if test[0] != test[1] {
			t.Errorf("got %q, want %q", test[0], test[1])
		}
	}
}

func TestHints(t *testing.T) {
	inner := fmt.Errorf("plan.json: %w", WithHint(fs.ErrNotExist, "run %s first", "plan"))
	if HintOf(inner) != "run plan first" || inner.Error() != "plan.json: file does not exist" || !errors.Is(inner, fs.ErrNotExist) {
		t.Errorf("got %q with hint %q", inner, HintOf(inner))
	}
	if got := HintOf(WithHint(inner, "outer")); got != "outer" {
		t.Errorf("got %q, want the outermost hint", got)
	}
	if got := HintOf(fs.ErrNotExist) + HintOf(nil); got != "" {
		t.Errorf("got %q, want no hint", got)
	}
}
