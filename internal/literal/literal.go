// Package literal is a reference planner: plain, slow, and close to the words of docs/policy.md.
// It shares no deciding code with package plan, which tests and benchmarks compare with it.
package literal

import (
	"time"

	"github.com/labsweep/labsweep/internal/inventory"
	"github.com/labsweep/labsweep/internal/policy"
)

// The kinds of item, as a plan spells them.
const (
	Branch  = "branch"
	Rule    = "protectedBranch"
	Image   = "container"
	Tag     = "containerTag"
	Package = "package"
)

// Item identifies an item within its project.
type Item struct {
	Kind, Name string
	// ID is the image's for an image and its tags, the package's for a package, and otherwise zero.
	ID int64
}

// Removals returns the items that a policy removes from a project. Each listing
// must be complete, unless its feature is switched off or hidden.
func Removals(project *inventory.Project, merged *policy.Policy, now time.Time) (map[Item]bool, error) {
	return RemovalsHolding(project, merged, now, func(Item) bool { return false })
}

// RemovalsHolding is Removals with some items kept whatever the policy says, and so with all that they keep.
func RemovalsHolding(project *inventory.Project, merged *policy.Policy, now time.Time, held func(Item) bool) (map[Item]bool, error) {
	p := &planner{project: project, policy: merged, now: now, held: held, regexes: map[filling]regexes{}, removed: map[Item]bool{}}
	if project.Archived || project.AwaitingDeletion {
		return p.removed, nil
	}
	if err := p.settleBranches(); err != nil {
		return nil, err
	}
	p.planRules()
	p.planImages()
	p.planPackages()
	if p.err != nil {
		return nil, p.err
	}
	return p.removed, nil
}

type planner struct {
	project *inventory.Project
	policy  *policy.Policy
	now     time.Time
	held    func(Item) bool
	// kept says of each branch whether it stays.
	kept    map[string]truth
	regexes map[filling]regexes
	removed map[Item]bool
	// err is the first regex that could not be compiled or run.
	err error
}

// record notes an item that is certain to go, and reports whether it is.
func (p *planner) record(item Item, stays truth) bool {
	if stays != no || p.held(item) {
		return false
	}
	p.removed[item] = true
	return true
}

// after is whether a time lies within a threshold.
func (p *planner) after(t time.Time, threshold policy.Threshold) truth {
	if t.IsZero() {
		return maybe
	}
	return is(t.After(threshold.Cutoff(p.now)))
}
