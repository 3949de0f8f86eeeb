package cli

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/labsweep/labsweep/internal/journal"
	"github.com/labsweep/labsweep/internal/plan"
	"github.com/labsweep/labsweep/internal/planfile"
	"github.com/labsweep/labsweep/internal/report"
	"github.com/labsweep/labsweep/internal/text"
	"github.com/labsweep/labsweep/internal/textfile"
)

type reportOptions struct {
	format, out, journal string
}

func (a *app) reportCommand() *cobra.Command {
	var o reportOptions
	command := &cobra.Command{
		Use:   "report PLAN --format html|markdown|csv --out PATH",
		Short: "Show a plan, and what came of it, as HTML, Markdown or CSV",
		Example: `  labsweep report plan.json --format html --out report.html
  labsweep report plan.json --format markdown --out log/ --journal labsweep-journal.jsonl`,
		Args: takes("PLAN"),
		RunE: action(func(_ context.Context, args []string) error { return a.report(o, args[0]) }),
	}
	flags := command.Flags()
	flags.StringVar(&o.format, "format", "", "the `FORMAT`: html, markdown or csv")
	flags.StringVar(&o.out, "out", "", "the `PATH` to write: a folder for markdown, else a file; - is stdout")
	flags.StringVar(&o.journal, "journal", "", "show what really happened, from this journal `FILE`")
	required(command, "format", "out")
	completeWith(command, "format", "html", "markdown", "csv")
	return command
}

func (a *app) report(o reportOptions, planPath string) error {
	write := map[string]func(io.Writer, *plan.Plan, journal.Outcomes) error{"html": report.HTML, "csv": report.CSV}[o.format]
	var err error
	switch {
	case write != nil:
		o.out, err = a.output(o.out, planPath, o.journal)
	case o.format != "markdown":
		err = usagef("use html, markdown or csv", "unknown --format %q", o.format)
	default:
		if info, missing := os.Stat(o.out); o.out == "-" || (missing == nil && !info.IsDir()) {
			err = usagef("a Markdown report is a summary and a page for each project; name a folder for them", "--out %s is not a folder", o.out)
		}
	}
	if err != nil {
		return err
	}
	p, err := planfile.Load(planPath)
	if err != nil {
		return usage(err)
	}
	var outcomes journal.Outcomes
	if o.journal != "" {
		entries, err := a.readJournal(o.journal)
		if err != nil {
			return err
		}
		if outcomes = journal.OutcomesOf(entries, p.ID()); len(outcomes) == 0 && p.Changes() {
			a.progress.say("warning: " + o.journal + " has no record of this plan, so every removal shows as not attempted")
		}
	}
	if write == nil {
		err = report.Markdown(o.out, p, outcomes)
	} else {
		err = textfile.Write(o.out, func(w io.Writer) error { return write(w, p, outcomes) })
	}
	if err == nil && o.out != stdoutPath {
		fmt.Fprintf(a.Out, "Wrote %s.\n", text.Escape(o.out))
	}
	return err
}
