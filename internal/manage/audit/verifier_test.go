package audit

import (
	"slices"
	"testing"
	"time"

	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/platform/ident"
)

const chainID ident.BusinessID = "0190a000-0000-7000-8000-000000000001"

// memoryChain is a chain with its checkpoints. The entry with seq n starts at index n-1.
type memoryChain struct {
	head        Head
	entries     []Entry
	checkpoints []Checkpoint
}

// newMemoryChain has four entries by one person, which are 100 days old.
func newMemoryChain() *memoryChain {
	c := &memoryChain{head: Head{BusinessID: chainID}}
	record := Record{Actor{Type: "user", Auth0ID: "auth0|ann"}, Event{Action: MemberAdded}}
	c.entries = testkit.Must(c.head.linkAll(time.Now().Add(-100*day), slices.Repeat([]Record{record}, 4)))
	return c
}

func (c *memoryChain) add(action Action, details Details) {
	record := Record{systemActor, Event{Action: action, Details: details}}
	c.entries = append(c.entries, testkit.Must(c.head.linkAll(time.Now(), []Record{record}))...)
}

func (c *memoryChain) takeCheckpoint(retentionDays int) {
	c.checkpoints = append(c.checkpoints, Checkpoint{Head: c.head, RetentionDays: retentionDays})
}

// rewrite changes an entry, and gives it the hash that fits.
func (c *memoryChain) rewrite(seq int, change func(*Entry)) {
	e := &c.entries[seq-1]
	change(e)
	sum := new(hasher).entry(e)
	e.Hash = sum[:]
}

func (c *memoryChain) blankSecond(erasedBy int64) {
	e := &c.entries[1]
	e.Auth0ID = ""
	e.Salt = nil
	e.ErasedBy = erasedBy
}

func (c *memoryChain) pruneFirstTwo(days int) {
	const first = 3
	c.add(Pruned, Details{First: first, Days: days})
	c.entries = c.entries[first-1:]
}

func (c *memoryChain) find(matches func(Entry) bool) Entry {
	if i := slices.IndexFunc(c.entries, matches); i >= 0 {
		return c.entries[i]
	}
	return Entry{}
}

func (c *memoryChain) verify() (VerificationResult, error) {
	v := newChainVerifier(chainID, c.checkpoints)
	v.startAfterPruning(c.find(func(e Entry) bool { return e.Action == Pruned }))
	for i := range c.entries {
		if err := v.check(&c.entries[i]); err != nil {
			return VerificationResult{}, err
		}
	}
	lookUp := func(seq int64) (Entry, error) { return c.find(func(e Entry) bool { return e.Seq == seq }), nil }
	if err := v.checkErasures(lookUp); err != nil {
		return VerificationResult{}, err
	}
	if err := v.checkEnd(); err != nil {
		return VerificationResult{}, err
	}
	return v.result, nil
}

func TestAuditVerifierNamesTheFirstFault(t *testing.T) {
	t.Parallel()
	promote := func(e *Entry) { e.Role = "owner" }
	for _, row := range []struct {
		name   string
		tamper func(*memoryChain)
		want   string
	}{
		{"a changed field", func(c *memoryChain) { promote(&c.entries[1]) }, "entry 2 was changed"},
		{"a removed entry", func(c *memoryChain) { c.entries = slices.Delete(c.entries, 1, 2) }, "entry 2 was removed"},
		{"a removed start", func(c *memoryChain) { c.entries = c.entries[2:] }, "entry 1 was removed"},
		{"an entry before the first", func(c *memoryChain) { c.entries = slices.Insert(c.entries, 0, Entry{}) }, "entry 0 was put in"},
		{"two entries swapped", func(c *memoryChain) {
			slices.Reverse(c.entries[1:3])
			c.entries[1].Seq = 2
			c.entries[2].Seq = 3
		}, "entry 2 was reordered or replaced"},
		{"a rewritten entry", func(c *memoryChain) { c.rewrite(2, promote) }, "entry 2 or the one after it was rewritten"},
		{"a backdated head", func(c *memoryChain) {
			c.rewrite(4, func(e *Entry) { e.At = e.At.Add(-day) })
		}, "entry 4 is dated before"},
		{"a rewritten head", func(c *memoryChain) {
			c.takeCheckpoint(30)
			c.rewrite(4, promote)
		}, "entry 4 or one before it was rewritten"},
		{"a tail cut off", func(c *memoryChain) {
			c.takeCheckpoint(30)
			c.entries = c.entries[:2]
		}, "entry 3 was removed, with all after it"},
		{"another person", func(c *memoryChain) { c.entries[1].Auth0ID = "auth0|bob" }, "entry 2 was changed in its personal fields"},
		{"blanked with no erasure", func(c *memoryChain) { c.blankSecond(0) }, "entry 2 was changed in its personal fields"},
		{"called erased, and not blank", func(c *memoryChain) { c.entries[1].ErasedBy = 4 }, "entry 2 was changed in its personal fields"},
		{"erased by a missing entry", func(c *memoryChain) { c.blankSecond(9) }, "entry 2 had its personal fields erased"},
		{"erased by an entry that is no erasure", func(c *memoryChain) {
			c.add(MemberAdded, Details{Entries: []int64{2}})
			c.blankSecond(5)
		}, "entry 2 had its personal fields erased"},
		{"erased by the erasure of another", func(c *memoryChain) {
			c.add(Erased, Details{Entries: []int64{1}})
			c.blankSecond(5)
		}, "entry 2 had its personal fields erased"},
		{"pruned too soon", func(c *memoryChain) { c.pruneFirstTwo(200) }, "entry 2 was pruned"},
		{"pruned with no period", func(c *memoryChain) { c.pruneFirstTwo(0) }, "entry 2 was pruned"},
		{"pruned under a shorter period than a checkpoint's", func(c *memoryChain) {
			c.takeCheckpoint(200)
			c.pruneFirstTwo(30)
		}, "retention period of 200 days"},
	} {
		t.Run(row.name, func(t *testing.T) {
			t.Parallel()
			c := newMemoryChain()
			row.tamper(c)
			_, err := c.verify()
			testkit.WantError(t, err, row.want)
		})
	}
}

func TestAuditVerifierTakesWhatIsOnRecord(t *testing.T) {
	t.Parallel()
	erase := func(c *memoryChain) {
		c.add(Erased, Details{Entries: []int64{2}})
		c.blankSecond(5)
	}
	type counts struct{ first, entries, erasures, restores int }
	for _, row := range []struct {
		name   string
		change func(*memoryChain)
		want   counts
	}{
		{"an untouched chain", func(c *memoryChain) { c.takeCheckpoint(30) }, counts{first: 1, entries: 4}},
		{"an erasure", erase, counts{first: 1, entries: 5, erasures: 1}},
		{"an erasure before a checkpoint", func(c *memoryChain) {
			erase(c)
			c.takeCheckpoint(30)
		}, counts{first: 1, entries: 5}},
		{"a pruning", func(c *memoryChain) { c.pruneFirstTwo(30) }, counts{first: 3, entries: 3}},
		{"a restore", func(c *memoryChain) { c.add(RestoreAccepted, Details{}) }, counts{first: 1, entries: 5, restores: 1}},
	} {
		t.Run(row.name, func(t *testing.T) {
			t.Parallel()
			c := newMemoryChain()
			row.change(c)
			result, err := c.verify()
			if err != nil {
				t.Fatal(err)
			}
			got := counts{int(result.First), int(result.Entries), result.Erasures, result.Restores}
			if got != row.want {
				t.Errorf("counted %+v, want %+v", got, row.want)
			}
		})
	}
}
