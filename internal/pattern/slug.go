package pattern

import (
	"bytes"
	"unicode"
)

const maxSlugLength = 63

// GitLabSlug is the slug that GitLab puts in CI_COMMIT_REF_SLUG. Unlike the documented one it
// keeps runs of dashes, and cuts before it trims.
func GitLabSlug(s string) string { return slugSpellings(s, true)[1] }

// slugSpellings returns the documented slug and, if either, GitLab's. The documented one is lower case,
// with one dash for each run of other characters than a-z and 0-9, none at either end, and then cut to 63.
func slugSpellings(name string, either bool) spellings {
	dashed := appendDashed(make([]byte, 0, 128), name)
	gitLab := string(bytes.Trim(cut(dashed), "-"))
	collapsed := dashed[:0]
	for _, c := range bytes.Trim(dashed, "-") {
		if c != '-' || collapsed[len(collapsed)-1] != '-' {
			collapsed = append(collapsed, c)
		}
	}
	if string(cut(collapsed)) == gitLab {
		return spellings{gitLab, gitLab}
	}
	documented := string(cut(collapsed))
	if either {
		return spellings{documented, gitLab}
	}
	return spellings{documented, documented}
}

func cut(slug []byte) []byte {
	return slug[:min(len(slug), maxSlugLength)]
}

// appendDashed lowers the case of name and turns each character outside a-z and 0-9 into a dash.
func appendDashed(out []byte, name string) []byte {
	for _, r := range name {
		if 'a' <= r && r <= 'z' || isDigit(r) {
			out = append(out, byte(r))
			continue
		}
		switch lower := unicode.ToLower(r); {
		case r == 'İ': // JavaScript and Ruby lower it to an i and a combining dot
			out = append(out, 'i', '-')
		case isLetter(lower):
			out = append(out, byte(lower))
		default:
			out = append(out, '-')
		}
	}
	return out
}
