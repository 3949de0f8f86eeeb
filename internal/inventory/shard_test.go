package inventory

import (
	"slices"
	"testing"
)

func TestParseShardRefusesWhatIsNoPart(t *testing.T) {
	for _, raw := range []string{"", "1", "0/4", "5/4", "-1/4", "1/0", "a/b", "1/2/3"} {
		if _, err := ParseShard(raw); err == nil {
			t.Errorf("%q is accepted", raw)
		}
	}
}

// Jobs of one pipeline can run different releases, which must agree on every project.
func TestShardsStayAsReleased(t *testing.T) {
	var got []int64
	shard, err := ParseShard("2/3")
	for id := int64(10); id <= 120; id += 10 {
		if shard.Holds(id) {
			got = append(got, id)
		}
	}
	if want := []int64{30, 50, 60, 70, 80, 90}; err != nil || !slices.Equal(got, want) {
		t.Errorf("shard 2/3 holds %v (%v), want %v", got, err, want)
	}
}
