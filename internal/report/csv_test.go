package report_test

import (
	"encoding/csv"
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/labsweep/labsweep/internal/journal"
	"github.com/labsweep/labsweep/internal/plan"
	"github.com/labsweep/labsweep/internal/report"
	"github.com/labsweep/labsweep/internal/text"
)

func csvText(t *testing.T, p *plan.Plan, outcomes journal.Outcomes) string {
	t.Helper()
	return render(t, func(w io.Writer) error { return report.CSV(w, p, outcomes) })
}

// csvRows returns each row's cells by the name of their column.
func csvRows(t *testing.T, p *plan.Plan, outcomes journal.Outcomes) []map[string]string {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(csvText(t, p, outcomes))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var rows []map[string]string
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, cell := range record {
			row[records[0][i]] = cell
		}
		rows = append(rows, row)
	}
	return rows
}

func TestCSVGolden(t *testing.T) {
	checkGolden(t, "outcome.csv", csvText(t, samplePlan(), sampleOutcomes()))
}

func TestCSVHasNoOutcomesWithoutAJournal(t *testing.T) {
	rows := csvRows(t, samplePlan(), nil)
	if len(rows) != 24 {
		t.Fatalf("got %d rows", len(rows))
	}
	for _, row := range rows {
		if row["outcome"] != "" {
			t.Errorf("%s has the outcome %q", row["name"], row["outcome"])
		}
	}
}

func TestCSVHoldsNoFormula(t *testing.T) {
	p, outcomes := hostilePlan(hostileNames...)
	formula := regexp.MustCompile(`(^|;)\s*[-=+@＝]|[\r\n\t]`)
	rows := csvRows(t, p, outcomes)
	for i, name := range hostileNames {
		for column, cell := range rows[i] {
			if formula.MatchString(cell) {
				t.Errorf("%s is %q", column, cell)
			}
		}
		if got := strings.ReplaceAll(rows[i]["name"], "'", ""); got != text.Escape(name) {
			t.Errorf("%q became %q", name, rows[i]["name"])
		}
	}
}

func TestLinks(t *testing.T) {
	for _, c := range []struct{ scope, project, branch, want string }{
		{"https://git.example/acme", "acme/web/shop", "fix/a", "https://git.example/acme/web/shop/-/tree/fix/a"},
		{"http://git.example:8080/ACME/web/", "acme/web/shop", "a#b?c%", "http://git.example:8080/acme/web/shop/-/tree/a%23b%3Fc%25"},
		{"https://git.example/acme/shop", "acme/shop", "a", "https://git.example/acme/shop/-/tree/a"},
		{"https://git.example/tools/gitlab/acme", "acme/shop", "a", "https://git.example/tools/gitlab/acme/shop/-/tree/a"},
		{"https://git.example/acme/acme", "acme/shop", "a", "https://git.example/acme/acme/shop/-/tree/a"},
		{"https://git.example/acme/acme", "acme/acme/shop", "a", "https://git.example/acme/acme/shop/-/tree/a"},
		{"https://git.example/acme", "acme-other/shop", "a", ""},
		{"https://git.example/acme", "acme/../admin", "a", ""},
		{"https://git.example/acme", "acme/shop", "../../../admin", ""},
		{"javascript:alert(1)//acme", "acme/shop", "a", ""},
		{`https://git"<b>/acme`, "acme/shop", "a", ""},
	} {
		p := &plan.Plan{Scope: c.scope, Projects: []plan.Project{{Path: c.project, Items: []plan.Item{branch(c.branch, 1, plan.Keep)}}}}
		if got := csvRows(t, p, nil)[0]["url"]; got != c.want {
			t.Errorf("%s in %s: got %q, want %q", c.project, c.scope, got, c.want)
		}
	}
}
