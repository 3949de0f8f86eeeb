package cli

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/labsweep/labsweep/internal/apply"
	"github.com/labsweep/labsweep/internal/inventory"
	"github.com/labsweep/labsweep/internal/journal"
	"github.com/labsweep/labsweep/internal/plan"
	"github.com/labsweep/labsweep/internal/policy"
	"github.com/labsweep/labsweep/internal/text"
)

type restoreOptions struct {
	connection
	yes, dryRun               bool
	project, kind, run, since string
	names                     []string
}

func (a *app) restoreCommand() *cobra.Command {
	var o restoreOptions
	command := &cobra.Command{
		Use:   "restore JOURNAL --scope URL",
		Short: "Recreate removed branches and rules from a journal",
		Long: `Recreate branches at their commits, and protected-branch rules and a deleted cache policy
with their settings. It never overwrites. Images, tags and packages cannot come back, and
neither can a branch whose commit GitLab has pruned.`,
		Example: `  labsweep restore labsweep-journal.jsonl --project acme/web/shop --name fix/cart
  labsweep restore labsweep-journal.jsonl --run last --dry-run`,
		Args: takes("JOURNAL"),
		RunE: action(func(ctx context.Context, args []string) error { return a.restore(ctx, o, args[0]) }),
	}
	o.addFlags(command)
	flags := command.Flags()
	flags.BoolVarP(&o.yes, "yes", "y", false, "do not ask")
	flags.BoolVar(&o.dryRun, "dry-run", false, "only list what would be restored")
	flags.StringVar(&o.project, "project", "", "only this `PROJECT`, or those below this group, by full path")
	flags.StringVar(&o.kind, "kind", "", "only this `KIND`: branch or protectedBranch")
	flags.StringArrayVar(&o.names, "name", nil, "only items with exactly this `NAME`; can be repeated")
	flags.StringVar(&o.run, "run", "", "only the run with this `ID`, or \"last\"")
	flags.StringVar(&o.since, "since", "", "only removals after this `TIME`: a date, or an age such as 2d")
	completeWith(command, "kind", string(plan.KindBranch), string(plan.KindRule))
	completeWith(command, "run", "last")
	return command
}

func (a *app) readJournal(file string) ([]journal.Entry, error) {
	entries, warnings, err := journal.Read(file)
	for _, warning := range warnings {
		a.progress.say("warning: " + warning)
	}
	return entries, usage(err)
}

func (a *app) restore(ctx context.Context, o restoreOptions, file string) error {
	scope, _, err := a.resolve(o.reach)
	if err != nil {
		return err
	}
	entries, err := a.readJournal(file)
	if err != nil {
		return err
	}
	recorded := journal.Losses(entries)
	losses, err := o.filter(slices.Clone(recorded), scope)
	if err != nil {
		return err
	}
	if len(losses) == 0 && len(recorded) > 0 {
		a.progress.say("The filters match none of the journal's removals; --dry-run without them lists all.")
	}
	slices.SortStableFunc(losses, func(a, b journal.Entry) int {
		return cmp.Or(cmp.Compare(a.Project, b.Project), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Name, b.Name))
	})
	restorable := slices.DeleteFunc(slices.Clone(losses), func(e journal.Entry) bool { return !apply.Restorable(e) })
	if err := a.listLosses(losses, restorable); err != nil || len(restorable) == 0 || o.dryRun {
		return err
	}
	_, client, err := a.connect(o.connection)
	if err != nil {
		return err
	}
	if err := a.confirm(ctx, o.yes, "Restore "+text.Count(len(restorable), "item")+"?"); err != nil {
		return err
	}
	writer, err := journal.Open(file, scope.String())
	if err != nil {
		return usage(err)
	}
	var restored, present int
	var failures []string
	stopped := apply.Restorer{Client: client, Scope: scope, Journal: writer}.Restore(ctx, restorable, func(r apply.Restoration) {
		switch {
		case r.Event == journal.Restored:
			restored++
			return
		case r.Failed:
			failures = append(failures, r.Detail)
		default:
			present++
		}
		fmt.Fprintln(a.Out, text.Escape("not restored: "+strings.TrimSpace(r.Project+" "+r.Kind.Noun()+" "+r.Label())+": "+r.Detail))
	})
	fmt.Fprintf(a.Out, "Restored %d, already there %d, failed %d.\n", restored, present, len(failures))
	if err := cmp.Or(stopped, writer.Close()); err != nil || len(failures) == 0 {
		return err
	}
	return partial(text.Count(len(failures), "item")+" could not be restored", failures)
}

// filter keeps the losses that the operator asks for. A journal can hold the runs of other scopes and instances.
func (o restoreOptions) filter(losses []journal.Entry, scope inventory.Scope) ([]journal.Entry, error) {
	recorded := len(losses)
	losses = slices.DeleteFunc(losses, func(e journal.Entry) bool {
		origin, _, _ := inventory.SplitURL(e.Scope)
		return origin != scope.Origin() || (!scope.Holds(e.Project) && !scope.Is(e.Scope))
	})
	if recorded > 0 && len(losses) == 0 {
		return nil, usagef("give the scope that the journal's lines name", "nothing in the journal lies inside %s", scope)
	}
	var (
		kind  plan.Kind
		since time.Time
		err   error
	)
	if o.kind != "" {
		if kind, err = plan.ParseKind(o.kind); err != nil {
			return nil, usage(fmt.Errorf("--kind: %w", err))
		}
	}
	if o.since != "" {
		threshold, err := policy.ParseThreshold(o.since)
		if err != nil {
			return nil, usage(fmt.Errorf("--since: %w", err))
		}
		since = threshold.Cutoff(time.Now())
	}
	if o.run == "last" && len(losses) > 0 {
		o.run = losses[len(losses)-1].Run
	}
	below := strings.ToLower(strings.TrimSuffix(path.Clean("/"+o.project), "/")) + "/"
	return slices.DeleteFunc(losses, func(e journal.Entry) bool {
		return (kind != "" && e.Kind != kind) || e.Time.Before(since) || (o.run != "" && e.Run != o.run) ||
			(len(o.names) > 0 && !slices.Contains(o.names, e.Name)) || !strings.HasPrefix(strings.ToLower("/"+e.Project+"/"), below)
	}), nil
}

func (a *app) listLosses(losses, restorable []journal.Entry) error {
	rows := [][]string{{"PROJECT", "KIND", "NAME", "COMMIT", "REMOVED", "RUN"}}
	for _, e := range restorable {
		when := timeCell(e.Time)
		if e.Event == journal.Unknown {
			when += " (unconfirmed)"
		}
		rows = append(rows, []string{e.Project, e.Kind.Noun(), e.Label(), fmt.Sprintf("%.12s", e.Commit), when, e.Run})
	}
	if len(restorable) == 0 {
		rows = [][]string{{"Nothing to restore."}}
	}
	if err := a.table(rows); err != nil {
		return err
	}
	lost := map[plan.Kind]int{}
	for _, e := range losses {
		if !apply.Restorable(e) {
			lost[e.Kind]++
		}
	}
	for _, kind := range plan.Kinds {
		if lost[kind] > 0 {
			fmt.Fprintf(a.Out, "%s cannot come back: GitLab keeps no copy, so build and push again.\n", kind.Count(lost[kind]))
		}
	}
	if lost[plan.KindCachePolicy] > 0 {
		fmt.Fprintln(a.Out, "The cache policy is not overwritten. The journal has its earlier values, for 'labsweep virtual-registry update'.")
	}
	return nil
}
