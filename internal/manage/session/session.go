// Package session remembers who has signed in to the console. A session proves
// a login and nothing more: memberships and rights are read on every request.
package session

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/postern/postern/internal/decision/authn"
	"github.com/postern/postern/internal/platform/fieldcrypt"
	"github.com/postern/postern/internal/platform/postgres"
)

// Life is how long after its login a session ends.
const Life = 8 * time.Hour

// Store keeps sessions in Postgres, so that any replica knows them and a sign-out holds on all.
type Store struct {
	DB   *postgres.DB
	Keys *fieldcrypt.Keys
	Now  func() time.Time
}

func hashOf(secret string) []byte {
	hash := sha256.Sum256([]byte(secret))
	return hash[:]
}

// encryptionContext binds an encrypted login to its session, so that it cannot be copied to another.
func encryptionContext(secret string) string {
	return "console session " + hex.EncodeToString(hashOf(secret))
}

// Open starts a session, and returns the secret that names it.
func (s *Store) Open(ctx context.Context, login *authn.Login) (string, error) {
	text, err := json.Marshal(login)
	if err != nil {
		return "", fmt.Errorf("encoding the login: %w", err)
	}
	secret := rand.Text()
	now := s.Now()
	err = s.DB.GlobalTx(ctx, func(tx *postgres.Tx) error {
		return postgres.Batch(ctx, tx,
			postgres.Statement(`delete from postern.console_sessions where hash in (
				select hash from postern.console_sessions where expires_at <= $1 for update skip locked)`, now),
			postgres.Statement(`insert into postern.console_sessions values ($1, $2, $3)`,
				hashOf(secret), s.Keys.Encrypt(encryptionContext(secret), string(text)), now.Add(Life)))
	})
	if err != nil {
		return "", fmt.Errorf("storing the session: %w", err)
	}
	return secret, nil
}

// Find returns nil where there is no such session, as after its data key was dropped.
func (s *Store) Find(ctx context.Context, secret string) (*authn.Login, error) {
	var encrypted []byte
	err := s.DB.In(postgres.Operators).Each(ctx, `select login from postern.console_sessions where hash = $1 and expires_at > $2`,
		[]any{hashOf(secret), s.Now()}, []any{&encrypted}, func() error { return nil })
	if err != nil {
		return nil, fmt.Errorf("reading the session: %w", err)
	}
	text, err := s.Keys.Decrypt(encryptionContext(secret), encrypted)
	if err != nil {
		return nil, nil //nolint:nilerr // There was no row, or its data key is gone. Either way the person signs in again.
	}
	var login authn.Login
	if err := json.Unmarshal([]byte(text), &login); err != nil {
		return nil, fmt.Errorf("decoding the login: %w", err)
	}
	return &login, nil
}

// End ends a session, if there is one.
func (s *Store) End(ctx context.Context, secret string) error {
	return s.DB.GlobalTx(ctx, func(tx *postgres.Tx) error {
		if _, err := tx.Exec(ctx, `delete from postern.console_sessions where hash = $1`, hashOf(secret)); err != nil {
			return fmt.Errorf("deleting the session: %w", err)
		}
		return nil
	})
}
