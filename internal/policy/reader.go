package policy

import (
	"fmt"
	"iter"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tailscale/hujson"

	"github.com/labsweep/labsweep/internal/pattern"
)

// reader checks the values of one file, and carries on after a mistake so as to find them all.
type reader struct {
	document
	mistakes, warnings findings
	// patched holds the offsets of strings that the scanner has reported and blanked out.
	patched  map[int]bool
	budget   *pattern.Budget
	patterns []*pattern.Pattern
}

// node is a value of the file and where it stands.
type node struct {
	value             hujson.ValueTrimmed
	offset, keyOffset int
	key               string
	// path names the value in messages: `"/web".branches.patterns[0]`. It is "" for the whole file.
	path string
}

func (n node) name() string {
	if n.path == "" {
		return "the file"
	}
	return n.path
}

// children returns an object's members, or nothing for another value.
func (n node) children() []node {
	object, ok := n.value.(*hujson.Object)
	if !ok {
		return nil
	}
	children := make([]node, len(object.Members))
	for i, m := range object.Members {
		key := m.Name.Value.(hujson.Literal).String()
		path := n.path + "." + key
		if n.path == "" {
			path = quote(key)
		}
		children[i] = node{m.Value.Value, m.Value.StartOffset, m.Name.StartOffset, key, path}
	}
	return children
}

// shown is the value as a message quotes it.
func (n node) shown() string {
	switch v := n.value.(type) {
	case *hujson.Object:
		return "an object"
	case hujson.Literal:
		if v.Kind() == '"' {
			return quote(v.String())
		}
		return clip(string(v))
	}
	return "an array"
}

// mismatch reports a value that is not what its place needs.
func (r *reader) mismatch(n node, want, hint string) {
	if !r.patched[n.offset] {
		r.mistakes.add(n.offset, fmt.Sprintf("%s must be %s, not %s", n.name(), want, n.shown()), hint)
	}
}

func (r *reader) missing(n node, key, example string) {
	r.mistakes.add(n.offset, fmt.Sprintf("missing key %q in %s", key, n.name()), fmt.Sprintf("add %q: %s", key, example))
}

func (r *reader) duplicate(second, first node, in string) {
	r.mistakes.add(second.keyOffset, fmt.Sprintf("duplicate key %s in %s", quote(second.key), in),
		fmt.Sprintf("%s is already on line %d; make the two into one", quote(first.key), r.line(first.keyOffset)))
}

// members checks that n is an object with only known keys. See sortOut for the results.
func (r *reader) members(n node, known []string) (members []node, absent []string) {
	if n.value.Kind() != '{' {
		r.mismatch(n, "an object", "it takes "+quoteAll(known, "and")+", between { and }")
		return nil, nil
	}
	return r.sortOut(n, n.children(), known)
}

// sortOut reports unknown and duplicate keys. It returns the known members, and the known
// keys that are absent. A misspelled key is not absent, so that one slip gives one mistake.
func (r *reader) sortOut(n node, children []node, known []string) (members []node, absent []string) {
	absent = slices.Clone(known)
	for _, child := range children {
		if r.mistakes.full() {
			return nil, nil
		}
		meant := child.key
		if slices.Contains(known, child.key) {
			if i := slices.IndexFunc(members, func(m node) bool { return m.key == child.key }); i >= 0 {
				r.duplicate(child, members[i], n.name())
			}
			members = append(members, child)
		} else if !r.patched[child.keyOffset] {
			meant = nearest(child.key, known)
			r.mistakes.add(child.keyOffset, fmt.Sprintf("unknown key %s in %s", quote(child.key), n.name()),
				unknownKeyHint(n, child, meant, known))
		}
		absent = slices.DeleteFunc(absent, func(key string) bool { return key == meant })
	}
	return members, absent
}

func unknownKeyHint(parent, child node, meant string, known []string) string {
	homes := sectionFields.homesOf(child.key)
	switch {
	case strings.HasPrefix(child.key, "/"), slices.Contains(topKeys, child.key):
		return `it belongs at the top level of the file, beside "/"`
	case meant != "":
		return didYouMean(meant)
	case slices.Contains(sectionFields.keys(), child.key):
		return `it belongs directly in "/", or in an override's path`
	case len(homes) > 0:
		return "it belongs in " + quoteAll(homes, "or")
	case parent.path == "" && child.value.Kind() == '{':
		return "an override's path starts with a slash: " + quote("/"+child.key)
	}
	return "the keys here are " + quoteAll(known, "and")
}

// elements checks that n is an array, and yields its elements.
func (r *reader) elements(n node, hint string) iter.Seq[node] {
	return func(yield func(node) bool) {
		array, ok := n.value.(*hujson.Array)
		if !ok {
			r.mismatch(n, "an array", hint)
			return
		}
		for i, v := range array.Elements {
			element := node{value: v.Value, offset: v.StartOffset, path: fmt.Sprintf("%s[%d]", n.path, i)}
			if r.mistakes.full() || !yield(element) {
				return
			}
		}
	}
}

func (r *reader) text(n node, hint string) (string, bool) {
	if n.value.Kind() != '"' {
		r.mismatch(n, "a string", hint)
		return "", false
	}
	return n.value.(hujson.Literal).String(), !r.patched[n.offset]
}

func (r *reader) boolean(n node) bool {
	kind := n.value.Kind()
	if kind != 't' && kind != 'f' {
		r.mismatch(n, "true or false", "write it without quotes")
	}
	return kind == 't'
}

// maxNumber fits an int on every platform.
const maxNumber = math.MaxInt32

var wholeNumber = regexp.MustCompile(`^(\d+)(?:\.0+)?$`)

// number reads a whole number that is not negative.
func (r *reader) number(n node) (int, bool) {
	literal, _ := n.value.(hujson.Literal)
	match := wholeNumber.FindSubmatch(literal)
	if match == nil {
		r.mismatch(n, "a whole number, 0 or more", "write plain digits, without quotes")
		return 0, false
	}
	number, err := strconv.Atoi(string(match[1]))
	if err != nil || number > maxNumber {
		r.mismatch(n, fmt.Sprint("at most ", maxNumber), "write a smaller number")
		return 0, false
	}
	return number, true
}

var actionNames = []string{string(Keep), string(Remove), string(Ignore)}

// action returns "" for a value that it has reported.
func (r *reader) action(n node) Action {
	hint := `"keep" outweighs "remove", and "ignore" switches the condition off`
	if n.value.Kind() == '"' {
		word := n.value.(hujson.Literal).String()
		if slices.Contains(actionNames, word) {
			return Action(word)
		}
		if meant := nearest(word, actionNames); meant != "" {
			hint = didYouMean(meant)
		} else if strings.EqualFold(word, "delete") {
			hint = didYouMean(string(Remove))
		}
	}
	r.mismatch(n, quoteAll(actionNames, "or"), hint)
	return ""
}
