package collect

import (
	"context"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/labsweep/labsweep/internal/gitlab"
	"github.com/labsweep/labsweep/internal/inventory"
	"github.com/labsweep/labsweep/internal/plan"
)

// want is one listing of one project.
type want struct {
	project *inventory.Project
	plan.Need
}

// reader carries out rounds of reads. Within a round, each read writes a field of its own.
type reader struct {
	Collector
	// group is set where group-wide listings can be used, and groupSize is its number of projects.
	group     int64
	groupSize int

	mu          sync.Mutex
	done, total int
}

func (c Collector) newReader(snapshot *inventory.Snapshot) *reader {
	r := &reader{Collector: c, groupSize: len(snapshot.Projects)}
	if c.Shard.Whole() {
		// Every shard would read the whole group's list.
		r.group = snapshot.Group.ID
	}
	return r
}

// batch reads several wants at once and returns those that it could not serve.
type batch func(ctx context.Context, wants []want) (left []want)

// round reads the wants, together where the API allows. What a batch leaves is read singly.
func (r *reader) round(ctx context.Context, wants []want) {
	r.advance(0, len(wants))
	byListing := map[plan.Listing][]want{}
	for _, w := range wants {
		if r.unavailable(w) {
			r.advance(1, 0)
			continue
		}
		byListing[w.Listing] = append(byListing[w.Listing], w)
	}
	var listings errgroup.Group
	for listing, wants := range byListing {
		listings.Go(func() error {
			r.readAll(ctx, listing, wants)
			return nil
		})
	}
	_ = listings.Wait() // A failure is recorded in its listing.
}

func (r *reader) readAll(ctx context.Context, listing plan.Listing, wants []want) {
	read, size := r.batchFor(listing, len(wants))
	if read != nil {
		chunks := slices.Collect(slices.Chunk(wants, size))
		r.each(ctx, len(chunks), func(i int) {
			left := read(ctx, chunks[i])
			r.advance(len(chunks[i])-len(left), 0)
			chunks[i] = left
		})
		wants = slices.Concat(chunks...)
	}
	r.each(ctx, len(wants), func(i int) {
		r.readOne(ctx, wants[i])
		r.advance(1, 0)
	})
}

func (r *reader) batchFor(listing plan.Listing, wanted int) (batch, int) {
	// A group's list also holds the items of projects that nobody asked about.
	groupWide := r.group != 0 && wanted >= 3 && wanted*4 >= r.groupSize
	switch {
	case listing == plan.MergeRequests:
		return r.batchRequests, gitlab.ProjectsBatch
	case listing == plan.RuleNames && wanted >= 3:
		return byProject(r.Client.BatchRuleNames, func(p *inventory.Project) *inventory.Listing[inventory.Rule] { return &p.Rules }), gitlab.ProjectsBatch
	case listing == plan.Pipelines && wanted >= 3:
		return byProject(r.Client.BatchPipelines, func(p *inventory.Project) *inventory.Listing[inventory.Pipeline] { return &p.Pipelines }), gitlab.ProjectsBatch
	case listing == plan.ImageTags:
		return r.batchTags, gitlab.TagsBatch
	case listing == plan.Images && groupWide:
		return r.groupImages, wanted
	case listing == plan.Packages && groupWide:
		return r.groupPackages, wanted
	default:
		return nil, 0
	}
}

// each runs count tasks, as many at once as the client has requests in flight, until the run is stopped.
func (r *reader) each(ctx context.Context, count int, task func(i int)) {
	var tasks errgroup.Group
	tasks.SetLimit(r.Client.Concurrency())
	for i := 0; i < count && r.Client.Stopped(ctx) == nil; i++ {
		tasks.Go(func() error {
			task(i)
			return nil
		})
	}
	_ = tasks.Wait() // A failure is recorded in its listing.
}

func (r *reader) advance(done, total int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.done, r.total = r.done+done, r.total+total
	if r.Progress != nil {
		r.Progress(r.done, r.total)
	}
}
