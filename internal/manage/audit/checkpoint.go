package audit

import (
	"context"
	"fmt"

	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

// Checkpoint is a chain's head, to keep where the database's users cannot reach.
type Checkpoint struct {
	Head

	// RetentionDays holds later pruning to the period of that time.
	RetentionDays int `json:"retention_days"`
	// LastErasure is the hash of the latest erasure's entry. It shows when a restore has undone that.
	LastErasure Hex `json:"last_erasure,omitempty"`
	// Replaces has the hashes of the checkpoints that an accepted restore went back behind.
	Replaces []Hex `json:"replaces,omitempty"`
}

// TakeCheckpoint reads a chain's head. It does not verify the chain.
func TakeCheckpoint(ctx context.Context, db *postgres.DB, business ident.BusinessID) (Checkpoint, error) {
	source := db.In(business)
	head, _, err := readHead(ctx, source, business)
	if err != nil {
		return Checkpoint{}, fmt.Errorf("reading the chain's head: %w", err)
	}
	days, err := Retention(ctx, source)
	if err != nil {
		return Checkpoint{}, err
	}
	erasures, err := Select(ctx, source, business, `where action = $1 and seq <= $2 order by seq desc limit 1`, Erased, head.Seq)
	if err != nil {
		return Checkpoint{}, fmt.Errorf("reading the last erasure: %w", err)
	}
	c := Checkpoint{Head: head, RetentionDays: days}
	if erasures != nil {
		c.LastErasure = erasures[0].Hash
	}
	return c, nil
}

// Checkpoints are those of any number of chains, by the chain's id.
type Checkpoints map[ident.BusinessID][]Checkpoint

// InForce leaves out the checkpoints that a later one replaces.
//
// Only a checkpoint can retire another. An entry in the chain cannot, since whoever
// cuts a tail off in the database could also write an entry that calls it a restore.
func (all Checkpoints) InForce() Checkpoints {
	replaced := map[string]bool{}
	for _, chain := range all {
		for _, c := range chain {
			for _, hash := range c.Replaces {
				replaced[string(hash)] = true
			}
		}
	}
	inForce := Checkpoints{}
	for id, chain := range all {
		for _, c := range chain {
			if !replaced[string(c.Hash)] {
				inForce[id] = append(inForce[id], c)
			}
		}
	}
	return inForce
}
