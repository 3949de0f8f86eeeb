package policy

import (
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
)

// maxQuoted is how many characters of a value a message repeats.
const maxQuoted = 100

func clip(s string) string {
	characters := 0
	for i := range s {
		if characters++; characters > maxQuoted {
			return s[:i] + "..."
		}
	}
	return s
}

func quote(s string) string { return strconv.Quote(clip(s)) }

// quoteAll writes a list as `"a", "b" or "c"`, given the conjunction "or".
func quoteAll(words []string, conjunction string) string {
	var out strings.Builder
	for i, word := range words {
		if i > 0 && i == len(words)-1 {
			out.WriteString(" " + conjunction + " ")
		} else if i > 0 {
			out.WriteString(", ")
		}
		out.WriteString(quote(word))
	}
	return out.String()
}

var withoutSeparators = strings.NewReplacer("_", "", "-", "", " ", "")

// nearest returns the candidate that word is probably a misspelling of, or "".
func nearest(word string, candidates []string) string {
	word = strings.ToLower(withoutSeparators.Replace(clip(word)))
	best, allowed := "", max(2, len(word)/4)
	if len(word) < 4 {
		allowed = 1
	}
	for _, candidate := range candidates {
		if distance := levenshtein.ComputeDistance(word, strings.ToLower(candidate)); distance <= allowed {
			best, allowed = candidate, distance-1
		}
	}
	return best
}

func didYouMean(word string) string { return "did you mean " + quote(word) + "?" }
