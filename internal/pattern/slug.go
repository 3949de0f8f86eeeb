package pattern

import "strings"

const maxSlugLength = 63

// Slug is the slug that the policy format documents: lower case, one dash for each run of
// other characters than a-z and 0-9, no dash at either end, and then cut to 63 characters.
func Slug(s string) string {
	s = dashed(s)
	for strings.Contains(s, "--") {
		s = strings.ReplaceAll(s, "--", "-")
	}
	return cut(strings.Trim(s, "-"))
}

// GitLabSlug is the slug that GitLab puts in CI_COMMIT_REF_SLUG. Unlike [Slug] it keeps runs
// of dashes, and cuts before it trims.
func GitLabSlug(s string) string {
	return strings.Trim(cut(dashed(s)), "-")
}

func cut(s string) string {
	return s[:min(len(s), maxSlugLength)]
}

// dashed lowers the case of s and turns each character outside a-z and 0-9 into a dash.
func dashed(s string) string {
	// JavaScript and Ruby lower a dotted capital I to two characters, Go to one.
	s = strings.ReplaceAll(s, "\u0130", "i\u0307")
	return strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || '0' <= r && r <= '9' {
			return r
		}
		return '-'
	}, strings.ToLower(s))
}
