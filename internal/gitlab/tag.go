package gitlab

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	api "gitlab.com/gitlab-org/api/client-go/v3"
	"golang.org/x/sync/errgroup"

	"github.com/labsweep/labsweep/internal/inventory"
)

// registryPage is where GitLab stops reading a legacy registry's tag list, and any registry's count.
const registryPage = 10_000

var (
	// ErrImageGone means that an image was deleted after it was listed.
	ErrImageGone = errors.New("an image was deleted while it was being read")

	errCutShort    = errors.New("GitLab's list of tags does not agree with its count")
	errImageUnseen = errors.New("GraphQL does not show the image")
)

type tagRow struct {
	Name      string    `json:"name"`
	Digest    string    `json:"digest"`
	CreatedAt timestamp `json:"created_at"`
	Size      int64     `json:"total_size"`
}

func (r tagRow) key() string { return r.Name }

// TagNames lists the names of an image's tags, which is all that the REST list has.
func (c *Client) TagNames(ctx context.Context, image ImageID) ([]string, error) {
	// Each offset page makes GitLab load all tags again, but only the metadata database has keysets.
	rows, err := list[tagRow](ctx, c, listing{path: image.tagsPath(), query: url.Values{"pagination": {"keyset"}}})
	if Status(err) == http.StatusMethodNotAllowed {
		rows, err = list[tagRow](ctx, c, listing{path: image.tagsPath()})
		if len(rows) == registryPage {
			return nil, errCutShort
		}
	}
	return convert(rows, tagRow.key), err
}

// Tag reads one tag over REST, which does not tell its last push or its protection.
func (c *Client) Tag(ctx context.Context, image ImageID, name string) (inventory.Tag, error) {
	if err := checkName(name); err != nil {
		return inventory.Tag{}, err
	}
	r, _, err := get(ctx, c, image.tagsPath()+"/"+api.PathEscape(name), nil, func(r *tagRow) bool { return r.Name == name })
	return inventory.Tag{Name: r.Name, Digest: r.Digest, CreatedAt: r.CreatedAt.Time, Size: r.Size}, err
}

func (c *Client) tagsOverREST(ctx context.Context, image ImageID) ([]inventory.Tag, error) {
	c.notifyOnce("reading tags over REST: a request for each tag, and its time is its creation, not its last push")
	names, err := c.TagNames(ctx, image)
	if err != nil {
		return nil, err
	}
	if err := c.checkTagCount(ctx, image, len(names)); err != nil {
		return nil, err
	}
	tags := make([]inventory.Tag, len(names))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(c.config.Concurrency)
	for i, name := range names {
		group.Go(func() (err error) {
			tags[i], err = c.Tag(ctx, image, name)
			if NotFound(err) {
				// Deleted meanwhile, or the registry failed: either way its digest is unknown.
				tags[i], err = inventory.Tag{Name: name}, nil
			}
			return err
		})
	}
	return tags, group.Wait()
}

// checkTagCount catches a list that GitLab cut short because the registry failed, where the server can count.
func (c *Client) checkTagCount(ctx context.Context, image ImageID, listed int) error {
	type countRow struct {
		Count int `json:"tags_count"`
	}
	r, _, err := get(ctx, c, "registry/repositories/"+strconv.FormatInt(image.Image, 10),
		func() url.Values { return url.Values{"tags_count": {"true"}} }, func(*countRow) bool { return true })
	switch {
	case NotFound(err):
		return nil
	case err == nil && r.Count > listed:
		return errCutShort
	default:
		return err
	}
}

type tagNode struct {
	Name        string      `json:"name"`
	Digest      string      `json:"digest"`
	CreatedAt   timestamp   `json:"createdAt"`
	PublishedAt timestamp   `json:"publishedAt"`
	Size        json.Number `json:"totalSize"`
	Protection  struct {
		Immutable   bool   `json:"immutable"`
		DeleteLevel string `json:"minimumAccessLevelForDelete"`
	} `json:"protection"`
}

func (n *tagNode) tag(protectionTold bool) inventory.Tag {
	size, _ := n.Size.Int64() // A manifest list has none.
	tag := inventory.Tag{Name: n.Name, Digest: n.Digest, CreatedAt: n.CreatedAt.Time, PublishedAt: n.PublishedAt.Time, Size: size}
	switch {
	case n.Protection.Immutable:
		tag.Protection = inventory.Immutable
	case n.Protection.DeleteLevel != "":
		tag.Protection = inventory.DeleteProtected
	case protectionTold:
		tag.Protection = inventory.Unprotected
	}
	return tag
}

type tagsNode struct {
	Count int                  `json:"tagsCount"`
	Tags  *connection[tagNode] `json:"tags"`
}

// tagPage is up to 20 tags of one image.
type tagPage struct {
	tags  []inventory.Tag
	count int
	// next is the cursor of the following page, if there is one.
	next string
}

