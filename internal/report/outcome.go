package report

import (
	"bufio"
	"fmt"
	"io"

	"github.com/labsweep/labsweep/internal/journal"
	"github.com/labsweep/labsweep/internal/plan"
	"github.com/labsweep/labsweep/internal/text"
)

// Outcome writes a line for each change that did not go as planned, and closes with one line of counts.
func Outcome(w io.Writer, p *plan.Plan, outcomes journal.Outcomes, s Style) error {
	if outcomes == nil {
		// An apply that recorded nothing attempted nothing.
		outcomes = journal.Outcomes{}
	}
	out := bufio.NewWriter(w)
	line := func(f fate, subject, detail string) {
		color := yellow
		if f.alarming() {
			color = red
		}
		fmt.Fprintln(out, s.paint(color, pad(f.String(), len(restored.String()))), text.Escape(withDetail(subject, detail)))
	}
	for project, item := range p.Items() {
		if f, detail := fateOf(project, item, outcomes); deviates(f) {
			line(f, item.Kind.Noun()+" "+item.Label()+" in "+project.Path, detail)
		}
	}
	if f, detail := fateOfChange(journal.CacheKey, outcomes); p.ChangesCache() && deviates(f) {
		line(f, plan.KindCachePolicy.Noun(), detail)
	}
	fmt.Fprintln(out, s.paint(bold, outcomeLine(p, tallyOfPlan(p, outcomes), outcomes)))
	return out.Flush()
}

// deviates leaves out what was not attempted: after an interrupt, that is most of the plan.
func deviates(f fate) bool { return !f.goes() && f != notAttempted && f != kept }
