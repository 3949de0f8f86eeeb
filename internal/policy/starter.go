package policy

import (
	"bytes"
	_ "embed" // for starter.jsonc

	"github.com/tailscale/hujson"
)

//go:embed starter.jsonc
var starter []byte

// Starter returns a commented policy for a scope that is safe as it stands: it removes only
// merged and squash-merged branches, and has other common recipes ready as comments.
func Starter(scopeURL string) []byte {
	return bytes.Replace(starter, []byte(exampleScope), hujson.String(scopeURL), 1)
}
