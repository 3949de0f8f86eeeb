package policy

import (
	"fmt"
	"slices"

	"github.com/tailscale/hujson"

	"github.com/labsweep/labsweep/internal/inventory"
	"github.com/labsweep/labsweep/internal/text"
)

// CachePolicy is what a file asks of the group's virtual-registry cleanup policy:
// that it is removed, or that it has the named settings.
type CachePolicy struct {
	Remove   bool
	Settings inventory.CacheSettings
}

const minKeepDays, maxKeepDays = 1, 365

var (
	cadences  = []int{1, 7, 14, 30, 90}
	cacheKeys = []string{"enabled", "cadence", "keepNDaysAfterDownload", "notifyOnSuccess", "notifyOnFailure"}
)

// CheckCadence refuses a number of days between cleanups that GitLab does not offer.
func CheckCadence(days int) error {
	if !slices.Contains(cadences, days) {
		return text.WithHint(fmt.Errorf("GitLab has no cadence of %s", text.Count(days, "day")), "use 1, 7, 14, 30 or 90")
	}
	return nil
}

// CheckKeepDays refuses a time to keep unused cache entries that GitLab does not offer.
func CheckKeepDays(days int) error {
	if days < minKeepDays || days > maxKeepDays {
		return text.WithHint(fmt.Errorf("GitLab cannot keep cache entries for %s", text.Count(days, "day")),
			"use a number from %d to %d", minKeepDays, maxKeepDays)
	}
	return nil
}

func (r *reader) cachePolicy(n node) *CachePolicy {
	if word, ok := n.value.(hujson.Literal); ok && word.String() == string(Remove) {
		return &CachePolicy{Remove: true}
	}
	if n.value.Kind() != '{' {
		r.mismatch(n, `an object or "remove"`, "leave the key out to leave the group's policy as it is")
		return nil
	}
	if len(n.children()) == 0 {
		r.mistakes.add(n.offset, n.path+" sets nothing", "name at least one of "+quoteAll(cacheKeys, "and"))
	}
	var settings inventory.CacheSettings
	members, _ := r.members(n, cacheKeys)
	for _, m := range members {
		switch m.key {
		case "enabled":
			settings.Enabled = new(r.boolean(m))
		case "cadence":
			settings.Cadence = new(r.days(m, CheckCadence))
		case "keepNDaysAfterDownload":
			settings.KeepDays = new(r.days(m, CheckKeepDays))
		case "notifyOnSuccess":
			settings.NotifyOnSuccess = new(r.boolean(m))
		case "notifyOnFailure":
			settings.NotifyOnFailure = new(r.boolean(m))
		}
	}
	return &CachePolicy{Settings: settings}
}

func (r *reader) days(n node, check func(int) error) int {
	days, ok := r.number(n)
	if err := check(days); ok && err != nil {
		r.mistakes.add(n.offset, n.path+": "+err.Error(), text.HintOf(err))
	}
	return days
}
