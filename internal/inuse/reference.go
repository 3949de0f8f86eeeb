package inuse

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// maxReference is well above the 255 characters that registries allow a name, with a tag and a digest.
const maxReference = 1024

var (
	schemePattern = regexp.MustCompile(`^[a-z][a-z0-9+.-]*://`)
	hostPattern   = regexp.MustCompile(`^(\[[0-9a-f:.]+\]|[a-z0-9]([a-z0-9_.-]*[a-z0-9])?)(:[0-9]+)?$`)
	pathPattern   = regexp.MustCompile(`^[a-z0-9_]([a-z0-9_.-]*[a-z0-9_])?(/[a-z0-9_]([a-z0-9_.-]*[a-z0-9_])?)*$`)
	tagPattern    = regexp.MustCompile(`^\w[\w.-]{0,127}$`)
	digestPattern = regexp.MustCompile(`^(sha256:[0-9a-f]{64}|sha384:[0-9a-f]{96}|sha512:[0-9a-f]{128})$`)
	digestStart   = regexp.MustCompile(`^sha(256|384|512):`)
)

var errDigest = errors.New("its digest is not sha256: followed by 64 hexadecimal digits")

// reference is a parsed image reference.
type reference struct {
	// text is as written, without a prefix such as "docker-pullable://".
	text string
	// name is the host and the path in lower case. A bare digest has none.
	name, tag, digest string
}

func parseReference(token string) (reference, error) {
	if len(token) > maxReference {
		return reference{}, fmt.Errorf("it is longer than %d bytes", maxReference)
	}
	r := reference{text: token[len(schemePattern.FindString(token)):]}
	name, digest, pinned := strings.Cut(r.text, "@")
	switch lower := strings.ToLower(r.text); {
	case digestStart.MatchString(lower):
		name, digest, pinned = "", lower, true
	case digestPattern.MatchString("sha256:" + lower):
		name, digest, pinned = "", "sha256:"+lower, true
	}
	if r.digest = strings.ToLower(digest); pinned && !digestPattern.MatchString(r.digest) {
		return reference{}, errDigest
	}
	if pinned && name == "" {
		return r, nil
	}

	if colon := strings.LastIndexByte(name, ':'); colon > strings.LastIndexByte(name, '/') {
		if name, r.tag = name[:colon], name[colon+1:]; !tagPattern.MatchString(r.tag) {
			return reference{}, errors.New("what follows its colon is not a tag")
		}
	} else if !pinned {
		r.tag = "latest"
	}
	r.name = strings.ToLower(name)
	path := r.name
	if host, rest, nested := strings.Cut(r.name, "/"); nested && hostPattern.MatchString(host) {
		path = rest
	}
	// Any lower-case word is a Docker Hub name, so capitals are all that gives away prose or the wrong table.
	if !pathPattern.MatchString(path) || (name == r.text && name != r.name && !strings.Contains(name, "/")) {
		return reference{}, errors.New("it has characters that an image's name cannot have")
	}
	return r, nil
}
