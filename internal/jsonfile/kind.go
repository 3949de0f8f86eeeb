package jsonfile

import (
	"bytes"
	"io"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/labsweep/labsweep/internal/text"
)

// policyRoot is the key that every policy file has.
const policyRoot = "/"

var kindHints = map[string]string{
	"snapshot": "a snapshot goes after --data",
	"plan":     "a plan goes after apply or report",
	"journal":  "a journal goes after restore or --journal",
}

// checkKind takes a key that tells a file's kind and, if that is "format", its value.
func checkKind(place Place, key, format, want string) error {
	if key == policyRoot {
		return text.WithHint(place.Errorf("this is a policy file, not a %s", kindOf(want)), "a policy file goes after --config")
	}
	switch kind := kindOf(format); {
	case format == want:
		return nil
	case kind == kindOf(want):
		return text.WithHint(place.Errorf("unknown format version %s", Quote(format)),
			"this labsweep reads %q; use the labsweep that wrote the file, or a newer one", want)
	case kindHints[kind] != "":
		return text.WithHint(place.Errorf("this is a %s, not a %s", kind, kindOf(want)), "%s", kindHints[kind])
	default:
		return place.Errorf("unknown format %s", Quote(format))
	}
}

// kindOf returns the "plan" of "labsweep-plan/1".
func kindOf(format string) string {
	name, _, _ := strings.Cut(format, "/")
	if kind, ours := strings.CutPrefix(name, "labsweep-"); ours {
		return kind
	}
	return ""
}

// findKind searches the rest of the file for a top-level key that tells its kind.
func (r *Reader) findKind() (key, value string, found bool) {
	rest := r.resume()
	for {
		token, err := rest.ReadToken()
		if err != nil || rest.StackDepth() == 0 {
			return "", "", false
		}
		if kind, read := rest.StackIndex(1); rest.StackDepth() > 1 || kind != '{' || read%2 == 0 {
			continue
		}
		if key := token.String(); key == "format" || key == policyRoot {
			token, err := rest.ReadToken()
			return key, token.String(), err == nil
		}
	}
}

// resume returns a new decoder for the rest of the file, since one that has failed refuses to go on.
// The new one first reads a few bytes that open the same arrays and objects.
func (r *Reader) resume() *jsontext.Decoder {
	var opening []byte
	depth := r.decoder.StackDepth()
	for level := 1; level <= depth; level++ {
		kind, read := r.decoder.StackIndex(level)
		opening = append(opening, byte(kind))
		switch {
		case level < depth && kind == '{':
			opening = append(opening, `"":`...)
		case level < depth || read == 0:
		case kind == '[' || read%2 == 1:
			opening = append(opening, `""`...)
		default:
			opening = append(opening, `"":""`...)
		}
	}
	opening = append(opening, r.decoder.UnreadBuffer()...)
	return jsontext.NewDecoder(io.MultiReader(bytes.NewReader(opening), r.filter), jsontext.AllowDuplicateNames(true))
}
