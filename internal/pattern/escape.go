package pattern

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
)

var classEscapes = map[rune]unitSet{
	'd': digitSet, 'D': digitSet.inverse(),
	's': spaceSet, 'S': spaceSet.inverse(),
	'w': wordSet, 'W': wordSet.inverse(),
}

// controlEscapes has `\b` for use in a class; elsewhere that is read as a boundary first.
var controlEscapes = map[rune]rune{'b': '\b', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t', 'v': '\v'}

func isDigit(r rune) bool  { return '0' <= r && r <= '9' }
func isOctal(r rune) bool  { return '0' <= r && r <= '7' }
func isLetter(r rune) bool { return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' }

// atomEscape reads a backslash, outside a class, and what belongs to it.
func (p *parser) atomEscape() *node {
	end := 1
	for isDigit(p.peek(end)) {
		end++
	}
	if group := count(string(p.rest[1:end])); p.peek(1) != '0' && group <= p.allGroups {
		p.rest = p.rest[end:]
		return &node{op: opBackref, group: group}
	}
	if len(p.allNames) > 0 && p.take(`\k<`) {
		name := p.groupName()
		if p.allNames[name] == 0 {
			p.fail(fmt.Sprintf("no group is named %q", name), `\\k<name> refers to a group written (?<name>...)`)
		}
		return &node{op: opBackref, group: p.allNames[name]}
	}
	return &node{set: p.escape(false)}
}

// escape reads a backslash and what follows as a character or, like `\d`, a class.
func (p *parser) escape(inClass bool) unitSet {
	p.next()
	c := p.peek(0)
	switch {
	case c < 0:
		p.fail("it ends with a backslash", `a literal backslash is \\\\ in JSON`)
		return nil
	case p.atPlaceholder():
		p.fail("a backslash stands before "+p.upToBrace(), "remove it: a placeholder needs no escaping")
		return nil
	case c == 'k' && len(p.allNames) > 0:
		p.fail(`\\k without a group name`, `write \\k<name>, outside square brackets`)
		return nil
	case c == 'c':
		if named := p.peek(1); isLetter(named) || inClass && (isDigit(named) || named == '_') {
			p.next()
			return setOf(p.next() % 32)
		}
		return setOf('\\') // the "c" is read next, as a plain letter
	case isOctal(c):
		return setOf(p.octal())
	}
	if unit, ok := p.hex("x", 2); ok {
		return setOf(unit)
	}
	if unit, ok := p.hex("u", 4); ok {
		return setOf(unit)
	}
	p.next()
	if set, ok := classEscapes[c]; ok {
		return set
	}
	if unit, ok := controlEscapes[c]; ok {
		return setOf(unit)
	}
	if isLetter(c) {
		p.letters = append(p.letters, c)
	}
	return setOf(c)
}

func (p *parser) octal() rune {
	var unit rune
	for digits := 0; digits < 3 && isOctal(p.peek(0)) && unit < 0o40; digits++ {
		unit = unit*8 + p.next() - '0'
	}
	return unit
}

// hex reads prefix and so many hexadecimal digits, or nothing.
func (p *parser) hex(prefix string, digits int) (rune, bool) {
	end := len(prefix) + digits
	if !p.at(prefix) || len(p.rest) < end {
		return 0, false
	}
	code, err := strconv.ParseUint(string(p.rest[len(prefix):end]), 16, 31)
	if err != nil || code > unicode.MaxRune {
		return 0, false
	}
	p.rest = p.rest[end:]
	return rune(code), true
}

// nameCharacter reads one code point of a group's name, or returns -1.
func (p *parser) nameCharacter() rune {
	if p.take(`\u{`) {
		if r, ok := p.hex("", strings.Index(p.upToBrace()+"}", "}")); ok && p.take("}") {
			return r
		}
		return -1
	}
	if r, ok := p.hex(`\u`, 4); ok {
		if utf16.IsSurrogate(r) {
			low, _ := p.hex(`\u`, 4)
			return utf16.DecodeRune(r, low)
		}
		return r
	}
	switch {
	case len(p.rest) == 0:
		return -1
	case len(p.rest) > 1 && utf16.IsSurrogate(p.peek(0)):
		return utf16.DecodeRune(p.next(), p.next())
	default:
		return p.next()
	}
}

// class reads what follows an opening square bracket.
func (p *parser) class() unitSet {
	negated := p.take("^")
	var spans []span
	for !p.take("]") {
		if len(p.rest) == 0 {
			p.fail("unclosed [", `add the ], or write \\[ for a literal bracket`)
			return nil
		}
		spans = append(spans, p.classRange()...)
	}
	if negated {
		return union(spans).inverse()
	}
	return union(spans)
}

func (p *parser) classRange() []span {
	from := p.classAtom()
	if len(p.rest) < 2 || p.at("-]") || !p.take("-") {
		return from
	}
	to := p.classAtom()
	if len(from) != 1 || len(to) != 1 || from[0].lo != from[0].hi || to[0].lo != to[0].hi {
		// Beside a class such as `\d`, a dash is only a dash.
		return append(append(setOf('-'), from...), to...)
	}
	if from[0].lo > to[0].lo {
		p.fail("a range in square brackets is out of order", "put the lower character first, or put a literal dash last")
	}
	return []span{{from[0].lo, to[0].lo}}
}

func (p *parser) classAtom() unitSet {
	switch {
	case p.atPlaceholder():
		p.fail(p.upToBrace()+" is inside square brackets", "brackets match a single character; group with (?:...) instead")
		return nil
	case p.at(`\`):
		return p.escape(true)
	default:
		return setOf(p.next())
	}
}
