package pattern

import (
	"strings"
	"testing"
)

func TestSlugs(t *testing.T) {
	x := func(n int) string { return strings.Repeat("x", n) }
	for _, c := range []struct{ name, documented, gitLab string }{
		{"topic/Login", "topic-login", "topic-login"},
		{"a--b", "a-b", "a--b"},
		{"bug/#77", "bug-77", "bug--77"},
		{"OPS-4_-_disk", "ops-4-disk", "ops-4---disk"},
		{"deps/@types-node", "deps-types-node", "deps--types-node"},
		{"9-(wip)", "9-wip", "9--wip"},
		{"__a__", "a", "a"},
		{"süß1", "s-1", "s--1"},
		{"a😀b", "a-b", "a-b"},
		{"İzmir", "i-zmir", "i-zmir"},
		{"5\u212a", "5k", "5k"},
		{"a\xffb", "a-b", "a-b"},
		{x(64), x(63), x(63)},
		{x(62) + "/y", x(62) + "-", x(62)},
		{"_" + x(63), x(63), x(62)},
		{strings.Repeat("_", 63) + "x", "x", ""},
		{"ветка", "", ""},
		{"", "", ""},
	} {
		if got := documentedSlug(c.name); got != c.documented {
			t.Errorf("documentedSlug(%q) = %q, want %q", c.name, got, c.documented)
		}
		if got := GitLabSlug(c.name); got != c.gitLab {
			t.Errorf("GitLabSlug(%q) = %q, want %q", c.name, got, c.gitLab)
		}
	}
}

func documentedSlug(s string) string { return slugSpellings(s, false)[0] }
