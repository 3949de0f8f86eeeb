package gitlab

import (
	"cmp"
	"context"
	"errors"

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

// listIfRouted lists a project's rules of a sort that not every GitLab has.
// Once the server has said that it lacks the route, no other project is asked.
func listIfRouted[T row](ctx context.Context, c *Client, project int64, route string) ([]T, error) {
	if _, lacking := c.refused.Load(route); lacking {
		return nil, nil
	}
	rows, err := list[T](ctx, c, listing{path: projectPath(project) + route})
	var status *StatusError
	if errors.As(err, &status) && status.NoRoute {
		c.refused.Store(route, true)
	}
	if lacksFeature(err) {
		return nil, nil
	}
	return rows, err
}
