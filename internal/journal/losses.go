package journal

import (
	"maps"
	"slices"
	"strings"

	"github.com/labsweep/labsweep/internal/inventory"
	"github.com/labsweep/labsweep/internal/plan"
)

// Losses returns, for each item, the latest delete that took effect or may have, unless
// a restore has undone it. A delete whose outcome was never recorded has the event Unknown.
func Losses(entries []Entry) []Entry {
	type attempt struct {
		run string
		Key
	}
	// Within one run, the last line on an item says what came of its deletes.
	last := map[attempt]int{}
	for i, entry := range entries {
		if entry.Event != Restoring && entry.Event != Restored && entry.Event != NotRestored {
			last[attempt{entry.Run, entry.Key()}] = i
		}
	}
	// An id is only unique on one instance, and the cache policy has none.
	type item struct {
		scope string
		Key
	}
	latest := map[item]int{}
	for i, entry := range entries {
		id := item{instanceOf(entry), entry.Key()}
		switch entry.Event {
		case Restored:
			delete(latest, id)
		case Sending, Removed, Accepted, Written, Unknown:
			if last[attempt{entry.Run, entry.Key()}] == i {
				latest[id] = i
			}
		}
	}
	var losses []Entry
	for _, i := range slices.Sorted(maps.Values(latest)) {
		losses = append(losses, entries[i])
		if entries[i].Event == Sending {
			losses[len(losses)-1].Event = Unknown
		}
	}
	return losses
}

func instanceOf(entry Entry) string {
	origin, path, _ := inventory.SplitURL(entry.Scope)
	if entry.Kind == plan.KindCachePolicy {
		return origin + strings.ToLower(path)
	}
	return origin
}
