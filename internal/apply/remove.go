package apply

import (
	"context"
	"errors"
	"maps"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/labsweep/labsweep/internal/gitlab"
	"github.com/labsweep/labsweep/internal/inventory"
	"github.com/labsweep/labsweep/internal/journal"
	"github.com/labsweep/labsweep/internal/plan"
)

// batchedAttempts is how often an item goes in a batch before it goes alone, which gets it an answer of its own.
const batchedAttempts = 3

var (
	errChangedAgain = errors.New("it changes each time it is read")
	errLeftOut      = errors.New("GitLab left it out of a batch without a reason, as it does with a protected tag")
	errStillListed  = errors.New("GitLab accepted the delete, but the package is still there")
)

// remove sends the deletes of one round, kind by kind.
func (s *sweep) remove(ctx context.Context, v *view, ready []*removal) {
	tags := map[int64][]*removal{}
	var packages []*removal
	slices.SortStableFunc(ready, func(a, b *removal) int {
		return slices.Index(plan.Kinds, a.item.Kind) - slices.Index(plan.Kinds, b.item.Kind)
	})
	branches := map[string]inventory.Branch{}
	if len(ready) > 0 && ready[0].item.Kind == plan.KindBranch {
		for _, branch := range v.project.Branches.Items {
			branches[branch.Name] = branch
		}
	}
	for _, m := range ready {
		if s.putOff(v, m) {
			continue
		}
		switch m.item.Kind {
		case plan.KindBranch:
			// One at a time: deletes in one repository contend for its lock.
			promptly(ctx, m, func(write context.Context) { s.removeBranch(ctx, write, m, branches[m.item.Name]) })
		case plan.KindRule:
			s.removeRule(ctx, m, v.project)
		case plan.KindImage:
			promptly(ctx, m, func(write context.Context) { s.removeImage(ctx, write, m, v.project.Image(m.item.ID)) })
		case plan.KindTag:
			tags[m.item.ID] = append(tags[m.item.ID], m)
		case plan.KindPackage:
			packages = append(packages, m)
		}
	}
	for _, image := range slices.Sorted(maps.Keys(tags)) {
		s.inBatches(v, tags[image], gitlab.TagsPerDelete, func(batch []*removal) { s.removeTags(ctx, batch) })
	}
	s.inBatches(v, packages, gitlab.PackagesPerDelete, func(batch []*removal) { s.removePackages(ctx, batch) })
}

// putOff leaves removals to the next look once this one has expired. That costs them no attempt.
func (s *sweep) putOff(v *view, removals ...*removal) bool {
	if s.Now().Before(v.expires) {
		return false
	}
	for _, m := range removals {
		m.attempts--
	}
	return true
}

func (s *sweep) inBatches(v *view, removals []*removal, size int, remove func([]*removal)) {
	const atOnce = 4
	var batches errgroup.Group
	batches.SetLimit(atOnce)
	for batch := range slices.Chunk(removals, size) {
		batches.Go(func() error {
			if !s.putOff(v, batch...) {
				remove(batch)
			}
			return nil
		})
	}
	_ = batches.Wait() // Failures are noted in the removals.
}

// promptly repeats a last read and its delete if the delete had to wait for the rate limit.
// The last try waits as long as it takes, or a very low limit would let nothing through.
func promptly(ctx context.Context, m *removal, readAndDelete func(write context.Context)) {
	for range 3 {
		if readAndDelete(gitlab.Promptly(ctx)); m.settled || !errors.Is(m.failure, gitlab.ErrDelayed) {
			return
		}
		m.failure, m.final = nil, false
	}
	readAndDelete(ctx)
}

// removeBranch reads the branch's tip last of all, since GitLab's delete takes no expected commit.
func (s *sweep) removeBranch(ctx, write context.Context, m *removal, listed inventory.Branch) {
	own, err := s.Client.Branch(ctx, s.projectID, m.item.Name)
	switch {
	case gitlab.NoSuchBranch(err):
		s.record(m.gone())
	case err != nil:
		m.readFailed(err)
	case own.Commit != listed.Commit:
		s.record(m.abandon(journal.Skipped, changedSincePlan))
	case own != listed:
		s.reread[own.Name], m.failure = own, errChangedAgain
	default:
		s.send(ctx, m, journal.Removed, func() error { return s.Client.DeleteBranch(write, s.projectID, own.Name) })
	}
}

