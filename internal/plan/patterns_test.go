package plan_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	inv "github.com/labsweep/labsweep/internal/inventory"
	"github.com/labsweep/labsweep/internal/plan"
)

func TestBranchPatterns(t *testing.T) {
	for name, c := range map[string]struct{ patterns, branches, removed string }{
		"whole value":            {"remove tmp|wip", "tmp wip tmp2 my-wip", "tmp wip"},
		"first match wins":       {"keep tmp-mine,remove tmp-.*", "tmp-mine tmp-x", "tmp-x"},
		"order matters":          {"remove tmp-.*,keep tmp-mine", "tmp-mine tmp-x", "tmp-mine tmp-x"},
		"ignore ends the search": {"ignore topic/.*,remove .*", "topic/a b", "b"},
		"one reference at once":  {"remove ${BRANCH}${BRANCH}", "next mainmain mainnext", "mainmain"},
		"names are literal":      {"remove x-${BRANCH}", "v1.0 x-v1.0 x-v1a0", "x-v1.0"},
		"siblings":               {"keep signed-${BRANCH},remove signed-.*|done", "done live signed-done signed-live signed-signed-done", "done signed-done signed-signed-done"},
		"its own name":           {"keep ${BRANCH},remove .*", "a b", ""},
		"no tag to substitute":   {"keep x${TAG_SLUG}?,remove x", "x", "x"},
	} {
		t.Run(name, func(t *testing.T) {
			planner := plannerWith(t, `"branches": {`+patterns("", strings.Split(c.patterns, ",")...)+`}`)
			decide(t, planner, loom(strings.Fields(c.branches)...)).removes(strings.Fields(c.removed)...)
		})
	}
}

func TestIgnoredPatternLeavesTheOtherConditions(t *testing.T) {
	p := loom("topic/a")
	branch(p, "topic/a").Merged = true
	decide(t, plannerWith(t, `"branches": {"merged": "remove", `+patterns("", "ignore topic/.*", "keep .*")+`}`), p).removes("topic/a")
}

func TestImagePatterns(t *testing.T) {
	for name, c := range map[string]struct{ patterns, images, removed string }{
		"images follow branches": {"keep ${PROJECT_SLUG}-${BRANCH_SLUG},remove ${PROJECT_SLUG}-.*", "loom-main loom-done loom-never web", "loom-done loom-never"},
		"either slug keeps":      {"keep ${BRANCH_SLUG},remove .*", "fix--12 fix-12 fix---12", "fix---12"},
		"one slug removes":       {"remove ${BRANCH_SLUG}", "fix--12 fix-12", "fix-12"},
		"any reference":          {"keep ${REF_SLUG},remove .*", "main v1-2 v1-3", "v1-3"},
		"never branch and tag":   {"remove ${BRANCH_SLUG}${TAG_SLUG}", "mainv1-2", ""},
		"optional placeholders":  {"remove ${BRANCH_SLUG}?${TAG_SLUG}?", "main mainv1-2 v1-2", "main v1-2"},
		"alternation":            {"remove ${BRANCH_SLUG}|${TAG_SLUG}", "done main v1-2", "main v1-2"},
	} {
		t.Run(name, func(t *testing.T) {
			p := loom("done", "Fix/#12")
			branch(p, "done").Merged = true
			p.GitTags.Items = []inv.GitTag{{Name: "v1.2"}}
			addImages(p, strings.Fields(c.images)...)
			planner := plannerWith(t, `"branches": {"merged": "remove"}, "containers": {`+patterns("", strings.Split(c.patterns, ",")...)+`}`)
			decide(t, planner, p).removes(append([]string{"done"}, strings.Fields(c.removed)...)...)
		})
	}
}

func TestReasonNamesPatternReferenceAndPath(t *testing.T) {
	d := decide(t, plannerWith(t, `"branches": {`+patterns("", "keep signed-${BRANCH}")+`}`), loom("live", "signed-live"))
	reason := d.item("signed-live").Reasons[0]
	if want := (plan.Evidence{Pattern: "signed-${BRANCH}", Reference: "live"}); *reason.Evidence != want || reason.SetBy != "/loom" {
		t.Errorf("reason %+v with %+v", reason, reason.Evidence)
	}
}

func TestAHundredRoundsAreAllowed(t *testing.T) {
	planner := plannerWith(t, `"branches": {`+patterns("", "keep s${BRANCH}", "remove s.*")+`}`)
	chain := func(length int) *inv.Project {
		var names []string
		for i := range length {
			names = append(names, strings.Repeat("s", i+1))
		}
		return loom(names...)
	}
	// Each round removes one branch, and a last one finds no change.
	if d := decide(t, planner, chain(99)); d.item(strings.Repeat("s", 99)).Verdict != plan.Remove {
		t.Error("the end of the chain stays")
	}
	if _, err := planner.Decide(chain(100)); err == nil {
		t.Error("101 rounds were allowed")
	}
}

func TestPatternsThatNeverSettle(t *testing.T) {
	planner := plannerWith(t, `"branches": {`+patterns("", "keep calm", "remove ${BRANCH}")+`}`)
	result, err := planner.Plan(&inv.Snapshot{Projects: []*inv.Project{loom("calm", "flip", "flop")}}, inv.Shard{})
	var unsettled *plan.UnsettledError
	if result != nil || !errors.As(err, &unsettled) || !slices.Equal(unsettled.Branches, []string{"flip", "flop"}) {
		t.Fatalf("got %v, %v", result, err)
	}
}

func TestABranchKeptForAnUnknownRemovesNothingElse(t *testing.T) {
	planner := plannerWith(t, `"branches": {"squashMerged": "remove", `+patterns("", "remove copy-${BRANCH}")+`}`)
	p := loom("squashed", "copy-squashed")
	request(p, "squashed", inv.Merged).Squashed = true
	decide(t, planner, p).removes("squashed")
	p.MergeRequests = inv.Unknown[inv.MergeRequest](inv.Failed, "timeout")
	decide(t, planner, p).removes()
}

func TestUnknownReferencesKeepWhatTheyCouldMatch(t *testing.T) {
	planner := plannerWith(t, `"containers": {`+patterns("", "keep review-${BRANCH_SLUG}", "remove .*")+`}`)
	p := loom()
	addImages(p, "review-x", "scratch")
	p.Branches = inv.Unknown[inv.Branch](inv.Off, "the repository is switched off")
	if d := decide(t, planner, p).removes("scratch"); len(d.Notes) != 1 || len(d.Problems) != 0 {
		t.Errorf("notes %q, problems %q", d.Notes, d.Problems)
	}
}

func TestARunawayPatternRemovesNothingAnywhere(t *testing.T) {
	planner := plannerWith(t, `"branches": {`+patterns("", "remove (?:a|a?a)+[bc]")+`}`)
	result, err := planner.Plan(&inv.Snapshot{Projects: []*inv.Project{loom("ab", "aa", strings.Repeat("a", 80)+"z", "aab")}}, inv.Shard{})
	if err != nil {
		t.Fatal(err)
	}
	if result.Changes() || !result.Partial() || !strings.Contains(result.Problems[0], "(?:a|a?a)+[bc]") {
		t.Errorf("changes %v, problems %q", result.Changes(), result.Problems)
	}
}
