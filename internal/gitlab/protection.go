package gitlab

import (
	"cmp"
	"context"
	"net/http"
	"strings"

	"github.com/labsweep/labsweep/internal/inventory"
)

// Protected is what a set of protection rules is for. Its value is the route below a project.
type Protected string

// The three sets of protection rules.
const (
	ProtectedTags     Protected = "/registry/protection/tag/rules"
	ProtectedImages   Protected = "/registry/protection/repository/rules"
	ProtectedPackages Protected = "/packages/protection/rules"
)

type protectionRow struct {
	ID             int64  `json:"id"`
	TagPattern     string `json:"tag_name_pattern"`
	ImagePattern   string `json:"repository_path_pattern"`
	PackagePattern string `json:"package_name_pattern"`
	PackageType    string `json:"package_type"`
	DeleteLevel    string `json:"minimum_access_level_for_delete"`
	PushLevel      string `json:"minimum_access_level_for_push"`
}

func (r protectionRow) pattern() string {
	return cmp.Or(r.TagPattern, r.ImagePattern, r.PackagePattern)
}

func (r protectionRow) key() string {
	if r.pattern() == "" {
		return ""
	}
	return idKey(r.ID) + " " + r.PackageType + " " + r.pattern()
}

// Protections lists one set of a project's protection rules. A server too old to have the route has none.
func (c *Client) Protections(ctx context.Context, project int64, of Protected) ([]inventory.Protection, error) {
	rows, err := listIfRouted[protectionRow](ctx, c, project, string(of))
	return convert(rows, func(r protectionRow) inventory.Protection {
		return inventory.Protection{Pattern: r.pattern(), PackageType: r.PackageType, DeleteLevel: r.DeleteLevel, PushLevel: r.PushLevel}
	}), err
}

// listIfRouted lists a project's rules of a sort that not every GitLab has. Only GitLab's
// own words, twice, prove that it has none, and only while the route has answered for no other project.
func listIfRouted[T row](ctx context.Context, c *Client, project int64, route string) ([]T, error) {
	_, routed := c.routed.Load(route)
	if _, lacking := c.refused.Load(route); lacking && !routed {
		return nil, nil
	}
	rules := listing{path: projectPath(project) + route}
	rows, err := list[T](ctx, c, rules)
	if NotFound(err) {
		rows, err = list[T](ctx, c, rules)
	}
	_, routed = c.routed.Load(route)
	switch {
	case err == nil:
		c.routed.Store(route, true)
	case !NotFound(err):
	case strings.Contains(err.Error(), "feature flag"):
		return nil, nil
	case !routed && gitLabSays(err, http.StatusNotFound) && strings.EqualFold(err.Error(), "404 Not Found"):
		c.refused.Store(route, true)
		return nil, nil
	}
	return rows, err
}
