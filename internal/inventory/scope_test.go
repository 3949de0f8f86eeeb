package inventory

import (
	"strings"
	"testing"
)

func mustScope(t *testing.T, raw string) Scope {
	t.Helper()
	scope, err := ParseScope(raw)
	if err != nil {
		t.Fatal(err)
	}
	return scope
}

func TestParseScope(t *testing.T) {
	for _, test := range []struct {
		raw, origin, path string
		topLevel          bool
	}{
		{"https://gitlab.example.com/acme", "https://gitlab.example.com", "acme", true},
		{" HTTPS://GitLab.Example.com/Acme/Web//\n", "https://gitlab.example.com", "Acme/Web", false},
		{"http://[::1]:8080/acme%2Fweb", "http://[::1]:8080", "acme/web", false},
	} {
		s := mustScope(t, test.raw)
		if s.Origin() != test.origin || s.Path() != test.path || s.TopLevel() != test.topLevel || s.String() != test.origin+"/"+test.path {
			t.Errorf("%q gives %#v", test.raw, s)
		}
	}
}

func TestWrongScopes(t *testing.T) {
	for raw, want := range map[string]string{
		"":                                   "not an http or https URL",
		"gitlab.example.com/acme":            "not an http or https URL",
		"ssh://example.com/acme":             "not an http or https URL",
		"https:///acme":                      "not an http or https URL",
		"https://example.com/":               "names no group or project",
		"https://example.com/acme/-/issues":  "is a page of a group",
		"https://example.com/acme//web":      "empty or relative",
		"https://example.com/acme/%2e%2e/x":  "empty or relative",
		"https://example.com/acme?t=secret":  "query or a fragment",
		"https://example.com/acme#secret":    "query or a fragment",
		"https://me:secret@example.com/acme": "user name or password",
		"https://me:secret@exa mple.com/a":   "user name or password",
	} {
		if _, err := ParseScope(raw); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%q gives %v, want %q", raw, err, want)
		}
	}
}

func TestScopeIs(t *testing.T) {
	scope := mustScope(t, "https://example.com/acme")
	for raw, want := range map[string]bool{
		"https://EXAMPLE.com/Acme/":     true,
		"http://example.com/acme":       false,
		"https://example.com:8443/acme": false,
		"https://example.com/acme/web":  false,
		"acme":                          false,
	} {
		if scope.Is(raw) != want {
			t.Errorf("Is(%q) is not %v", raw, want)
		}
	}
}

func TestScopeHoldsWholeSegments(t *testing.T) {
	scope := mustScope(t, "https://example.com/acme/web")
	for path, want := range map[string]string{
		"acme/web":         "",
		"ACME/Web/Shop":    "/Shop",
		"acme/web/ui/shop": "/ui/shop",
		"acme/website":     "outside",
		"acme":             "outside",
		"other/acme/web":   "outside",
	} {
		for _, url := range []string{"", "https://example.com/" + path} {
			got, inside := scope.Relative(&Project{Path: path, WebURL: url})
			if inside != (want != "outside") || scope.Holds(path) != inside || (inside && got != want) {
				t.Errorf("%s at %q gives %q, %v; want %q", path, url, got, inside, want)
			}
		}
	}
	if _, inside := scope.Relative(&Project{Path: "acme/web/shop", WebURL: "https://example.org/acme/web/shop"}); inside {
		t.Error("a project on another instance is inside the scope")
	}
}

func TestScopeInstalledUnder(t *testing.T) {
	const raw = "https://example.com/gitlab/acme"
	for prefix, want := range map[string]string{"": "gitlab/acme", "/gitlab": "acme", "/git": "gitlab/acme", "/gitlab/acme": "gitlab/acme"} {
		scope := mustScope(t, raw).InstalledUnder(prefix).InstalledUnder(prefix)
		if scope.Path() != want || scope.String() != raw || scope.URLOf(want+"/shop") != raw+"/shop" || scope.TopLevel() != (want == "acme") {
			t.Errorf("under %q: %#v", prefix, scope)
		}
	}
}
