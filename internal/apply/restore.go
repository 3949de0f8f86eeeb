package apply

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/labsweep/labsweep/internal/gitlab"
	"github.com/labsweep/labsweep/internal/inventory"
	"github.com/labsweep/labsweep/internal/journal"
	"github.com/labsweep/labsweep/internal/plan"
)

// Restorable reports whether an item of the journal can come back at all.
func Restorable(entry journal.Entry) bool {
	return entry.Kind == plan.KindBranch || entry.Kind == plan.KindRule ||
		(entry.Kind == plan.KindCachePolicy && entry.CachePolicy != nil && entry.CachePolicy.Action == plan.CacheDelete)
}

// Restorer recreates what a journal says was removed. It never overwrites.
type Restorer struct {
	Client  *gitlab.Client
	Scope   inventory.Scope
	Journal Journal
}

// Restoration is what came of restoring one item.
type Restoration struct {
	journal.Entry
	// Failed tells an item that should have come back from one that is there already.
	Failed bool
}

// errExists is no failure: the item is there, and is left as it is.
var errExists = errors.New("it exists already and is left as it is")

// Restore recreates the removals, which must be Restorable, and calls done for each.
// Branches come before rules, since a rule can forbid creating its branch.
func (r Restorer) Restore(ctx context.Context, removals []journal.Entry, done func(Restoration)) error {
	removals = slices.Clone(removals)
	slices.SortStableFunc(removals, func(a, b journal.Entry) int {
		return cmp.Or(cmp.Compare(a.ProjectID, b.ProjectID), cmp.Compare(a.Kind, b.Kind))
	})
	var project *inventory.Project
	var projectErr error
	for i, removal := range removals {
		if err := r.Client.Stopped(ctx); err != nil {
			return err
		}
		if removal.Kind != plan.KindCachePolicy && (project == nil || removal.ProjectID != removals[i-1].ProjectID) {
			project, projectErr = r.Client.Project(ctx, r.Scope, removal.ProjectID)
		}
		var item restorable
		var err error
		switch {
		case removal.Kind == plan.KindCachePolicy:
			item, err = r.cachePolicy(ctx, removal)
		case projectErr != nil:
			err = projectErr
		case !r.Scope.Holds(project.Path):
			err = fmt.Errorf("the project is outside the scope, at %s", project.Path)
		case removal.Kind == plan.KindBranch:
			item, err = r.branch(ctx, project, removal)
		default:
			item, err = r.rule(ctx, removal)
		}
		entry := journal.Entry{Plan: removal.Plan, Subject: removal.Subject, Event: journal.Restored}
		if err == nil {
			err = r.recreate(ctx, entry, item)
		}
		if err != nil {
			entry.Event, entry.Detail = journal.NotRestored, err.Error()
		}
		done(Restoration{Entry: entry, Failed: err != nil && !errors.Is(err, errExists)})
		if err := r.Journal.Append(entry); err != nil {
			return err
		}
	}
	return r.Client.Stopped(ctx)
}

// restorable is how to look for one item, and how to create it.
type restorable struct {
	// look says whether the item exists, and whether it is as the journal has it.
	look   func() (exists, same bool, err error)
	create func() error
}

// recreate looks before each attempt, since a create of unknown outcome may have worked.
func (r Restorer) recreate(ctx context.Context, entry journal.Entry, item restorable) error {
	var attempt removal
	for ; ; attempt.attempts++ {
		switch exists, same, err := item.look(); {
		case err != nil && attempt.inDoubt:
			return fmt.Errorf("the request to create it was sent but not confirmed: %w", err)
		case err != nil:
			return err
		case same && attempt.inDoubt:
			return nil
		case exists:
			return errExists
		case attempt.final || attempt.attempts == gitlab.Attempts:
			return attempt.failure
		}
		entry.Event = journal.Restoring
		if err := r.Journal.Append(entry); err != nil {
			return err
		}
		err := item.create()
		if err == nil {
			return nil
		}
		attempt.writeFailed(err)
		_ = r.Client.Pause(ctx, attempt.attempts) // The next read notices an interrupt.
	}
}