// tagPages reads one page for each image. Servers before 17.11 refuse the fields on protection.
func (c *Client) tagPages(ctx context.Context, images []ImageID, after string) ([]tagPage, error) {
	vars := variables{}
	if after != "" {
		vars["after"] = after
	}
	for i, image := range images {
		vars["id"+strconv.Itoa(i)] = globalID("ContainerRepository", image.Image)
	}
	type byAlias map[string]*tagsNode
	valid := func(data *byAlias) bool {
		for _, node := range *data {
			if node == nil {
				continue
			}
			if !node.Tags.whole() || (node.Tags.PageInfo.HasNextPage && node.Tags.PageInfo.EndCursor == "") ||
				slices.ContainsFunc(node.Tags.Nodes, func(n *tagNode) bool { return n.Name == "" }) {
				return false
			}
		}
		return true
	}
	protection, attempts := true, Attempts
	if len(images) > 1 {
		attempts = batchAttempts
	}
	data, err := query(ctx, c, tagsQuery(len(images), protection), vars, attempts, valid)
	if errors.Is(err, ErrNoGraphQL) {
		protection = false
		data, err = query(ctx, c, tagsQuery(len(images), protection), vars, attempts, valid)
	}
	if err != nil {
		return nil, err
	}
	pages := make([]tagPage, len(images))
	for i := range pages {
		node := (*data)["image"+strconv.Itoa(i)]
		if node == nil {
			return nil, errImageUnseen
		}
		pages[i] = tagPage{count: node.Count, tags: convert(node.Tags.Nodes, func(n *tagNode) inventory.Tag { return n.tag(protection) })}
		if node.Tags.PageInfo.HasNextPage {
			pages[i].next = node.Tags.PageInfo.EndCursor
		}
	}
	return pages, nil
}

// TagList is an image's tags, or why they are unknown.
type TagList struct {
	Tags []inventory.Tag
	Err  error
}

// BatchTags reads all tags of up to TagsBatch images. Their first pages share a query.
func (c *Client) BatchTags(ctx context.Context, images []ImageID) []TagList {
	var firstPages []tagPage
	if len(images) > 1 {
		// After a failure each image is read alone, so that one bad image does not spoil the others.
		firstPages, _ = c.tagPages(ctx, images, "")
	}
	lists := make([]TagList, len(images))
	var group errgroup.Group
	for i, image := range images {
		group.Go(func() error {
			var first *tagPage
			if firstPages != nil {
				first = &firstPages[i]
			}
			lists[i].Tags, lists[i].Err = c.tags(ctx, image, first)
			return nil
		})
	}
	_ = group.Wait() // Each list has its own error.
	return lists
}

// Tags reads all tags of one image.
func (c *Client) Tags(ctx context.Context, image ImageID) ([]inventory.Tag, error) {
	return c.tags(ctx, image, nil)
}

// tags falls back to REST only if GraphQL is missing or refuses. After a mere failure
// the tags stay unknown, since over REST a tag that was pushed again looks old.
func (c *Client) tags(ctx context.Context, image ImageID, first *tagPage) (tags []inventory.Tag, err error) {
	for range 3 {
		tags, err = c.tagsOverGraphQL(ctx, image, first)
		if errors.Is(err, ErrNoGraphQL) {
			tags, err = c.tagsOverREST(ctx, image)
		}
		if (errors.Is(err, errImageUnseen) || NotFound(err)) && c.imageGone(ctx, image) {
			return nil, ErrImageGone
		}
		if !errors.Is(err, errCutShort) && !errors.Is(err, errImageUnseen) {
			break
		}
		first = nil
	}
	if err != nil {
		return nil, err
	}
	return tags, nil
}

func (c *Client) imageGone(ctx context.Context, image ImageID) bool {
	images, err := c.Images(ctx, image.Project)
	return err == nil && !slices.ContainsFunc(images, func(listed inventory.Image) bool { return listed.ID == image.Image })
}

func (c *Client) tagsOverGraphQL(ctx context.Context, image ImageID, page *tagPage) ([]inventory.Tag, error) {
	var tags []inventory.Tag
	seen := map[string]bool{}
	after, counted := "", 0
	for {
		if page == nil {
			pages, err := c.tagPages(ctx, []ImageID{image}, after)
			if err != nil {
				return nil, err
			}
			page = &pages[0]
		}
		if counted == 0 || (page.count > 0 && page.count < counted) {
			// Tags come and go during a long walk, so the list is held to the lowest count.
			counted = page.count
		}
		known := len(tags)
		for _, tag := range page.tags {
			if !seen[tag.Name] {
				seen[tag.Name], tags = true, append(tags, tag)
			}
		}
		if page.next == "" {
			break
		}
		if len(tags) == known {
			return nil, errCutShort
		}
		after, page = page.next, nil
	}
	// When the registry fails, GitLab sends a short list or a count of 0, and no error.
	if len(tags) < counted || (page.count == 0 && after != "") || (len(tags) == registryPage && legacy(tags)) {
		return nil, fmt.Errorf("%w (%d listed, %d counted)", errCutShort, len(tags), counted)
	}
	if after == "" || !legacy(tags) {
		return tags, nil
	}
	// A legacy registry's cursors are offsets, which lose a tag when another is deleted meanwhile.
	names, err := c.TagNames(ctx, image)
	if err == nil && slices.ContainsFunc(names, func(name string) bool { return !seen[name] }) {
		err = errCutShort
	}
	return tags, err
}

func legacy(tags []inventory.Tag) bool {
	return !slices.ContainsFunc(tags, func(tag inventory.Tag) bool { return !tag.PublishedAt.IsZero() })
}
