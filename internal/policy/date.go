package policy

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"time"
)

// dateSyntax is ISO 8601's calendar date with an optional time and zone. A date without
// dashes must be of this century or the last, or a count of seconds could pass for one.
const dateSyntax = `(\d{4}-\d\d-\d\d|(?:19|20)\d{6})` +
	`(?:(?:[Tt]|\s+)(\d\d):?(\d\d)(?::?(\d\d)([.,]\d+)?)?\s*(?:[Zz]|[Uu][Tt][Cc]|([+-](?:[01]\d|2[0-3]))(?::?([0-5]\d))?)?)?`

var (
	isoDate       = regexp.MustCompile(`^` + dateSyntax + `$`)
	looksLikeDate = regexp.MustCompile(`^(?:\d+[-/]\d|\d+\.\d+\.\d|(?:19|20)\d{6}(?:$|[t ]\d))`)
	yearLast      = regexp.MustCompile(`^\d\d?[-/.]\d\d?[-/.]\d+`)
)

func parseDate(plain string) (time.Time, *refusal) {
	const hint = `write year-month-day, as in "2025-03-04" or "2025-03-04T15:30:00Z"`
	m := isoDate.FindStringSubmatch(plain)
	if m == nil && yearLast.MatchString(plain) {
		return time.Time{}, &refusal{"is not an ISO date, and could have the day or the month first", hint}
	} else if m == nil {
		return time.Time{}, &refusal{"is not an ISO date", hint}
	}
	orZero := func(digits string) string { return cmp.Or(digits, "00") }
	full := fmt.Sprintf("%s %s:%s:%s%s %s%s", strings.ReplaceAll(m[1], "-", ""),
		orZero(m[2]), orZero(m[3]), orZero(m[4]), m[5], cmp.Or(m[6], "+00"), orZero(m[7]))
	date, err := time.Parse("20060102 15:04:05 -0700", full)
	if date = date.UTC(); err != nil || date.Year() < 1 || date.Year() > 9999 {
		return time.Time{}, &refusal{"is a date or time that does not exist", hint}
	}
	return date, nil
}
