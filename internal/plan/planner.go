package plan

import (
	"cmp"
	"fmt"
	"regexp"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/labsweep/labsweep/internal/inuse"
	"github.com/labsweep/labsweep/internal/inventory"
	"github.com/labsweep/labsweep/internal/pattern"
	"github.com/labsweep/labsweep/internal/policy"
)

// Planner holds everything but the inventory that a verdict depends on.
type Planner struct {
	Policy *policy.File
	Scope  inventory.Scope
	Now    time.Time
	InUse  *inuse.List
	// NamedTags lifts the guards on "latest" and on signatures, for tags that the operator named one by one.
	NamedTags bool
	// Review is set for the second look of an apply.
	Review Review
}

// Review narrows a second look to what a reviewed plan removes from one project.
type Review interface {
	// Hold says why an item must stay although the policy would remove it, or returns "".
	Hold(item *Item) string
	// RemovesTags reports whether the reviewed plan removes any tag from the image.
	RemovesTags(image int64) bool
	// RemovesDigest reports whether the reviewed plan removes a tag with this digest from the image.
	RemovesDigest(image int64, digest string) bool
}

// Decision is one project's plan, with what it still lacks.
type Decision struct {
	Project
	// Needs are the unread listings that could change a verdict.
	Needs []Need
	// Waiting marks the removals that hold only once another item of their kind is gone.
	// It is filled for a second look only.
	Waiting map[Key]bool
}

// Plan decides the snapshot's projects that lie inside the scope and belong to the shard.
func (p Planner) Plan(snapshot *inventory.Snapshot, shard inventory.Shard) (*Plan, error) {
	var projects []*inventory.Project
	var paths []string
	for _, project := range snapshot.Projects {
		if path, inside := p.Scope.Relative(project); inside {
			paths = append(paths, path)
			if shard.Holds(project.ID) {
				projects = append(projects, project)
			}
		}
	}
	slices.SortFunc(projects, func(a, b *inventory.Project) int {
		return cmp.Or(cmp.Compare(a.Path, b.Path), cmp.Compare(a.ID, b.ID))
	})
	result := &Plan{
		Scope:    p.Scope.String(),
		AsOf:     p.Now.UTC(),
		MadeFrom: Origin{CollectedAt: snapshot.CollectedAt, InUse: p.InUse.Len(), Shard: shard.String()},
		Policy:   p.Policy.JSON(),
		Projects: make([]Project, len(projects)),
	}
	// A pattern that runs away must remove nothing, not even where it matched before it did.
	for runaways := -1; runaways != len(p.Policy.Runaways()); {
		runaways = len(p.Policy.Runaways())
		if err := p.decideAll(projects, result.Projects); err != nil {
			return nil, err
		}
	}
	for _, source := range p.Policy.Runaways() {
		result.Problems = append(result.Problems, fmt.Sprintf("the pattern %s takes too long to match; whatever it could apply to is kept", source))
	}
	if len(paths) == 0 {
		result.Warnings = append(result.Warnings, "no project lies inside "+p.Scope.String())
	}
	for _, key := range p.Policy.UnusedOverrides(paths) {
		result.Warnings = append(result.Warnings, fmt.Sprintf("the override %q matches no project", key))
	}
	if shard.First() {
		result.planCache(p.Policy.CachePolicy, snapshot.CachePolicy)
	}
	return result, nil
}

func (p Planner) decideAll(projects []*inventory.Project, into []Project) error {
	failures := make([]error, len(projects))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, project := range projects {
		group.Go(func() error {
			decision, err := p.Decide(project)
			into[i], failures[i] = decision.Project, err
			return nil
		})
	}
	_ = group.Wait() // Failures are kept in order, so that the same one is reported every time.
	return cmp.Or(failures...)
}

// Decide plans one project. It fails only if the project lies outside the scope or its branch patterns never settle.
func (p Planner) Decide(project *inventory.Project) (Decision, error) {
	relative, inside := p.Scope.Relative(project)
	if !inside {
		return Decision{}, fmt.Errorf("%s lies outside the scope %s", project.Path, p.Scope)
	}
	d := &decider{Planner: p, project: project, policy: p.Policy.For(relative), plainMatches: map[*policy.Pattern]finding{}}
	d.result.Project = Project{ID: project.ID, Path: project.Path, Items: make([]Item, 0, countItems(project))}
	if p.Review != nil {
		d.result.Waiting = map[Key]bool{}
	}
	switch {
	case project.AwaitingDeletion:
		d.frozen = guard("awaitingDeletion", "the project is awaiting deletion")
	case project.Archived:
		d.frozen = guard("archived", "the project is archived")
	}
	if d.frozen.Guard {
		d.result.Notes = []string{d.frozen.Text + ", so everything in it stays"}
	}
	d.indexReferences()
	if err := d.decideBranches(); err != nil {
		return Decision{}, err
	}
	d.decideRules()
	d.decideImages()
	d.decidePackages()
	slices.Sort(d.result.Notes)
	d.result.Notes = slices.Compact(d.result.Notes)
	slices.Sort(d.result.Problems)
	return d.result, nil
}

func countItems(p *inventory.Project) int {
	return len(p.Branches.Items) + len(p.Rules.Items) + len(p.Images.Items) + len(p.Packages.Items)
}

// decider is the state of planning one project.
type decider struct {
	Planner
	project *inventory.Project
	policy  *policy.Policy
	result  Decision
	// frozen is the guard on everything in the project, if there is one.
	frozen Reason
	// reported holds the gaps that are already in the result.
	reported map[gap]bool

	branches []inventory.Branch
	gitTags  []string
	names    *pattern.Project
	kept     keptBranches
	requests requestIndex

	// These are worked out on first use.
	plainMatches     map[*policy.Pattern]finding
	unknownRequests  finding
	keptTips         map[string]int
	newestPipelines  map[string]inventory.Pipeline
	compiledTagRules []*regexp.Regexp
}

// sortedBy returns the items in order and leaves the inventory as it is.
func sortedBy[T any](items []T, compare func(a, b T) int) []T {
	if slices.IsSortedFunc(items, compare) {
		return items
	}
	sorted := slices.Clone(items)
	slices.SortFunc(sorted, compare)
	return sorted
}

// known returns a listing's items, or none if the list may be incomplete.
func known[T any](listing inventory.Listing[T]) []T {
	if !listing.Known() {
		return nil
	}
	return listing.Items
}
