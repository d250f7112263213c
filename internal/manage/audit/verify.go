package audit

import (
	"context"
	"errors"
	"fmt"
	"math"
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
	return &Fault{Seq: seq, Problem: fmt.Sprintf(format, args...)}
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
	// Progress, if set, is called after each batch of entries.
	Progress func(entries int)
}

// Run reads the chain once, in constant memory. Tampering is the result's Fault. An error says that the chain could not be read.
func (v Verification) Run(ctx context.Context, db *postgres.DB) (VerificationResult, error) {
	source := db.In(v.BusinessID)
	for {
		verifier := newChainVerifier(v.BusinessID, v.Checkpoints)
		pruning, err := v.lastPruning(ctx, source)
		if err != nil {
			return verifier.result, err
		}
		err = v.walk(ctx, source, verifier, pruning)
		found, isFault := errors.AsType[*Fault](err)
		if !isFault {
			return verifier.result, err
		}
		// Pruning during the walk looks like a removal, so then the walk starts again.
		latest, err := v.lastPruning(ctx, source)
		if err != nil {
			return verifier.result, err
		}
		if latest.Seq == pruning.Seq {
			verifier.result.Fault = found
			return verifier.result, nil
		}
	}
}

// lastPruning returns the zero Entry where there has been none.
func (v Verification) lastPruning(ctx context.Context, source postgres.Reader) (Entry, error) {
	return selectFirst(ctx, source, v.BusinessID, `where action = $1 order by seq desc`, Pruned)
}

// walk feeds the chain to the verifier in batches, and returns the first [*Fault].
func (v Verification) walk(ctx context.Context, source postgres.Reader, verifier *chainVerifier, pruning Entry) error {
	from, err := v.findStart(ctx, source, verifier, pruning)
	if err != nil {
		return err
	}
	lookUp := func(seq int64) (Entry, error) { return entryAt(ctx, source, v.BusinessID, seq) }
	for {
		count := 0
		walkErr := scan(ctx, source, v.BusinessID, `where seq >= $1 order by seq limit $2`, []any{from, batchSize}, func(e *Entry) error {
			count++
			return verifier.check(e)
		})
		// Even after a fault, since the erased entries come before the one that failed.
		if err := verifier.checkErasures(lookUp); err != nil {
			return err
		}
		if walkErr != nil {
			return walkErr
		}
		if v.Progress != nil {
			v.Progress(count)
		}
		if count < batchSize {
			return verifier.checkEnd()
		}
		from = verifier.result.Seq + 1
	}
}

// findStart tells the verifier which entry to expect first, and returns the seq to read from.
func (v Verification) findStart(ctx context.Context, source postgres.Reader, verifier *chainVerifier, pruning Entry) (int64, error) {
	if pruning.Seq == 0 || verifier.hasher.isIntact(&pruning) {
		verifier.startAfterPruning(pruning)
	} else {
		// What a changed entry says of pruning counts for nothing. The walk names it when it gets there.
		oldest, err := selectFirst(ctx, source, v.BusinessID, `order by seq`)
		if err != nil {
			return 0, err
		}
		verifier.startAt(oldest.Seq)
	}
	if v.Latest > 0 {
		head, _, err := readHead(ctx, source, v.BusinessID)
		if err != nil {
			return 0, fmt.Errorf("reading the chain's head: %w", err)
		}
		if lastTrusted := head.Seq - v.Latest; lastTrusted >= verifier.result.First {
			verifier.startAt(lastTrusted + 1)
			return lastTrusted + 1, nil
		}
	}
	return math.MinInt64, nil // so that no entry can hide before the first
}
