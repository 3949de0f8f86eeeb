package pattern

import (
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

type placeholder uint8

const (
	projectSlug placeholder = iota
	branchName
	branchSlug
	tagSlug
	refSlug
	placeholderCount
)

var placeholderNames = [placeholderCount]string{"PROJECT_SLUG", "BRANCH", "BRANCH_SLUG", "TAG_SLUG", "REF_SLUG"}

func (h placeholder) String() string { return "${" + placeholderNames[h] + "}" }

// placeholders is a set of them.
type placeholders uint8

const (
	ofBranches   placeholders = 1<<branchName | 1<<branchSlug | 1<<refSlug
	ofTags       placeholders = 1<<tagSlug | 1<<refSlug
	ofReferences              = ofBranches | ofTags
)

func (s placeholders) has(h placeholder) bool { return s&(1<<h) != 0 }

func placeholdersIn(tree *node) placeholders {
	var found placeholders
	tree.walk(func(n *node) {
		if n.op == opPlaceholder {
			found |= 1 << n.placeholder
		}
	})
	return found
}

// spellings are the texts that a placeholder matches. Both are the same where there is only one.
type spellings [2]string

func (s *spellings) distinct() []string {
	if s[0] == s[1] {
		return s[:1]
	}
	return s[:]
}

// filling gives the placeholders their values for one attempt to match.
type filling struct {
	project   spellings
	reference spelled
	filled    placeholders // the reference placeholders that have a value; the others match nothing
}

// spelled is what a reference looks like to a pattern. Parts that the pattern does not use stay empty.
type spelled struct {
	name [1]string
	slug spellings
}

// texts returns what a placeholder matches.
func (f *filling) texts(h placeholder) []string {
	switch {
	case h == projectSlug:
		return f.project.distinct()
	case !f.filled.has(h):
		return nil
	case h == branchName:
		return f.reference.name[:]
	default:
		return f.reference.slug.distinct()
	}
}

func (p *parser) atPlaceholder() bool {
	return p.at("${") && slices.ContainsFunc(placeholderNames[:], func(name string) bool { return p.at("${" + name + "}") })
}

// placeholder reads "${NAME}". JavaScript would take an unknown one as text after the end of
// the subject, which silently never matches.
func (p *parser) placeholder() *node {
	for h := range placeholderCount {
		if p.take(h.String()) {
			return &node{op: opPlaceholder, placeholder: h}
		}
	}
	written := p.upToBrace()
	p.fail("unknown placeholder "+quote(written), placeholderHint(strings.Trim(written, "${} ")))
	return &node{}
}

// lookalikes are names, mostly CI variables, that mean what a placeholder means.
var lookalikes = map[string]placeholder{
	"CI_COMMIT_REF_SLUG": refSlug, "CI_COMMIT_REF_NAME": branchName, "CI_COMMIT_BRANCH": branchName,
	"CI_COMMIT_TAG": tagSlug, "CI_PROJECT_NAME": projectSlug, "BRANCH_NAME": branchName,
	"PROJECT_NAME": projectSlug, "PROJECT": projectSlug, "TAG": tagSlug, "REF": refSlug,
}

func placeholderHint(written string) string {
	written = strings.ToUpper(written)
	nearest, found := lookalikes[written]
	if !found {
		distance := 3
		for h := range placeholderCount {
			if d := levenshtein.ComputeDistance(written, placeholderNames[h]); d < distance {
				nearest, distance, found = h, d, true
			}
		}
	}
	if found {
		return "did you mean " + nearest.String() + "?"
	}
	return "the placeholders are ${" + strings.Join(placeholderNames[:], "}, ${") + "}"
}
