package sandbox_test

import (
	"testing"
	"time"

	inv "github.com/labsweep/labsweep/internal/inventory"
)

func TestCachePolicyChecks(t *testing.T) {
	const byPath = "/groups/acme/-/virtual_registries/cleanup/policy"
	c := serveGroup(t)
	c.send("GET " + policy).is(404)
	c.send("POST /groups/acme%2Fweb/-/virtual_registries/cleanup/policy").is(403)
	for _, body := range []string{"cadence=2", "keep_n_days_after_download=0", "keep_n_days_after_download=366", "enabled=maybe", `{"cadence":null}`} {
		c.send("POST "+policy+" "+body).is(400, `"error"`)
	}
	c.send("POST "+byPath).is(201).has("enabled", "false").has("cadence", "7").has("keep_n_days_after_download", "30")
	c.send("POST "+policy).is(400).has("message.group", "has already been taken")
	c.send("GET " + byPath).is(404)
	c.send("PATCH "+policy+" {}").is(400, "at least one parameter")
	c.Advance(30 * day)
	c.get(policy).has("last_run_at", "null")
	equal(t, "changes", len(c.Changes()), 1)
}

func TestScheduler(t *testing.T) {
	c := serveGroup(t)
	c.send("POST "+policy+" enabled=true").is(201).has("next_run_at", "2025-06-08T12:00:00.000Z")
	c.send("POST /-/sandbox/clock advance=1d").is(200).has("now", "2025-06-02T12:00:00.000Z")
	c.send("PATCH "+policy+" enabled=true").is(200).has("next_run_at", "2025-06-09T12:00:00.000Z")
	c.Advance(7*day + 39*time.Minute)
	c.get(policy).has("last_run_at", "null")
	c.Advance(time.Minute)
	c.get(policy).has("last_run_at", "2025-06-09T12:40:00.000Z").has("next_run_at", "2025-06-16T12:40:00.000Z").
		has("last_run_deleted_size", "103").has("last_run_deleted_entries_count", "2").has("last_run_detailed_metrics.container.deleted_size", "3")
	c.get("/virtual_registries/packages/maven/upstreams/1/cache_entries").has("relative_path", "/new.jar")

	// The first of these two runs takes the last entry, so the second reports nothing.
	c.send("POST /-/sandbox/clock advance=360h").is(200)
	c.get(policy).has("last_run_at", "2025-06-23T12:40:00.000Z").has("last_run_deleted_size", "0").has("status", "scheduled")
	equal(t, "entries", len(c.Snapshot().CacheEntries.Items), 0)
	c.Edit(func(s *inv.Snapshot) { s.CacheEntries.State = inv.Failed })
	c.Advance(7 * day)
	c.get(policy).has("status", "failed")
}

func TestCacheLists(t *testing.T) {
	c := serveGroup(t)
	c.get("/groups/acme/-/virtual_registries/container/registries").has("id", "1")
	c.get("/groups/3/-/virtual_registries/packages/maven/upstreams").has("id", "1")
	c.get("/virtual_registries/container/registries/1/upstreams").has("id", "2")
	c.get("/virtual_registries/packages/maven/upstreams/1/cache_entries?search=old").has("size", "100")
	c.send("GET /virtual_registries/container/upstreams/1/cache_entries").is(404)
}

func TestClockRefusesBadSteps(t *testing.T) {
	c := serveGroup(t)
	for _, step := range []string{"", "soon", "-1h", "0d", "7", "99999999999d"} {
		c.send("POST /-/sandbox/clock advance=" + step).is(400)
	}
	c.get("/-/sandbox/clock").has("advanced_seconds", "0")
}
