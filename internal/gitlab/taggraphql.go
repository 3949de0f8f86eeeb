package gitlab

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/labsweep/labsweep/internal/inventory"
)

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
	names, err := c.tagNames(ctx, image)
	if err == nil && slices.ContainsFunc(names, func(name string) bool { return !seen[name] }) {
		err = errCutShort
	}
	return tags, err
}

func legacy(tags []inventory.Tag) bool {
	return !slices.ContainsFunc(tags, func(tag inventory.Tag) bool { return !tag.PublishedAt.IsZero() })
}
