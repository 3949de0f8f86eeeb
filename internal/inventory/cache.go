package inventory

import "time"

// CacheSettings are the writable values of a virtual-registry cleanup policy.
// A nil value is one that is not named, or that the server does not have.
type CacheSettings struct {
	Enabled         *bool `json:"enabled,omitempty"`
	Cadence         *int  `json:"cadence,omitempty"`
	KeepDays        *int  `json:"keepNDaysAfterDownload,omitempty"`
	NotifyOnSuccess *bool `json:"notifyOnSuccess,omitempty"`
	NotifyOnFailure *bool `json:"notifyOnFailure,omitempty"`
}

// CachePolicy is a top-level group's virtual-registry cleanup policy.
type CachePolicy struct {
	CacheSettings
	Status         string    `json:"status,omitempty"`
	FailureMessage string    `json:"failureMessage,omitempty"`
	NextRunAt      time.Time `json:"nextRunAt,omitzero"`
	LastRunAt      time.Time `json:"lastRunAt,omitzero"`
	LastRun        Freed     `json:"lastRun"`
	// LastRunByFormat is keyed by "maven" and "container".
	LastRunByFormat map[string]Freed `json:"lastRunByFormat,omitempty"`
	CreatedAt       time.Time        `json:"createdAt,omitzero"`
	UpdatedAt       time.Time        `json:"updatedAt,omitzero"`
}

// Freed counts cache entries and their bytes.
type Freed struct {
	Entries int64 `json:"entries"`
	Bytes   int64 `json:"bytes"`
}

// CacheEntry is a file that a virtual registry keeps from an upstream.
type CacheEntry struct {
	// Format is "maven" or "container".
	Format       string    `json:"format"`
	Upstream     int64     `json:"upstream"`
	Path         string    `json:"path"`
	Size         int64     `json:"size"`
	DownloadedAt time.Time `json:"downloadedAt,omitzero"`
}
