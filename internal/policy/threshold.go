package policy

import (
	"fmt"
	"strings"
	"time"

	"github.com/labsweep/labsweep/internal/text"
)

// Threshold is a duration, or an absolute date. The zero value is a duration of nothing.
type Threshold struct {
	// amounts has a number for each of units, so that "90 days" is shown as it was written.
	amounts  [len(units)]int64
	date     time.Time
	absolute bool
}

const (
	maxThresholdLength = 200
	thresholdHint      = `write a duration such as "90 days" or "1 year 6 months", or a date such as "2025-03-04"`
)

// ParseThreshold reads a duration such as "6 months" or "1y 2w", or an ISO 8601 date with or
// without a time. Its error quotes the value and carries a hint.
func ParseThreshold(s string) (Threshold, error) {
	plain := strings.ToLower(strings.Join(strings.Fields(s), " "))
	var t Threshold
	var problem *refusal
	switch {
	case plain == "":
		problem = &refusal{"is empty", thresholdHint}
	case len(plain) > maxThresholdLength:
		problem = &refusal{"is too long", thresholdHint}
	case looksLikeDate.MatchString(plain):
		t.absolute = true
		t.date, problem = parseDate(plain)
	default:
		t.amounts, problem = parseDuration(plain)
	}
	if problem != nil {
		return Threshold{}, text.WithHint(fmt.Errorf("%s %s", quote(s), problem.cause), "%s", problem.hint)
	}
	return t, nil
}

// refusal is why a threshold is not accepted. The cause reads on from the quoted value.
type refusal struct{ cause, hint string }

// Absolute reports whether the threshold is a date.
func (t Threshold) Absolute() bool { return t.absolute }

// Cutoff returns now minus the duration, or the absolute date, in UTC.
// Months and years are calendar ones: a month before 31 March is the last day of February.
func (t Threshold) Cutoff(now time.Time) time.Time { return t.shift(now, -1) }

// After returns now plus the duration, or the absolute date, in UTC.
func (t Threshold) After(now time.Time) time.Time { return t.shift(now, +1) }

func (t Threshold) shift(now time.Time, sign int64) time.Time {
	if t.absolute {
		return t.date
	}
	months, seconds := totals(t.amounts)
	now = now.UTC()
	first := now.AddDate(0, 0, 1-now.Day()).AddDate(0, int(sign*months), 0)
	lastDay := first.AddDate(0, 1, -1).Day()
	shifted := first.AddDate(0, 0, min(now.Day(), lastDay)-1)
	// A time.Duration ends at 292 years.
	return time.Unix(shifted.Unix()+sign*seconds, int64(shifted.Nanosecond())).UTC()
}

// String returns the threshold in its canonical spelling, which ParseThreshold accepts.
func (t Threshold) String() string {
	if t.absolute {
		return t.date.Format(time.RFC3339Nano)
	}
	var terms []string
	for i, amount := range t.amounts {
		if amount == 1 {
			terms = append(terms, "1 "+units[i].name)
		} else if amount > 1 {
			terms = append(terms, fmt.Sprintf("%d %ss", amount, units[i].name))
		}
	}
	if terms == nil {
		return "0 days"
	}
	return strings.Join(terms, " ")
}
