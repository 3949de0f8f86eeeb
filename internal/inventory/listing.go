// Package inventory is plain data about a GitLab scope: its projects, their
// items, and how much is known of each listing.
package inventory

// State says what is known of a listing. Only Complete proves that an item is absent.
type State string

// The states of a listing.
const (
	// Unread listings were never asked for, or are absent from a data file.
	Unread State = ""
	// Complete listings hold every item.
	Complete State = "complete"
	// Off listings belong to a feature that is switched off.
	Off State = "off"
	// Failed listings could not be read, or not all of them.
	Failed State = "failed"
	// Unrecorded listings come from a file format that has no place for them.
	Unrecorded State = "unrecorded"
)

// Listing is one list of items together with what is known of it.
type Listing[T any] struct {
	State State `json:"state,omitempty"`
	// Why explains an Off or Failed state.
	Why   string `json:"why,omitempty"`
	Items []T    `json:"items,omitempty"`
}

// Known reports whether Items is the whole list.
func (l Listing[T]) Known() bool { return l.State == Complete }

// Listed returns a complete listing.
func Listed[T any](items []T) Listing[T] {
	return Listing[T]{State: Complete, Items: items}
}

// Unknown returns a listing without items, in a state other than Complete.
func Unknown[T any](state State, why string) Listing[T] {
	return Listing[T]{State: state, Why: why}
}
