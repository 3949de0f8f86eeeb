// Package pattern matches names against a policy's regular expressions.
package pattern

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/dlclark/regexp2/v2"
)

// ErrRunaway means that a pattern took too long.
var ErrRunaway = errors.New("the pattern takes too long to match")

// SyntaxError is a refused expression.
type SyntaxError struct{ Message, Hint string }

func (e *SyntaxError) Error() string { return e.Message }

// Advice describes an expression that misleads.
type Advice struct{ Message, Hint string }

// Budget is shared by the patterns of a run.
type Budget struct{ timeout time.Duration }

// NewBudget starts a run.
func NewBudget() *Budget { return &Budget{time.Second / 4} }

// Pattern is one or two expressions.
type Pattern struct {
	sources []string
	either  bool
	budget  *Budget
	dead    atomic.Bool
}

// Parse checks expressions that share one reference.
func Parse(expressions []string, eitherSlug bool, budget *Budget) (*Pattern, error) {
	for _, e := range expressions {
		if err := Check(e); err != nil {
			return nil, err
		}
	}
	return &Pattern{sources: expressions, either: eitherSlug, budget: budget}, nil
}

// Check checks one expression.
func Check(expression string) error {
	s := fill(expression, "x", "x", "x", "x")
	if _, err := regexp2.Compile(s, regexp2.ECMAScript); err != nil || strings.Contains(s, "${") {
		return &SyntaxError{Message: fmt.Sprintf("invalid regular expression %q", expression)}
	}
	return nil
}

// Lint finds misleading parts.
func Lint(expression string) []Advice {
	if strings.HasSuffix(expression, "/*") {
		return []Advice{{fmt.Sprintf("%q looks like a glob", expression), "write .* for any text"}}
	}
	return nil
}

func fill(e, project, branch, slug, tag string) string {
	return strings.NewReplacer("${PROJECT_SLUG}", "(?:"+project+")", "${BRANCH}", "(?:"+branch+")", "${BRANCH_SLUG}", "(?:"+slug+")", "${TAG_SLUG}", "(?:"+tag+")", "${REF_SLUG}", "(?:"+slug+"|"+tag+")").Replace(e)
}

// Expressions returns the expressions.
func (p *Pattern) Expressions() []string { return slices.Clone(p.sources) }
func (p *Pattern) String() string        { return strings.Join(p.sources, " : ") }

// UsesBranches reports a branch placeholder.
func (p *Pattern) UsesBranches() bool {
	return strings.Contains(p.String(), "${BRANCH") || strings.Contains(p.String(), "${REF_")
}

// UsesTags reports a tag placeholder.
func (p *Pattern) UsesTags() bool {
	return strings.Contains(p.String(), "${TAG_") || strings.Contains(p.String(), "${REF_")
}

// Runaway reports a time-out.
func (p *Pattern) Runaway() bool { return p.dead.Load() }

// Project is one project's names.
type Project struct {
	name           string
	branches, tags []string
}

// NewProject holds a project's names.
func NewProject(projectName string, branches, gitTags []string) *Project {
	return &Project{projectName, branches, gitTags}
}

// Match is the outcome of matching.
type Match struct {
	Always         bool
	Branches, Tags Fillers
}

// Fillers is Listed or, if Except, every other reference.
type Fillers struct {
	Listed []int
	Except bool
}

func (p *Pattern) slug(s string) string {
	if p.either {
		return Slug(s) + "|" + GitLabSlug(s)
	}
	return Slug(s)
}

func (pr *Project) try(p *Pattern, subjects []string, format, branch, slug, tag string) bool {
	for i, e := range p.sources {
		if p.Runaway() {
			return false
		}
		re := regexp2.MustCompile(fmt.Sprintf(format, fill(e, p.slug(pr.name), branch, slug, tag)), regexp2.ECMAScript)
		re.MatchTimeout = p.budget.timeout
		ok, err := re.MatchString(subjects[i])
		if err != nil {
			p.dead.Store(true)
		}
		if !ok {
			return false
		}
	}
	return true
}

// Match takes one subject per expression.
func (pr *Project) Match(p *Pattern, subjects ...string) (m Match, err error) {
	m.Always = !p.UsesBranches() && !p.UsesTags() && pr.try(p, subjects, "^(?:%s)$", "", "", "")
	for i, b := range pr.branches {
		if p.UsesBranches() && pr.try(p, subjects, "^(?:%s)$", regexp2.Escape(b), p.slug(b), `\x00`) {
			m.Branches.Listed = append(m.Branches.Listed, i)
		}
	}
	for i, t := range pr.tags {
		if p.UsesTags() && pr.try(p, subjects, "^(?:%s)$", `\x00`, `\x00`, p.slug(t)) {
			m.Tags.Listed = append(m.Tags.Listed, i)
		}
	}
	if p.Runaway() {
		return Match{}, ErrRunaway
	}
	return m, nil
}

// MatchesPart reports a match of only part of a subject.
func (pr *Project) MatchesPart(p *Pattern, subjects ...string) bool {
	return !p.UsesBranches() && !p.UsesTags() && !pr.try(p, subjects, "^(?:%s)$", "", "", "") && pr.try(p, subjects, "%s", "", "", "")
}

// Possible reports whether some reference could make the pattern match.
func (pr *Project) Possible(p *Pattern, subjects ...string) bool {
	return strings.Contains(p.String(), "(?") || pr.try(p, subjects, "^(?:%s)$", ".*", ".*", ".*") || p.Runaway()
}
