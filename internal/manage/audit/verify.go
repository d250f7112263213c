package audit

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

const day = 24 * time.Hour

// Fault names the first entry that is not as it was written.
type Fault struct {
	Seq     int64  `json:"seq"`
	Problem string `json:"problem"`
}

func (f *Fault) Error() string { return fmt.Sprintf("entry %d %s", f.Seq, f.Problem) }

func fault(seq int64, format string, args ...any) error {
	return &Fault{seq, fmt.Sprintf(format, args...)}
}

// VerificationResult is the outcome of verifying one chain.
type VerificationResult struct {
	// Head is the last entry that was found good.
	Head

	Entries int64  `json:"entries"`
	First   int64  `json:"first" doc:"The first entry that was looked at."`
	Fault   *Fault `json:"fault,omitempty"`
	// PrunedAfterDays is the retention period under which the entries before First were pruned.
	PrunedAfterDays int `json:"pruned_after_days,omitempty"`
	// Erasures counts those since the latest checkpoint, or all. Nothing can tell a forged one, so a person must.
	Erasures int `json:"erasures,omitempty"`
	// InFuture counts the entries that are dated after the present, from FirstInFuture on.
	InFuture      int64 `json:"in_future,omitempty"`
	FirstInFuture int64 `json:"first_in_future,omitempty"`
	// ClockWentBack counts the entries that say so. The dates on one side of each are wrong.
	ClockWentBack int `json:"clock_went_back,omitempty"`
	// Restores counts the restores that were accepted, at each of which entries were lost.
	Restores int `json:"restores,omitempty"`
}

// Verification says what to verify.
type Verification struct {
	BusinessID  ident.BusinessID
	Checkpoints []Checkpoint
	// Latest, if it is not zero, takes all but so many entries on trust.
	Latest int64
	// Progress, if set, is told of each run of entries.
	Progress func(entries int)
}

// Run reads the chain once, in constant memory. Its error says that it could not.
func (v Verification) Run(ctx context.Context, db *postgres.DB) (VerificationResult, error) {
	for {
		w := walk{Verification: v, source: db.In(v.BusinessID), began: time.Now(), VerificationResult: VerificationResult{Head: Head{BusinessID: v.BusinessID}}}
		pruning, err := w.lastPruning(ctx)
		if err == nil {
			err = w.run(ctx, pruning)
		}
		found, is := errors.AsType[*Fault](err)
		if !is {
			return w.VerificationResult, err
		}
		// Pruning meanwhile would look like a removal.
		if now, err := w.lastPruning(ctx); err != nil || now.Seq == pruning.Seq {
			w.Fault = found
			return w.VerificationResult, err
		}
	}
}

type walk struct {
	Verification
	VerificationResult

	source postgres.Reader
	began  time.Time
	hasher hasher
	// erased lists the erased entries of the present run, whose erasure is then looked up.
	erased [][2]int64
}

// lastPruning is the zero Entry where there has been none.
func (w *walk) lastPruning(ctx context.Context) (Entry, error) {
	found, err := Select(ctx, w.source, w.BusinessID, `where action = $1 order by seq desc limit 1`, Pruned)
	return append(found, Entry{})[0], err
}

func (w *walk) run(ctx context.Context, pruning Entry) error {
	details := pruning.ReadDetails()
	if pruning.Seq != 0 && !w.intact(&pruning) { // Then its word counts for nothing, and the walk will name it.
		oldest, err := Select(ctx, w.source, w.BusinessID, `order by seq limit 1`)
		if err != nil {
			return err
		}
		details, pruning = Details{First: append(oldest, Entry{})[0].Seq}, Entry{}
	}
	w.First, w.PrunedAfterDays = max(details.First, 1), details.Days
	from := int64(math.MinInt64) // so that nothing can hide before the first
	if w.Latest > 0 {
		head, _, err := readHead(ctx, w.source, w.BusinessID)
		if err != nil {
			return err
		}
		if head.Seq-w.Latest >= w.First {
			w.First, pruning = head.Seq-w.Latest+1, Entry{}
			from = w.First
		}
	}
	for count := batchSize; count == batchSize; from = w.Seq + 1 {
		count, w.erased = 0, w.erased[:0]
		err := scan(ctx, w.source, w.BusinessID, `where seq >= $1 order by seq limit $2`, []any{from, batchSize}, func(e *Entry) error {
			count++
			return w.checkEntry(e, &pruning)
		})
		// First, since it concerns entries before any that failed.
		if unrecorded := w.checkErasures(ctx); unrecorded != nil || err != nil {
			return cmp.Or(unrecorded, err)
		}
		if w.Progress != nil {
			w.Progress(count)
		}
	}
	for _, c := range w.Checkpoints {
		if c.Seq > w.Seq {
			return fault(w.Seq+1, "was removed, with all after it: a checkpoint has entry %d", c.Seq)
		}
	}
	return nil
}

