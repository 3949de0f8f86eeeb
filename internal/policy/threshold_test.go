package policy

import (
	"strings"
	"testing"
	"time"

	"github.com/labsweep/labsweep/internal/text"
)

func mustThreshold(t testing.TB, s string) Threshold {
	t.Helper()
	value, err := ParseThreshold(s)
	if err != nil {
		t.Fatal(err)
	}
	return value
}

// goodThresholds maps a canonical spelling to others.
var goodThresholds = map[string][]string{
	"6 months":               {"6months", "6 Months", " 6 months\t", "6\u00a0MONTHS", "6mo", "6 month", "0.5 years", ".5y", "+6 months", "06 mths"},
	"180 days":               {"180d", "180 D", "180.0 day"},
	"1 year 6 months":        {"1y6mo", "6 months 1 year", "1 year, 6 months", "1 yr AND 6 mos", "1 year, and 6 months", "1y + 6mo", "1.5 years"},
	"1 week 3 days 12 hours": {"1.5 weeks", "1w3d12h"},
	"1 hour 30 minutes":      {"1h30min", "1.5 hrs"},
	"45 seconds":             {"45s", "0.75 min"},
	"0 days":                 {"0s", "0 years"},
	"1000 years":             {"1000y"},
	"2025-03-04T00:00:00Z":   {"2025-03-04", " 2025-03-04 ", "20250304", "2025-03-04T00:00", "2025-03-04t00:00:00.000z"},
	"2025-03-04T15:30:00Z": {"2025-03-04T15:30:00", "2025-03-04 15:30", "2025-03-04 15:30:00 UTC", "20250304T153000Z",
		"2025-03-04T17:30:00+02:00", "2025-03-04T10:00-0530", "2025-03-05T00:30:00+09"},
	"2024-02-29T01:02:03.25Z": {"2024-02-29T01:02:03,250Z"},
}

func TestThresholdSpellings(t *testing.T) {
	for canonical, spellings := range goodThresholds {
		for _, spelling := range append(spellings, canonical) {
			got := mustThreshold(t, spelling)
			if got.String() != canonical || got != mustThreshold(t, canonical) || got.Absolute() != strings.HasSuffix(canonical, "Z") {
				t.Errorf("%q is %s (absolute: %v), want %s", spelling, got, got.Absolute(), canonical)
			}
		}
	}
}

// badThresholds have beyondSchema set where it takes arithmetic to see the mistake.
var badThresholds = []struct {
	value, cause, hint string
	beyondSchema       bool
}{
	{"", "is empty", "90 days", false},
	{"6m", "could mean months or minutes", `"6 months" or "6 minutes"`, false},
	{"1h 30 M", "could mean months or minutes", `"30 minutes"`, false},
	{"-3 days", "is negative", "minus", false},
	{"1 year -3 days", "is negative", "minus", false},
	{"90", "has no unit", `"90 days"`, false},
	{"31536000", "has no unit", "", false},
	{"6 monhts", `has the unknown unit "monhts"`, `did you mean "months"?`, false},
	{"500ms", `has the unknown unit "ms"`, "years, months, weeks, days", false},
	{"1e3 days", `has the unknown unit "e"`, "", false},
	{"1,5 years", "has a comma in a number", "1.5 years", false},
	{"six months", "is not a duration or a date", "", false},
	{"6 months ago", "is not a duration or a date", "", false},
	{"6 months,", "is not a duration or a date", "", false},
	{"P6M", "is not a duration or a date", "", false},
	{"03/04/2025", "is not an ISO date, and could have the day or the month first", "2025-03-04", false},
	{"3.4.2025", "is not an ISO date, and could have the day or the month first", "", false},
	{"03-04-25", "is not an ISO date, and could have the day or the month first", "", false},
	{"2025/03/04", "is not an ISO date", "year-month-day", false},
	{"2025-03", "is not an ISO date", "", false},
	{"2025-03-04T10:00:00 CET", "is not an ISO date", "", false},
	{"2025-02-29", "is a date or time that does not exist", "", true},
	{"2025-03-04T25:00", "is a date or time that does not exist", "", true},
	{"9999-12-31T23:00-05", "is a date or time that does not exist", "", true},
	{"1.5 months", "is not a whole number of months", "weeks or days", true},
	{"0.5s", "is not a whole number of seconds", "", true},
	{"1 day 2 days", "counts days twice", "", true},
	{"1001 years", "is longer than 1000 years", `"ignore"`, true},
	{"999 years 60 weeks", "is longer than 1000 years", "", true},
	{"18446744073709551617 days", "is longer than 1000 years", "", true},
}

