package audit

import (
	"context"

	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

// Erase blanks the Auth0 id, address and user agent in a person's entries of one chain, and counts those.
func Erase(ctx context.Context, db *postgres.DB, business ident.BusinessID, auth0ID string) (total int, err error) {
	for count := eraseAtOnce; count == eraseAtOnce && err == nil; {
		err = withChainLock(ctx, db, business, func(tx *postgres.Tx) error {
			seqs, err := postgres.Column[int64](ctx, tx, `
				select seq from postern.audit_entries where actor_auth0_id = $1 and actor_auth0_id <> '' order by seq limit $2`, auth0ID, eraseAtOnce)
			if count = len(seqs); count == 0 {
				return err
			}
			noted, err := AppendAll(ctx, tx, Record{systemActor, Event{Action: Erased, Entity: Trail, EntityID: string(business), Details: Details{Entries: seqs}}})
			if err != nil {
				return err
			}
			_, err = tx.Exec(ctx, `
				update postern.audit_entries set (actor_auth0_id, address, user_agent, salt, erased_by) = ('', '', '', '', $2) where seq = any($1)`, seqs, noted[0].Seq)
			return err
		})
		if err == nil {
			total += count
		}
	}
	return total, err
}