func (r Restorer) branch(ctx context.Context, project *inventory.Project, removal journal.Entry) (restorable, error) {
	switch {
	case !commitID.MatchString(removal.Commit):
		return restorable{}, errors.New("the journal has no commit for it")
	case project.EmptyRepository:
		return restorable{}, errors.New("the repository is empty now, so its commit is gone")
	}
	return restorable{
		look: func() (bool, bool, error) {
			current, err := r.Client.Branch(ctx, project.ID, removal.Name)
			if gitlab.NotFound(err) {
				// If this 404 misleads, GitLab still refuses to create a branch twice.
				return false, false, nil
			}
			return err == nil, strings.HasPrefix(current.Commit, removal.Commit), err
		},
		create: func() error {
			err := r.Client.CreateBranch(ctx, project.ID, removal.Name, removal.Commit)
			if gitlab.Status(err) == http.StatusBadRequest {
				return fmt.Errorf("%w (if GitLab has pruned commit %.12s, only a clone that has it can bring it back)", err, removal.Commit)
			}
			return err
		},
	}, nil
}

// commitID keeps a journal from naming a branch or tag as the thing to restore from.
var commitID = regexp.MustCompile(`^[0-9a-f]{7,64}$`)

func (r Restorer) rule(ctx context.Context, removal journal.Entry) (restorable, error) {
	if removal.Rule == nil {
		return restorable{}, errors.New("the journal has no settings for it")
	}
	return restorable{
		look: func() (bool, bool, error) {
			rules, err := r.Client.Rules(ctx, removal.ProjectID)
			i := slices.IndexFunc(rules, func(rule inventory.Rule) bool { return rule.Name == removal.Name && !rule.Inherited })
			return i >= 0, i >= 0 && sameSettings(removal.Rule, rules[i].Settings), err
		},
		create: func() error { return r.Client.CreateRule(ctx, removal.ProjectID, removal.Name, removal.Rule) },
	}, nil
}

// sameSettings passes over an empty list of grants, which GitLab fills, and a level beside a name, which it picks.
func sameSettings(recorded, current *inventory.RuleSettings) bool {
	within := func(some, all []inventory.Grant) bool {
		return !slices.ContainsFunc(some, func(a inventory.Grant) bool {
			return !slices.ContainsFunc(all, func(b inventory.Grant) bool {
				if a.User != 0 || a.Group != 0 || a.DeployKey != 0 {
					b.AccessLevel = a.AccessLevel
				}
				return a == b
			})
		})
	}
	same := func(was, is []inventory.Grant) bool { return len(was) == 0 || within(was, is) && within(is, was) }
	return recorded.AllowForcePush == current.AllowForcePush && recorded.CodeOwnerApproval == current.CodeOwnerApproval &&
		same(recorded.Push, current.Push) && same(recorded.Merge, current.Merge) && same(recorded.Unprotect, current.Unprotect)
}

func (r Restorer) cachePolicy(ctx context.Context, removal journal.Entry) (restorable, error) {
	group, err := r.Client.Group(ctx, r.Scope)
	switch {
	case err != nil:
		return restorable{}, err
	case group.ID == 0 || !r.Scope.Is(removal.Scope):
		return restorable{}, errors.New("it belongs to another group than the scope")
	case removal.CachePolicy.Before == nil:
		return restorable{}, errors.New("the journal has no settings for it")
	}
	return restorable{
		look: func() (bool, bool, error) {
			current, err := r.Client.CachePolicy(ctx, group.ID)
			return len(current) > 0, len(current) > 0 && plan.Satisfies(&current[0].CacheSettings, removal.CachePolicy.Before), err
		},
		create: func() error { return r.Client.CreateCachePolicy(ctx, group.ID, *removal.CachePolicy.Before) },
	}, nil
}
