package audit

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"github.com/postern/postern/internal/platform/ident"
)

// A chainVerifier holds the rules of a chain, and reads no database. It is given the entries in order.
// Each of its checks returns a [*Fault] for the first entry that is not as it was written.
type chainVerifier struct {
	// result has the last entry that was found good as its head.
	result      VerificationResult
	checkpoints []Checkpoint
	// pruning records the removal of the entries before the first. It is zero if there is none to check.
	pruning Entry
	began   time.Time
	hasher  hasher
	// erased lists the entries that wait for checkErasures.
	erased []erasedEntry
}

// erasedEntry is an entry with blank personal fields, and the entry that it names as the record of that.
type erasedEntry struct{ seq, erasedBy int64 }

func newChainVerifier(business ident.BusinessID, checkpoints []Checkpoint) *chainVerifier {
	return &chainVerifier{result: VerificationResult{Head: Head{BusinessID: business}}, checkpoints: checkpoints, began: time.Now()}
}

// startAfterPruning expects the oldest entry that a pruning kept. With the zero Entry it expects the whole chain.
func (v *chainVerifier) startAfterPruning(pruning Entry) {
	details := pruning.ReadDetails()
	v.result.First = max(details.First, 1)
	v.result.PrunedAfterDays = details.Days
	v.pruning = pruning
}

// startAt takes the entries before one on trust.
func (v *chainVerifier) startAt(seq int64) {
	v.result.First = max(seq, 1)
	v.pruning = Entry{}
}

// check takes the next entry, and keeps no reference to it.
func (v *chainVerifier) check(e *Entry) error {
	if err := v.checkLink(e); err != nil {
		return err
	}
	if err := v.checkPersonal(e); err != nil {
		return err
	}
	if err := v.checkCheckpoints(e); err != nil {
		return err
	}
	if v.result.Entries == 0 && v.pruning.Seq > 0 {
		if err := v.checkPruning(e); err != nil {
			return err
		}
	}
	v.countNotable(e)
	v.result.Seq = e.Seq
	v.result.At = e.At
	v.result.Hash = append(v.result.Hash[:0], e.Hash...)
	v.result.Entries++
	return nil
}

// checkLink checks an entry's number, hash and time against the one before it.
func (v *chainVerifier) checkLink(e *Entry) error {
	expected := v.result.First + v.result.Entries
	intact := v.hasher.isIntact(e)
	previousIsUnknown := v.result.Entries == 0 && v.result.First > 1
	follows := previousIsUnknown || bytes.Equal(e.Previous, v.result.Hash)
	switch {
	case e.Seq > expected:
		return fault(expected, "was removed")
	case e.Seq < expected:
		return fault(e.Seq, "was put in")
	case !intact && !follows:
		return fault(e.Seq, "was reordered or replaced")
	case !intact:
		return fault(e.Seq, "was changed")
	case !follows:
		return fault(max(e.Seq-1, 1), "or the one after it was rewritten: their hashes do not link")
	case e.At.Before(v.result.At) && e.Action != ClockWentBack:
		return fault(e.Seq, "is dated before the one that it follows")
	}
	return nil
}

// checkPersonal checks the fields that the entry's hash covers only through their salted hash.
func (v *chainVerifier) checkPersonal(e *Entry) error {
	const changed = "was changed in its personal fields"
	blank := !e.isPersonal() && len(e.Salt) == 0
	if e.ErasedBy != 0 {
		if !blank {
			return fault(e.Seq, changed)
		}
		v.erased = append(v.erased, erasedEntry{seq: e.Seq, erasedBy: e.ErasedBy})
		return nil
	}
	if blank && len(e.PersonalHash) == 0 {
		return nil // It never had any.
	}
	if sum := v.hasher.personal(e); !bytes.Equal(sum[:], e.PersonalHash) {
		return fault(e.Seq, changed)
	}
	return nil
}

func (v *chainVerifier) checkCheckpoints(e *Entry) error {
	for i := range v.checkpoints {
		c := &v.checkpoints[i]
		if c.Seq == e.Seq && !bytes.Equal(c.Hash, e.Hash) {
			return fault(e.Seq, "or one before it was rewritten: its hash is not the checkpoint's")
		}
	}
	return nil
}

// checkPruning requires the oldest entry to be past the retention period, since all that were pruned came before it.
func (v *chainVerifier) checkPruning(oldest *Entry) error {
	days := v.result.PrunedAfterDays
	for _, c := range v.checkpoints {
		if c.Seq < v.pruning.Seq {
			days = max(days, c.RetentionDays)
		}
		if c.Seq < oldest.Seq && c.At.After(oldest.At) {
			return fault(c.Seq, "was removed: it is a checkpoint's, and younger than what was kept")
		}
	}
	age := min(time.Since(oldest.At), v.pruning.At.Sub(oldest.At))
	if days < 1 || age < time.Duration(days)*day {
		return fault(oldest.Seq-1, "was pruned, and is not shown to be past the retention period of %d days", days)
	}
	return nil
}

// countNotable counts what breaks no chain, and what a person should still know of.
func (v *chainVerifier) countNotable(e *Entry) {
	switch e.Action {
	case Erased:
		checkpointed := slices.ContainsFunc(v.checkpoints, func(c Checkpoint) bool { return c.Seq >= e.Seq })
		if !checkpointed {
			v.result.Erasures++
		}
	case ClockWentBack:
		v.result.ClockWentBack++
	case RestoreAccepted:
		v.result.Restores++
	}
	// The clock is read again only for an entry that is newer than the verification.
	if e.At.After(v.began) && time.Until(e.At) > ClockTolerance {
		v.result.InFuture++
		v.result.FirstInFuture = cmp.Or(v.result.FirstInFuture, e.Seq)
	}
}

// checkErasures requires a recorded erasure for each erased entry that was seen since its last call.
// That record comes later in the chain, so it is looked up. For a missing entry, lookUp returns the zero Entry.
func (v *chainVerifier) checkErasures(lookUp func(seq int64) (Entry, error)) error {
	erasures := map[int64]erasure{}
	for _, erased := range v.erased {
		record, known := erasures[erased.erasedBy]
		if !known {
			entry, err := lookUp(erased.erasedBy)
			if err != nil {
				return err
			}
			record = v.readErasure(&entry)
			erasures[erased.erasedBy] = record
		}
		if record.changed {
			continue // The fault is that entry's, and check names it when it gets there.
		}
		if !slices.Contains(record.covers, erased.seq) {
			return fault(erased.seq, "had its personal fields erased, and no erasure on record covers it")
		}
	}
	v.erased = v.erased[:0]
	return nil
}

// erasure is what an entry says of the entries that name it as their erasure.
type erasure struct {
	covers  []int64
	changed bool
}

func (v *chainVerifier) readErasure(e *Entry) erasure {
	exists := e.Seq != 0
	if exists && !v.hasher.isIntact(e) {
		return erasure{changed: true}
	}
	if e.Action != Erased {
		return erasure{}
	}
	return erasure{covers: e.ReadDetails().Entries}
}

// checkEnd finds a tail that was cut off, which only a checkpoint can show.
func (v *chainVerifier) checkEnd() error {
	for _, c := range v.checkpoints {
		if c.Seq > v.result.Seq {
			return fault(v.result.Seq+1, "was removed, with all after it: a checkpoint has entry %d", c.Seq)
		}
	}
	return nil
}
