package sandbox

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/labsweep/labsweep/internal/inventory"
)

const protectedTagsMessage = "cannot delete protected tag(s)"

type tagEntity struct {
	Name     string `json:"name"`
	Path     string `json:"path"`
	Location string `json:"location"`
}

type tagDetailsEntity struct {
	tagEntity
	Revision      string    `json:"revision"`
	ShortRevision string    `json:"short_revision"`
	Digest        *string   `json:"digest"`
	CreatedAt     timestamp `json:"created_at"`
	TotalSize     *int64    `json:"total_size"`
}

func (s *Server) showTag(i storedImage, t *inventory.Tag) tagEntity {
	return tagEntity{Name: t.Name, Path: i.path() + ":" + t.Name, Location: s.location(i) + ":" + t.Name}
}

// tagSize is null for what looks like a manifest list, which has neither a date nor a size.
func tagSize(t *inventory.Tag) *int64 {
	if t.CreatedAt.IsZero() {
		return orNull(t.Size)
	}
	return new(t.Size)
}

// publishedAt is zero on the legacy back end, which knows only when an image was built.
func (s *Server) publishedAt(t *inventory.Tag) time.Time {
	switch {
	case s.options.LegacyRegistry:
		return time.Time{}
	case t.PublishedAt.IsZero():
		return t.CreatedAt
	}
	return t.PublishedAt
}

func tagName(t *inventory.Tag) string { return t.Name }

func sortedTags(i storedImage) []*inventory.Tag {
	rows := selected(i.Tags.Items, func(*inventory.Tag) bool { return true })
	slices.SortFunc(rows, func(a, b *inventory.Tag) int { return strings.Compare(a.Name, b.Name) })
	return rows
}

func (c *call) imageWithTags() (storedImage, error) {
	image, err := c.image()
	if err == nil && image.Tags.State == inventory.Failed {
		err = errInternal
	}
	return image, err
}

func (c *call) listTags() (any, error) {
	image, err := c.imageWithTags()
	if err != nil {
		return nil, err
	}
	rows := sortedTags(image)
	show := func(t *inventory.Tag) tagEntity { return c.showTag(image, t) }
	if c.params.text("pagination") != "keyset" {
		return paged(c, rows, show)
	}
	if c.options.LegacyRegistry {
		return nil, errNotAllowed
	}
	order := keyset[*inventory.Tag]{parameter: "last", descending: c.params.text("sort") == "desc", key: tagName}
	if order.descending {
		slices.Reverse(rows)
	}
	return keysetPaged(c, rows, order, show)
}

func (c *call) getTag() (any, error) {
	image, err := c.imageWithTags()
	if err != nil {
		return nil, err
	}
	t := named(image.Tags.Items, c.request.PathValue("name"), tagName)
	if t == nil {
		return nil, notFound("Tag")
	}
	revision := madeUpHash(t.Digest)
	return tagDetailsEntity{c.showTag(image, t), revision, revision[:9], orNull(t.Digest), timestamp(t.CreatedAt), tagSize(t)}, nil
}

func (c *call) deleteTag() (any, error) {
	image, err := c.imageWithTags()
	if err != nil {
		return nil, err
	}
	t := named(image.Tags.Items, c.request.PathValue("name"), tagName)
	switch {
	case !c.hasRole(image.project, Developer), t == nil && !c.options.LegacyRegistry:
		return nil, errForbidden
	case t == nil:
		// The legacy back end reports a missing tag as deleted.
	case tagRulesOf(image.project).forbidDelete(t):
		return nil, refuse(http.StatusForbidden, "403 Forbidden - "+protectedTagsMessage)
	default:
		c.removeTags(image, []string{t.Name})
	}
	return c.bare(http.StatusOK)
}

// removeTags removes by name, so other tags with the same digest stay.
func (s *Server) removeTags(image storedImage, names []string) {
	doomed := make(map[string]bool, len(names))
	for _, name := range names {
		doomed[name] = true
	}
	image.Tags.Items = slices.DeleteFunc(image.Tags.Items, func(t inventory.Tag) bool {
		if doomed[t.Name] {
			s.record(Change{Project: image.project.ID, Kind: "containerTag", Name: t.Name, ID: image.ID})
		}
		return doomed[t.Name]
	})
}
