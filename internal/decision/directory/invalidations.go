package directory

import (
	"hash/maphash"
	"sync/atomic"
)

// Three of the names that the database's triggers announce. All others are ids, or the keys and names of resources.
const (
	changeOfEverything = ""
	changeOfKeys       = "keys"
	changeOfPolicy     = "policy"
)

var tagSeed = maphash.MakeSeed()

// A cacheTag is the 16-bit hash of a name that the triggers announce. A collision causes an extra read, never a stale one.
type cacheTag uint16

func tagOf(name string) cacheTag { return cacheTag(maphash.String(tagSeed, name)) }

// invalidations records when each tag last changed, on a counter of changes.
//
// Nothing is evicted on a change. An entry instead remembers the counter from
// before its read began, and is good while none of its tags has changed
// since. So a read that overlaps a change is never served, and a change to a
// business reaches all its members in one step.
type invalidations struct {
	counter    atomic.Uint64
	everything atomic.Uint64
	changed    [1 << 16]atomic.Uint64
}

// invalidate records a change. Only the listener calls it, so no two calls overlap.
func (inv *invalidations) invalidate(name string) {
	slot := &inv.everything
	if name != changeOfEverything {
		slot = &inv.changed[tagOf(name)]
	}
	slot.Store(inv.counter.Add(1))
}

func (inv *invalidations) unchanged(since uint64, tags []cacheTag) bool {
	for _, tag := range tags {
		if inv.changed[tag].Load() > since {
			return false
		}
	}
	return inv.everything.Load() <= since
}
