// Package operatorkey makes, lists and revokes operator keys. It needs only the
// database, because the first key has to come from somewhere.
package operatorkey

import (
	"context"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/postern/postern/internal/decision/authn"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/field"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

// Key describes an operator key.
type Key struct {
	ID        string
	Name      string
	Scope     directory.Scope
	CreatedAt time.Time
}

// CreateKey returns a new key, which cannot be shown again.
func CreateKey(ctx context.Context, db *postgres.DB, name string, keyScope directory.Scope) (string, error) {
	name, err := field.Name("the name", name)
	if err != nil {
		return "", err
	}
	secret, hash := authn.NewKey(authn.OperatorKey)
	err = change(ctx, db, audit.OperatorKeyCreated, `
		insert into postern.operator_keys (id, name, scope, hash) values ($1, $2, $3, $4) returning id, name, scope`,
		uuid.NewString(), name, keyScope, hash[:])
	if err != nil {
		return "", err
	}
	return secret, nil
}

// RevokeKey ends a key for good.
func RevokeKey(ctx context.Context, db *postgres.DB, text string) error {
	id, ok := ident.ParseUUID(text)
	if !ok {
		return errUnknown
	}
	return change(ctx, db, audit.OperatorKeyRevoked, `
		update postern.operator_keys set revoked_at = now() where id = $1 and revoked_at is null returning id, name, scope`, id)
}

var errUnknown = problem.New(problem.NotFound, "there is no such operator key: `postern operator-key list` shows their ids")

// Keys lists the keys that are not revoked, oldest first.
func Keys(ctx context.Context, db *postgres.DB) (keys []Key, err error) {
	err = db.GlobalTx(ctx, func(tx *postgres.Tx) error {
		keys, err = postgres.All[Key](ctx, tx,
			`select id, name, scope, created_at from postern.operator_keys where revoked_at is null order by created_at`)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("reading the operator keys: %w", err)
	}
	return keys, nil
}

// change runs a statement that returns one key, and records it in the operators' audit log.
func change(ctx context.Context, db *postgres.DB, action audit.Action, sql string, args ...any) error {
	return db.GlobalTx(ctx, func(tx *postgres.Tx) error {
		if err := tx.Lock(ctx); err != nil {
			return fmt.Errorf("locking the operators' audit log: %w", err)
		}
		key, err := postgres.One[Key](ctx, tx, sql, args...)
		if err != nil {
			return fmt.Errorf("writing the operator key: %w", err)
		}
		if key == nil {
			return errUnknown
		}
		return audit.Append(ctx, tx, audit.Actor{Type: "system"}, audit.Event{
			Action: action, Entity: audit.OperatorKey, EntityID: key.ID,
			Details: audit.Details{Name: key.Name, Scope: string(key.Scope)},
		})
	})
}