func TestThresholdRefusals(t *testing.T) {
	for _, c := range badThresholds {
		_, err := ParseThreshold(c.value)
		if want := `"` + c.value + `" ` + c.cause; err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		} else if hint := text.HintOf(err); hint == "" || !strings.Contains(hint, c.hint) {
			t.Errorf("%q has the hint %q, want %q in it", c.value, hint, c.hint)
		}
	}
}

func TestThresholdArithmetic(t *testing.T) {
	for _, c := range []struct{ now, threshold, cutoff, after string }{
		{"2025-03-31T10:00:00Z", "1 month", "2025-02-28T10:00:00Z", "2025-04-30T10:00:00Z"},
		{"2024-08-31T10:00:00.5Z", "6 months", "2024-02-29T10:00:00.5Z", "2025-02-28T10:00:00.5Z"},
		{"2024-02-29T00:00:00Z", "1 year", "2023-02-28T00:00:00Z", "2025-02-28T00:00:00Z"},
		{"2024-02-29T00:00:00Z", "1 year 1 month", "2023-01-29T00:00:00Z", "2025-03-29T00:00:00Z"},
		{"2025-03-31T00:00:00Z", "1 month 1 day", "2025-02-27T00:00:00Z", "2025-05-01T00:00:00Z"},
		{"2025-04-01T01:00:00+02:00", "1 month", "2025-02-28T23:00:00Z", "2025-04-30T23:00:00Z"},
		{"2025-01-10T00:00:00Z", "1w 2d 3h 4min 5s", "2024-12-31T20:55:55Z", "2025-01-19T03:04:05Z"},
		{"2025-01-01T00:00:00Z", "146097 days", "1625-01-01T00:00:00Z", "2425-01-01T00:00:00Z"},
		{"2025-01-01T00:00:00Z", "2020-05-06", "2020-05-06T00:00:00Z", "2020-05-06T00:00:00Z"},
	} {
		now, err := time.Parse(time.RFC3339, c.now)
		if err != nil {
			t.Fatal(err)
		}
		value := mustThreshold(t, c.threshold)
		wantLines(t, []string{value.Cutoff(now).Format(time.RFC3339Nano), value.After(now).Format(time.RFC3339Nano)}, c.cutoff, c.after)
	}
}

func FuzzThreshold(f *testing.F) {
	for _, spellings := range goodThresholds {
		for _, spelling := range spellings {
			f.Add(spelling)
		}
	}
	for _, c := range badThresholds {
		f.Add(c.value)
	}
	now := time.Date(2025, 3, 31, 12, 0, 0, 0, time.UTC)
	f.Fuzz(func(t *testing.T, s string) {
		value, err := ParseThreshold(s)
		if err != nil {
			if text.HintOf(err) == "" {
				t.Fatalf("no hint for %v", err)
			}
			return
		}
		if again := mustThreshold(t, value.String()); again != value {
			t.Fatalf("%q is %s, which reads back as %s", s, value, again)
		}
		if !value.Absolute() && (value.Cutoff(now).After(now) || value.After(now).Before(now) || value.Cutoff(now).Year() < 1024) {
			t.Fatalf("%q spans %v to %v", s, value.Cutoff(now), value.After(now))
		}
	})
}
