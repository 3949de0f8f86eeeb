package gitlab

import (
	"context"
	"errors"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/labsweep/labsweep/internal/inventory"
)

// ProjectsBatch is how many projects one GraphQL query covers. The documents allow 50;
// fewer stay well inside GitLab's 30 seconds.
const ProjectsBatch = 25

// namesPerQuery keeps the SQL behind one query small.
const namesPerQuery = 300

// openStates has "locked" too, which GitLab's "opened" leaves out.
var openStates = []inventory.RequestState{inventory.Opened, inventory.Locked}

type requestRow struct {
	IID           int64                  `json:"iid"`
	State         inventory.RequestState `json:"state"`
	SourceProject int64                  `json:"source_project_id"`
	SourceBranch  string                 `json:"source_branch"`
	TargetProject int64                  `json:"target_project_id"`
	TargetBranch  string                 `json:"target_branch"`
	Head          string                 `json:"sha"`
	Squash        bool                   `json:"squash"`
	SquashOnMerge *bool                  `json:"squash_on_merge"`
	SquashCommit  string                 `json:"squash_commit_sha"`
}

func (r requestRow) key() string { return idKey(r.IID) }

func (r requestRow) request() inventory.MergeRequest {
	squashed := r.Squash
	if r.SquashOnMerge != nil {
		squashed = *r.SquashOnMerge
	}
	return inventory.MergeRequest{
		IID: r.IID, State: r.State, SourceProject: r.SourceProject, SourceBranch: r.SourceBranch,
		TargetProject: r.TargetProject, TargetBranch: r.TargetBranch, Head: r.Head, Squashed: squashed || r.SquashCommit != "",
	}
}

// listRequests reads several filtered lists of one project at once. A request can come back twice.
func (c *Client) listRequests(ctx context.Context, project int64, filters []url.Values) ([]inventory.MergeRequest, error) {
	lists := make([][]inventory.MergeRequest, len(filters))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(c.config.Concurrency)
	for i, filter := range filters {
		group.Go(func() error {
			rows, err := list[requestRow](ctx, c, listing{path: projectPath(project) + "/merge_requests", query: filter})
			lists[i] = convert(rows, requestRow.request)
			return err
		})
	}
	err := group.Wait()
	return slices.Concat(lists...), err
}

// MergeRequests reads over REST at least a project's open requests and those from the given branches.
// It takes the whole history only where that costs fewer requests.
func (c *Client) MergeRequests(ctx context.Context, project int64, branches []string) ([]inventory.MergeRequest, error) {
	var filters []url.Values
	for _, state := range openStates {
		filters = append(filters, url.Values{"state": {string(state)}})
	}
	for _, branch := range branches {
		filters = append(filters, url.Values{"state": {"all"}, "source_branch": {branch}})
	}
	rows, err := list[requestRow](ctx, c, listing{
		path: projectPath(project) + "/merge_requests", query: url.Values{"state": {"all"}}, mostRows: len(filters) * pageSize,
	})
	if errors.Is(err, errTooLong) {
		return c.listRequests(ctx, project, filters)
	}
	return convert(rows, requestRow.request), err
}

// UpstreamRequests reads a fork's open requests, which only its upstream lists.
func (c *Client) UpstreamRequests(ctx context.Context, fork *inventory.Project) ([]inventory.MergeRequest, error) {
	return c.listRequests(ctx, fork.ForkOf, convert(openStates, func(state inventory.RequestState) url.Values {
		return url.Values{"state": {string(state)}, "source_project_id": {strconv.FormatInt(fork.ID, 10)}}
	}))
}

type requestNode struct {
	IID           int64                  `json:"iid,string"`
	State         inventory.RequestState `json:"state"`
	SourceProject int64                  `json:"sourceProjectId"`
	SourceBranch  string                 `json:"sourceBranch"`
	TargetProject int64                  `json:"targetProjectId"`
	TargetBranch  string                 `json:"targetBranch"`
	Head          string                 `json:"diffHeadSha"`
	Squashed      bool                   `json:"squashOnMerge"`
}

type requestsNode struct {
	ID       string                   `json:"id"`
	Requests *connection[requestNode] `json:"mergeRequests"`
}

// requestBatch gathers the answers of the queries for one batch of projects.
type requestBatch struct {
	client *Client
	group  *errgroup.Group

	mu       sync.Mutex
	requests map[int64][]inventory.MergeRequest
	// lost holds the projects that an answer left out.
	lost map[int64]bool
}

// BatchRequests is MergeRequests for up to ProjectsBatch projects over GraphQL, given each one's branches.
// A project that is missing from the result has to be read over REST.
func (c *Client) BatchRequests(ctx context.Context, branches map[int64][]string) (map[int64][]inventory.MergeRequest, error) {
	group, ctx := errgroup.WithContext(ctx)
	batch := &requestBatch{client: c, group: group, requests: map[int64][]inventory.MergeRequest{}, lost: map[int64]bool{}}
	all := slices.Sorted(maps.Keys(branches))
	for _, state := range openStates {
		batch.ask(ctx, all, variables{"state": state})
	}
	// Projects share a query by pooling their branch names; what that adds, the caller drops.
	var ids []int64
	var names []string
	flush := func() {
		slices.Sort(names)
		for chunk := range slices.Chunk(slices.Compact(names), namesPerQuery) {
			batch.ask(ctx, ids, variables{"branches": chunk})
		}
		ids, names = nil, nil
	}
	for _, id := range all {
		if len(names)+len(branches[id]) > namesPerQuery {
			flush()
		}
		ids, names = append(ids, id), append(names, branches[id]...)
	}
	flush()
	if err := group.Wait(); err != nil {
		return nil, err
	}
	maps.DeleteFunc(batch.requests, func(id int64, _ []inventory.MergeRequest) bool { return batch.lost[id] })
	return batch.requests, nil
}

// ask reads one page for several projects, and then each project's further pages.
func (b *requestBatch) ask(ctx context.Context, ids []int64, filter variables) {
	vars := maps.Clone(filter)
	vars["ids"] = projectIDs(ids)
	b.group.Go(func() error {
		data, err := query(ctx, b.client, requestsQuery, vars, batchAttempts, (*projectNodes[requestsNode]).listed)
		if err != nil {
			return err
		}
		b.mu.Lock()
		defer b.mu.Unlock()
		for _, id := range ids {
			i := slices.IndexFunc(data.Projects.Nodes, func(n *requestsNode) bool { return n != nil && localID(n.ID) == id })
			if i < 0 || !data.Projects.Nodes[i].Requests.whole() {
				b.lost[id] = true
				continue
			}
			page := data.Projects.Nodes[i].Requests
			b.requests[id] = append(b.requests[id], convert(page.Nodes, func(n *requestNode) inventory.MergeRequest {
				return inventory.MergeRequest(*n)
			})...)
			switch cursor := page.PageInfo.EndCursor; {
			case !page.PageInfo.HasNextPage:
			case cursor == "" || cursor == filter["after"] || len(page.Nodes) == 0:
				b.lost[id] = true
			default:
				next := maps.Clone(filter)
				next["after"] = cursor
				b.ask(ctx, []int64{id}, next)
			}
		}
		return nil
	})
}
