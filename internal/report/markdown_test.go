package report_test

import (
	"bytes"
	"html"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/extension"

	"github.com/labsweep/labsweep/internal/journal"
	"github.com/labsweep/labsweep/internal/plan"
	"github.com/labsweep/labsweep/internal/report"
	"github.com/labsweep/labsweep/internal/text"
)

// filesIn returns the content of each regular file below dir.
func filesIn(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		content, err := os.ReadFile(filepath.Join(dir, name))
		files[name] = string(content)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func markdown(t *testing.T, dir string, p *plan.Plan, outcomes journal.Outcomes) map[string]string {
	t.Helper()
	if err := report.Markdown(dir, p, outcomes); err != nil {
		t.Fatal(err)
	}
	return filesIn(t, dir)
}

func TestMarkdownGolden(t *testing.T) {
	for golden, outcomes := range map[string]journal.Outcomes{"markdown-plan.txt": nil, "markdown-outcome.txt": sampleOutcomes()} {
		files := markdown(t, t.TempDir(), samplePlan(), outcomes)
		var all strings.Builder
		for _, name := range slices.Sorted(maps.Keys(files)) {
			all.WriteString("== " + name + "\n" + files[name])
		}
		checkGolden(t, golden, all.String())
	}
}

func TestMarkdownIsTheSameTheNextNight(t *testing.T) {
	dir, later := t.TempDir(), samplePlan()
	later.AsOf = asOf.AddDate(0, 0, 1)
	later.MadeFrom.CollectedAt = later.AsOf
	if first := markdown(t, dir, samplePlan(), nil); !maps.Equal(first, markdown(t, dir, later, nil)) {
		t.Error("the pages changed with the date")
	}
}

// GitLab looks for references and emoji in all text outside code, so a name's signs may occur only there.
func TestNamesStayTextInMarkdown(t *testing.T) {
	gfm := goldmark.New(goldmark.WithExtensions(extension.GFM))
	codeSpan, markup := regexp.MustCompile(`<code>[^<]*</code>`), regexp.MustCompile(`<[^>]*>`)
	pagesOf := func(name string) (structure []string, prose, all string) {
		p, outcomes := hostilePlan(name)
		files := markdown(t, t.TempDir(), p, outcomes)
		var out bytes.Buffer
		for _, file := range slices.Sorted(maps.Keys(files)) {
			if err := gfm.Convert([]byte(files[file]), &out); err != nil {
				t.Fatal(err)
			}
		}
		withoutCode := codeSpan.ReplaceAllString(out.String(), "")
		structure = regexp.MustCompile(`<[^ >]*`).FindAllString(withoutCode, -1)
		return structure, markup.ReplaceAllString(withoutCode, ""), html.UnescapeString(markup.ReplaceAllString(out.String(), ""))
	}
	wantStructure, _, harmless := pagesOf("harmless")
	for _, name := range hostileNames {
		structure, prose, all := pagesOf(name)
		if !slices.Equal(structure, wantStructure) {
			t.Errorf("%q changes the elements to %v", name, structure)
		}
		if strings.ContainsAny(prose, "@#!~%&$*_|`[\\") || strings.Contains(prose, ":smile:") || strings.Contains(prose, "deadbeef") {
			t.Errorf("%q shows outside code:\n%s", name, prose)
		}
		want := strings.ReplaceAll(harmless, "harmless", text.Escape(name))
		if !slices.Equal(strings.Fields(all), strings.Fields(want)) {
			t.Errorf("%q reads as\n%s\nwant\n%s", name, all, want)
		}
	}
}

func TestEachProjectGetsAPageInsideTheFolder(t *testing.T) {
	p := &plan.Plan{Scope: scope}
	for _, path := range []string{
		"../../escape", "/etc/passwd", `..\..\escape`, "", ".", "..", "summary", "../summary", "con", "nul\x00",
		"acme/a/b", "acme/a-b", "ACME/A/B", "acme/a/b", "acme/a/b.md/c", strings.Repeat("long/", 200),
	} {
		p.Projects = append(p.Projects, plan.Project{ID: -1, Path: path})
	}
	root := t.TempDir()
	markdown(t, filepath.Join(root, "a", "b", "out"), p, nil)
	files := filesIn(t, root)
	if len(files) != len(p.Projects)+1 {
		t.Errorf("got %d files for %d projects", len(files), len(p.Projects))
	}
	page := regexp.MustCompile(`^a/b/out/(summary|projects/[a-z0-9][a-z0-9_.-]*)\.md$`)
	for name := range files {
		if !page.MatchString(name) {
			t.Errorf("wrote %q", name)
		}
	}
}

func TestMarkdownRemovesOnlyItsOwnStalePages(t *testing.T) {
	dir := t.TempDir()
	first := markdown(t, dir, samplePlan(), nil)
	foreign := map[string]string{
		"README.md":                "a log repository",
		"projects/notes.md":        "someone's notes",
		"projects/empty.md":        "",
		"projects/kept-copy.md":    first["projects/acme-api-1.md"],
		"projects/a/acme-old-2.md": first["projects/acme-old-2.md"],
	}
	for name, content := range foreign {
		writeFile(t, filepath.Join(dir, name), content)
	}
	smaller := samplePlan()
	smaller.Projects = smaller.Projects[3:]
	want := markdown(t, t.TempDir(), smaller, nil)
	maps.Copy(want, foreign)
	if got := markdown(t, dir, smaller, nil); !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)))
	}
}

func TestMarkdownRefusesToReplaceWhatIsNotItsOwn(t *testing.T) {
	link := func(t *testing.T, target, path string) {
		if err := os.Symlink(target, path); err != nil {
			t.Skip("needs symbolic links:", err)
		}
	}
	for name, arrange := range map[string]func(t *testing.T, out string){
		"a summary": func(t *testing.T, out string) { writeFile(t, out+"/summary.md", "mine") },
		"a page":    func(t *testing.T, out string) { writeFile(t, out+"/projects/acme-web-shop-4.md", "mine") },
		"a file":    func(t *testing.T, out string) { writeFile(t, out, "mine") },
		"a linked folder": func(t *testing.T, out string) {
			writeFile(t, out+"/README.md", "mine")
			link(t, "..", out+"/projects")
		},
		"a linked page": func(t *testing.T, out string) {
			writeFile(t, out+"/README.md", "mine")
			link(t, "../outside.md", out+"/summary.md")
		},
	} {
		t.Run(name, func(t *testing.T) {
			root := t.TempDir()
			arrange(t, filepath.Join(root, "out"))
			before := filesIn(t, root)
			if err := report.Markdown(filepath.Join(root, "out"), samplePlan(), nil); text.HintOf(err) == "" {
				t.Errorf("got %v, want an error with a hint", err)
			}
			if !maps.Equal(before, filesIn(t, root)) {
				t.Error("files changed")
			}
		})
	}
}
