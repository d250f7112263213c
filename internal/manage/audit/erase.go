package audit

import (
	"context"
	"fmt"

	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

const eraseAtOnce = 200

// Erase blanks the Auth0 id, address and user agent in a person's entries of one chain.
// It returns how many entries it changed, also where it fails part of the way.
func Erase(ctx context.Context, db *postgres.DB, business ident.BusinessID, auth0ID string) (int, error) {
	total := 0
	for {
		var count int
		err := withChainLock(ctx, db, business, func(tx *postgres.Tx) (err error) {
			count, err = eraseBatch(ctx, tx, auth0ID)
			return err
		})
		if err != nil {
			return total, err
		}
		total += count
		if count < eraseAtOnce {
			return total, nil
		}
	}
}

// eraseBatch records which entries it erases, since verification takes no other erasure.
func eraseBatch(ctx context.Context, tx *postgres.Tx, auth0ID string) (int, error) {
	seqs, err := postgres.Column[int64](ctx, tx, `
		select seq from postern.audit_entries where actor_auth0_id = $1 and actor_auth0_id <> '' order by seq limit $2`, auth0ID, eraseAtOnce)
	if err != nil {
		return 0, fmt.Errorf("finding the entries to erase: %w", err)
	}
	if len(seqs) == 0 {
		return 0, nil
	}
	event := Event{Action: Erased, Entity: AuditLog, EntityID: string(tx.BusinessID()), Details: Details{Entries: seqs}}
	erasure, err := AppendAll(ctx, tx, Record{systemActor, event})
	if err != nil {
		return 0, err
	}
	_, err = tx.Exec(ctx, `
		update postern.audit_entries set (actor_auth0_id, address, user_agent, salt, erased_by) = ('', '', '', '', $2) where seq = any($1)`, seqs, erasure[0].Seq)
	if err != nil {
		return 0, fmt.Errorf("erasing the personal fields: %w", err)
	}
	return len(seqs), nil
}