func (w *walk) intact(e *Entry) bool {
	sum := w.hasher.entry(e)
	return bytes.Equal(sum[:], e.Hash)
}

func (w *walk) checkEntry(e, pruning *Entry) error {
	intact, starts := w.intact(e), w.Entries == 0
	follows := bytes.Equal(e.Previous, w.Hash) || starts && w.First > 1
	switch expected := w.First + w.Entries; {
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
	case e.At.Before(w.At) && e.Action != ClockWentBack:
		return fault(e.Seq, "is dated before the one that it follows")
	}
	if err := cmp.Or(w.checkPersonal(e), w.checkCheckpoints(e)); err != nil {
		return err
	}
	if starts && pruning.Seq > 0 {
		if err := w.checkPruning(e, pruning); err != nil {
			return err
		}
	}
	w.countNotable(e)
	w.Seq, w.At, w.Hash, w.Entries = e.Seq, e.At, append(w.Hash[:0], e.Hash...), w.Entries+1
	return nil
}

// countNotable notes what breaks no chain, and that a person should still know of.
func (w *walk) countNotable(e *Entry) {
	switch {
	case e.Action == Erased && !slices.ContainsFunc(w.Checkpoints, func(c Checkpoint) bool { return c.Seq >= e.Seq }):
		w.Erasures++
	case e.Action == ClockWentBack:
		w.ClockWentBack++
	case e.Action == RestoreAccepted:
		w.Restores++
	}
	// The clock is read again only for an entry that is newer than the walk.
	if e.At.After(w.began) && time.Until(e.At) > ClockTolerance {
		w.InFuture++
		w.FirstInFuture = cmp.Or(w.FirstInFuture, e.Seq)
	}
}

func (w *walk) checkPersonal(e *Entry) error {
	blank := !e.isPersonal() && len(e.Salt) == 0
	switch {
	case e.ErasedBy != 0 && blank:
		w.erased = append(w.erased, [2]int64{e.Seq, e.ErasedBy})
		return nil
	case e.ErasedBy == 0 && blank && len(e.PersonalHash) == 0:
		return nil
	}
	if sum := w.hasher.personal(e); e.ErasedBy != 0 || !bytes.Equal(sum[:], e.PersonalHash) {
		return fault(e.Seq, "was changed in its personal fields")
	}
	return nil
}

func (w *walk) checkErasures(ctx context.Context) error {
	covered, changed := map[int64][]int64{}, map[int64]bool{}
	for _, pair := range w.erased {
		seq, by := pair[0], pair[1]
		if _, read := covered[by]; !read {
			found, err := Select(ctx, w.source, w.BusinessID, `where seq = $1`, by)
			if err != nil {
				return err
			}
			if covered[by] = nil; len(found) > 0 && found[0].Action == Erased {
				covered[by] = found[0].ReadDetails().Entries
			}
			changed[by] = len(found) > 0 && !w.intact(&found[0]) // The walk names that one when it gets there.
		}
		if !slices.Contains(covered[by], seq) && !changed[by] {
			return fault(seq, "had its personal fields erased, and no erasure on record covers it")
		}
	}
	return nil
}

func (w *walk) checkCheckpoints(e *Entry) error {
	for i := range w.Checkpoints {
		if c := &w.Checkpoints[i]; c.Seq == e.Seq && !bytes.Equal(c.Hash, e.Hash) {
			return fault(e.Seq, "or one before it was rewritten: its hash is not the checkpoint's")
		}
	}
	return nil
}

// checkPruning holds the oldest entry to the retention period, since all that were pruned came before it.
func (w *walk) checkPruning(oldest, pruning *Entry) error {
	days, age := w.PrunedAfterDays, min(time.Since(oldest.At), pruning.At.Sub(oldest.At))
	for _, c := range w.Checkpoints {
		if c.Seq < pruning.Seq {
			days = max(days, c.RetentionDays)
		}
		if c.Seq < oldest.Seq && c.At.After(oldest.At) {
			return fault(c.Seq, "was removed: it is a checkpoint's, and younger than what was kept")
		}
	}
	if days < 1 || age < time.Duration(days)*day {
		return fault(oldest.Seq-1, "was pruned, and is not shown to be past the retention period of %d days", days)
	}
	return nil
}
