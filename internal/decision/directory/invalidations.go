package directory

import (
	"hash/maphash"
	"sync/atomic"
)

// Three topics of the database's triggers. All others are ids, or the keys and names of resources.
const (
	topicEverything = ""
	topicKeys       = "keys"
	topicPolicy     = "policy"
)

var topicSeed = maphash.MakeSeed()

// A cacheTag is something that can change. Many share one, which can cost a needless read and never a stale one.
type cacheTag uint16

func tagOf(name string) cacheTag { return cacheTag(maphash.String(topicSeed, name)) }

// invalidations records when each topic last changed, on a counter of changes.
//
// Nothing is evicted on a change. An entry instead remembers the counter from
// before its read began, and is good while none of its topics has changed
// since. So a read that overlaps a change is never served, and a change to a
// business reaches all its members in one step.
type invalidations struct {
	counter    atomic.Uint64
	everything atomic.Uint64
	changed    [1 << 16]atomic.Uint64
}

// note has one caller at a time, the follower.
func (l *invalidations) note(name string) {
	slot := &l.everything
	if name != topicEverything {
		slot = &l.changed[tagOf(name)]
	}
	slot.Store(l.counter.Add(1))
}

func (l *invalidations) unchanged(since uint64, topics []cacheTag) bool {
	for _, t := range topics {
		if l.changed[t].Load() > since {
			return false
		}
	}
	return l.everything.Load() <= since
}
