package cli

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/labsweep/labsweep/internal/journal"
	"github.com/labsweep/labsweep/internal/plan"
	"github.com/labsweep/labsweep/internal/planfile"
	"github.com/labsweep/labsweep/internal/report"
	"github.com/labsweep/labsweep/internal/textfile"
)

type reportOptions struct {
	format, out string
	journal     optionalPath
}

func (a *app) reportCommand() *cobra.Command {
	var o reportOptions
	command := &cobra.Command{
		Use:   "report PLAN --format html|markdown|csv --out PATH",
		Short: "Show a plan, and what came of it, as HTML, Markdown or CSV",
		Example: `  labsweep report plan.json --format html --out report.html
  labsweep report plan.json --format markdown --out log/ --journal labsweep-journal.jsonl`,
		Args: cobra.ExactArgs(1),
		RunE: action(func(_ context.Context, args []string) error { return a.report(o, args[0]) }),
	}
	flags := command.Flags()
	flags.StringVar(&o.format, "format", "", "html, markdown or csv")
	flags.StringVar(&o.out, "out", "", "the `PATH` to write: a folder for markdown, else a file, or - for stdout")
	flags.Var(&o.journal, "journal", "show what really happened, from this journal")
	required(command, "format", "out")
	_ = command.RegisterFlagCompletionFunc("format", // It fails only for a flag that does not exist.
		cobra.FixedCompletions([]string{"html", "markdown", "csv"}, cobra.ShellCompDirectiveNoFileComp))
	return command
}

func (a *app) report(o reportOptions, planPath string) error {
	write := map[string]func(io.Writer, *plan.Plan, journal.Outcomes) error{"html": report.HTML, "csv": report.CSV}[o.format]
	switch {
	case write == nil && o.format != "markdown":
		return usagef("use html, markdown or csv", "unknown --format %q", o.format)
	case o.out == "" || (write == nil && o.out == "-"):
		return usagef("name a folder for markdown, or a file for html and csv", "--out %q cannot be written", o.out)
	}
	p, err := planfile.Load(planPath)
	if err != nil {
		return usage(err)
	}
	var outcomes journal.Outcomes
	if o.journal != "" {
		entries, err := a.readJournal(string(o.journal))
		if err != nil {
			return err
		}
		if outcomes = journal.OutcomesOf(entries, p.ID()); len(outcomes) == 0 && p.Changes() {
			a.progress.say("warning: " + string(o.journal) + " has no record of this plan, so every removal shows as not attempted")
		}
	}
	switch {
	case write == nil:
		return report.Markdown(o.out, p, outcomes)
	case o.out == "-":
		return write(a.Out, p, outcomes)
	}
	if err := checkOutput(o.out, planPath, string(o.journal)); err != nil {
		return err
	}
	return textfile.Write(o.out, func(w io.Writer) error { return write(w, p, outcomes) })
}