func (s *sweep) removeRule(ctx context.Context, m *removal, project *inventory.Project) {
	for _, rule := range project.Rules.Items {
		if rule.Name == m.item.Name && !rule.Inherited {
			m.subject.Rule = rule.Settings
		}
	}
	s.send(ctx, m, journal.Removed, func() error { return s.Client.DeleteRule(ctx, s.projectID, m.item.Name) })
}

// removeImage reads the image's tags last of all, since the delete takes whatever it holds by then.
func (s *sweep) removeImage(ctx, write context.Context, m *removal, image *inventory.Image) {
	id := gitlab.ImageID{Project: s.projectID, Image: image.ID}
	tags, err := s.Client.Tags(ctx, id)
	// A plan from data without tags has no fingerprint. A push since then shows a change as well.
	pushedSince := func(tag inventory.Tag) bool { return plan.TagTime(&tag).After(s.collectedAt) }
	switch {
	case errors.Is(err, gitlab.ErrImageGone):
		s.record(m.gone())
	case err != nil:
		m.readFailed(err)
	case !slices.Equal(tags, image.Tags.Items):
		m.failure = errChangedAgain
	case m.item.Fingerprint == "" && slices.ContainsFunc(tags, pushedSince):
		s.record(m.settle(journal.Skipped, changedSincePlan))
	default:
		s.send(ctx, m, journal.Accepted, func() error { return s.Client.DeleteImage(write, id) })
	}
}

func (s *sweep) removeTags(ctx context.Context, batch []*removal) {
	image := gitlab.ImageID{Project: s.projectID, Image: batch[0].item.ID}
	if batch[0].attempts <= batchedAttempts && s.removeTagsTogether(ctx, image, batch) {
		return
	}
	for _, m := range batch {
		s.send(ctx, m, journal.Removed, func() error { return s.Client.DeleteTag(ctx, image, m.item.Name) })
	}
}

// removeTagsTogether returns false if the server has no batched delete.
func (s *sweep) removeTagsTogether(ctx context.Context, image gitlab.ImageID, batch []*removal) bool {
	if !s.Client.DeletesTags() {
		return false
	}
	if !s.announce(ctx, batch...) {
		return true
	}
	names := make([]string, len(batch))
	for i, m := range batch {
		names[i] = m.item.Name
	}
	deleted, err := s.Client.DeleteTags(ctx, image, names)
	var outcomes []journal.Entry
	for _, m := range batch {
		switch {
		case slices.Contains(deleted, m.item.Name):
			outcomes = append(outcomes, m.settle(journal.Removed, ""))
		case err != nil:
			m.writeFailed(err)
		default:
			m.failure, m.final = errLeftOut, true
		}
	}
	s.record(outcomes...)
	return !errors.Is(err, gitlab.ErrNoGraphQL)
}

// removePackages settles nothing. GitLab does not say which of a batch went, and can
// answer a single delete with 204 though it failed, so the next look confirms each one.
func (s *sweep) removePackages(ctx context.Context, batch []*removal) {
	sent := func(err error, removals ...*removal) {
		for _, m := range removals {
			if err != nil {
				m.writeFailed(err)
			} else {
				m.inDoubt, m.failure, m.final = true, errStillListed, len(removals) == 1
			}
		}
	}
	if len(batch) > 1 && batch[0].attempts <= batchedAttempts && s.Client.DeletesPackages() {
		if !s.announce(ctx, batch...) {
			return
		}
		ids := make([]int64, len(batch))
		for i, m := range batch {
			ids[i] = m.item.ID
		}
		if err := s.Client.DeletePackages(ctx, ids); !errors.Is(err, gitlab.ErrNoGraphQL) {
			sent(err, batch...)
			return
		}
	}
	for _, m := range batch {
		if s.announce(ctx, m) {
			sent(s.Client.DeletePackage(ctx, s.projectID, m.item.ID), m)
		}
	}
}
