package audit

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

// Loss is what a restore took from one chain.
type Loss struct {
	// Checkpoint replaces those that the restore went back behind.
	Checkpoint Checkpoint
	// LastSeq is the last entry that a checkpoint had seen.
	LastSeq int64
	// UndidErasure says that an erasure was among the lost entries, so that the personal fields are back.
	UndidErasure bool
	// RetentionDays is the period that the last lost checkpoint had, where the restore undid a change of it. Only the operators' chain has such changes.
	RetentionDays int
}

// AcceptRestore records that a chain lost entries to the restore of a backup, and returns nil if it lost none that a checkpoint knew.
// A backup explains only the loss of what was written after it. Anything else that is wrong is returned as a [*Fault].
func AcceptRestore(ctx context.Context, db *postgres.DB, business ident.BusinessID, checkpoints []Checkpoint, backupTime time.Time) (*Loss, error) {
	source := db.In(business)
	var kept, lost []Checkpoint
	for _, c := range checkpoints {
		entry, err := entryAt(ctx, source, business, c.Seq)
		if err != nil {
			return nil, err
		}
		if c.At.Before(backupTime) || bytes.Equal(entry.Hash, c.Hash) {
			kept = append(kept, c)
		} else {
			lost = append(lost, c)
		}
	}
	result, err := Verification{BusinessID: business, Checkpoints: kept}.Run(ctx, db)
	if err != nil {
		return nil, err
	}
	if result.Fault != nil {
		return nil, result.Fault
	}
	if lost == nil {
		return nil, nil
	}
	loss, err := describeLoss(ctx, source, business, lost)
	if err != nil {
		return nil, err
	}
	// A business that was made after the backup has no chain. One begun here would make it look deleted.
	chain := business
	if result.Entries == 0 {
		chain = postgres.Operators
	}
	details := Details{BusinessID: business, From: strconv.FormatInt(loss.LastSeq, 10), OccurredAt: new(backupTime.UTC())}
	err = withChainLock(ctx, db, chain, func(tx *postgres.Tx) error {
		return Append(ctx, tx, systemActor, Event{Action: RestoreAccepted, Entity: AuditLog, EntityID: string(business), Details: details})
	})
	if err != nil {
		return nil, err
	}
	loss.Checkpoint, err = TakeCheckpoint(ctx, db, chain)
	if err != nil {
		return nil, err
	}
	if business != postgres.Operators || loss.RetentionDays == loss.Checkpoint.RetentionDays {
		loss.RetentionDays = 0
	}
	for _, c := range lost {
		if !slices.ContainsFunc(loss.Checkpoint.Replaces, func(hash Hex) bool { return bytes.Equal(hash, c.Hash) }) {
			loss.Checkpoint.Replaces = append(loss.Checkpoint.Replaces, c.Hash)
		}
	}
	return loss, nil
}

func describeLoss(ctx context.Context, source postgres.Reader, business ident.BusinessID, lost []Checkpoint) (*Loss, error) {
	var loss Loss
	for _, c := range lost {
		if c.Seq >= loss.LastSeq {
			loss.LastSeq = c.Seq
			loss.RetentionDays = c.RetentionDays
		}
		if c.LastErasure == nil {
			continue
		}
		erasure, err := Select(ctx, source, business, `where action = $1 and hash = $2`, Erased, []byte(c.LastErasure))
		if err != nil {
			return nil, fmt.Errorf("looking for an erasure: %w", err)
		}
		if erasure == nil {
			loss.UndidErasure = true
		}
	}
	return &loss, nil
}
