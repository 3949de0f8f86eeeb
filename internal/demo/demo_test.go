package demo_test

import (
	"fmt"
	"reflect"
	"regexp"
	"testing"
	"time"

	"github.com/labsweep/labsweep/internal/demo"
	"github.com/labsweep/labsweep/internal/inventory"
)

var now = time.Date(2026, 3, 4, 12, 0, 0, 0, time.UTC)

func TestEachCallReturnsAFreshEqualGroup(t *testing.T) {
	first, second := demo.Group(now), demo.Group(now)
	if !reflect.DeepEqual(first, second) {
		t.Fatal("two groups of the same time differ")
	}
	first.Projects[0].Branches.Items[0].Name = "changed"
	if !reflect.DeepEqual(second, demo.Group(now)) {
		t.Error("a change to one group reached another")
	}
}

func TestGroupIsConsistent(t *testing.T) {
	scope, err := inventory.ParseScope(demo.Scope)
	if err != nil {
		t.Fatal(err)
	}
	commit, digest := regexp.MustCompile(`^[0-9a-f]{40}$`), regexp.MustCompile(`^sha256:[0-9a-f]{64}$`)
	seen := map[string]bool{}
	unique := func(key ...any) {
		t.Helper()
		if seen[fmt.Sprintln(key...)] {
			t.Errorf("%v occurs twice", key)
		}
		seen[fmt.Sprintln(key...)] = true
	}
	for _, p := range demo.Group(now).Projects {
		unique("project", p.ID)
		if !scope.Holds(p.Path) || p.WebURL != scope.URLOf(p.Path) {
			t.Errorf("%s at %s is not in the scope", p.Path, p.WebURL)
		}
		for _, branch := range p.Branches.Items {
			unique("branch", p.ID, branch.Name)
			if !commit.MatchString(branch.Commit) || branch.Default != (branch.Name == p.DefaultBranch) {
				t.Errorf("%s: inconsistent branch %+v", p.Path, branch)
			}
		}
		for _, rule := range p.Rules.Items {
			unique("rule", rule.ID)
		}
		for _, pipeline := range p.Pipelines.Items {
			unique("pipeline", pipeline.ID)
		}
		for _, pkg := range p.Packages.Items {
			unique("package", pkg.ID)
		}
		for _, image := range p.Images.Items {
			unique("image", image.ID)
			for _, tag := range image.Tags.Items {
				unique("tag", image.ID, tag.Name)
				if !digest.MatchString(tag.Digest) {
					t.Errorf("%s:%s has the digest %q", image.Path, tag.Name, tag.Digest)
				}
			}
		}
	}
}
