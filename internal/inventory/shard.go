package inventory

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"
)

// Shard is one of several disjoint parts of a scope. The zero Shard is the whole.
type Shard struct{ index, count int }

// ParseShard reads "I/N", where I counts from 1 as CI_NODE_INDEX does.
func ParseShard(raw string) (Shard, error) {
	i, n, _ := strings.Cut(raw, "/")
	index, indexErr := strconv.Atoi(i)
	count, countErr := strconv.Atoi(n)
	if indexErr != nil || countErr != nil || index < 1 || index > count {
		return Shard{}, fmt.Errorf("%q is not I/N with I from 1 to N", raw)
	}
	return Shard{index, count}, nil
}

// String is "I/N", or empty for the zero Shard.
func (s Shard) String() string {
	if s.count == 0 {
		return ""
	}
	return fmt.Sprintf("%d/%d", s.index, s.count)
}

// Whole reports whether the shard is the only one.
func (s Shard) Whole() bool { return s.count <= 1 }

// First reports whether the group's own settings belong to this shard.
func (s Shard) First() bool { return s.index <= 1 }

// Holds reports whether a project belongs to the shard. Ids are hashed because they can come in strides.
// Jobs of one pipeline can run different releases, so this must not change.
func (s Shard) Holds(project int64) bool {
	if s.Whole() {
		return true
	}
	sum := sha256.Sum256([]byte(strconv.FormatInt(project, 10)))
	return binary.BigEndian.Uint64(sum[:8])%uint64(s.count) == uint64(s.index-1)
}
