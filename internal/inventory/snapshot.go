package inventory

import "time"

// Snapshot is what is known of one scope at one time.
type Snapshot struct {
	// Scope is the URL that was collected. Project Cleanup's files name none.
	Scope       string    `json:"scope,omitempty"`
	CollectedAt time.Time `json:"collectedAt,omitzero"`
	// Group is zero unless the scope is a group.
	Group Group `json:"group,omitzero"`
	// CachePolicy has one item or none.
	CachePolicy  Listing[CachePolicy] `json:"virtualRegistryPolicy,omitzero"`
	CacheEntries Listing[CacheEntry]  `json:"virtualRegistryCache,omitzero"`
	Projects     []*Project           `json:"projects"`
}

// Group is a GitLab group or subgroup.
type Group struct {
	ID   int64  `json:"id"`
	Path string `json:"path"`
}
