package sandbox

import "github.com/labsweep/labsweep/internal/inventory"

// named returns the first item for which name gives want, or nil.
func named[T any, K comparable](items []T, want K, name func(*T) K) *T {
	for i := range items {
		if name(&items[i]) == want {
			return &items[i]
		}
	}
	return nil
}

// selected returns pointers to the items that pass the test.
func selected[T any](items []T, test func(*T) bool) []*T {
	var out []*T
	for i := range items {
		if test(&items[i]) {
			out = append(out, &items[i])
		}
	}
	return out
}

// filtered returns a new slice of the items that pass the test.
func filtered[T any](items []T, test func(T) bool) []T {
	out := make([]T, 0, len(items))
	for _, item := range items {
		if test(item) {
			out = append(out, item)
		}
	}
	return out
}

// mapped never returns nil, which JSON would show as null.
func mapped[T, U any](items []T, convert func(T) U) []U {
	out := make([]U, len(items))
	for i, item := range items {
		out[i] = convert(item)
	}
	return out
}

// add appends to a listing. One that was served empty for want of data is known from then on.
func add[T any](l *inventory.Listing[T], item T) {
	*l = inventory.Listed(append(l.Items, item))
}

func itself[T any](row T) T { return row }

// orNull returns nil for the zero value.
func orNull[T comparable](value T) *T {
	var zero T
	if value == zero {
		return nil
	}
	return &value
}

func valueOr[T any](p *T, fallback T) T {
	if p == nil {
		return fallback
	}
	return *p
}

func copyOf[T any](p *T) *T {
	if p == nil {
		return nil
	}
	return new(*p)
}
