package invite

import (
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/postern/postern/internal/platform/auth0"
	"github.com/postern/postern/internal/platform/fieldcrypt"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/jobs"
	"github.com/postern/postern/internal/platform/limit"
	"github.com/postern/postern/internal/platform/postgres"
)

var accountEmailColumn = fieldcrypt.Column{Table: "auth0_accounts", Key: "invitation_id", Column: "sealed_email", Hash: "email_hash"}

// claim says that we asked Auth0 for an account under an invitation's id. An
// account is ours only if it bears the id of a claim: a marker alone could be
// another installation's.
type claim struct {
	InvitationID string
	Auth0ID      string `db:"auth0_id"` // empty until we have seen the account
	SealedEmail  []byte
	AttemptedAt  time.Time
}

const selectClaims = `select invitation_id, coalesce(auth0_id, '') as auth0_id, sealed_email, attempted_at from postern.auth0_accounts `

func (s *Service) claimsOn(ctx context.Context, email string) (claims []claim, err error) {
	err = s.DB.GlobalTx(ctx, func(tx *postgres.Tx) error {
		claims, err = postgres.All[claim](ctx, tx, selectClaims+`where email_hash = any($1)`, s.Keys.Hashes(email))
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("reading the claims on accounts: %w", err)
	}
	return claims, nil
}

// withAddressLock runs fn while no other job, on any replica, works on that address.
func (s *Service) withAddressLock(ctx context.Context, email string, fn func(context.Context) error) error {
	if s.Auth0 == nil {
		return errNoAuth0
	}
	// Two bytes name nobody, and mean the same under every data key.
	name := fmt.Sprintf("address %.2x", sha256.Sum256([]byte(email)))
	return limit.Exclusively(ctx, s.DB, name, jobs.Timeout, fn)
}

// ensureAccount creates an account for the invitee if there is none. It returns
// the id of one that is ours and has never been used, which alone may get a ticket.
func (s *Service) ensureAccount(ctx context.Context, business ident.BusinessID, r *record) (unused string, err error) {
	users, err := s.Auth0.UsersByEmail(ctx, r.Email)
	if err != nil {
		return "", err
	}
	if len(users) == 0 {
		if users, err = s.createAccount(ctx, business, r); err != nil {
			return "", err
		}
	}
	claims, err := s.claimsOn(ctx, r.Email)
	if err != nil {
		return "", err
	}
	for _, user := range users {
		isOurs := slices.ContainsFunc(claims, func(c claim) bool { return c.covers(user) })
		if user.Used || !isOurs {
			continue
		}
		err := s.execGlobal(ctx, `update postern.auth0_accounts set auth0_id = $2 where invitation_id = $1`, user.InvitationID, user.ID)
		if err != nil {
			return "", fmt.Errorf("storing the account's id: %w", err)
		}
		return user.ID, nil
	}
	return "", nil
}

// execGlobal runs one statement on rows of no business, and commits it.
func (s *Service) execGlobal(ctx context.Context, sql string, args ...any) error {
	return s.DB.GlobalTx(ctx, func(tx *postgres.Tx) error {
		_, err := tx.Exec(ctx, sql, args...)
		return err
	})
}

// covers reports whether an account is the one that the claim asked for.
func (c claim) covers(user auth0.User) bool {
	return user.InvitationID == c.InvitationID && (c.Auth0ID == "" || c.Auth0ID == user.ID)
}

// createAccount writes its claim first, so that no account can come into being without one.
func (s *Service) createAccount(ctx context.Context, business ident.BusinessID, r *record) ([]auth0.User, error) {
	err := s.DB.GlobalTx(ctx, func(tx *postgres.Tx) error {
		_, err := tx.Exec(ctx, `
			insert into postern.auth0_accounts (invitation_id, sealed_email, email_hash, attempted_at) values ($1, $2, $3, $4)
			on conflict (invitation_id) do update set attempted_at = $4, auth0_id = null`,
			r.ID, accountEmailColumn.Encrypt(s.Keys, tx, r.ID, r.Email), s.Keys.Hashes(r.Email)[0], s.Now())
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("storing the claim on an account: %w", err)
	}
	user, createErr := s.Auth0.CreateUser(ctx, r.Email, auth0.Origin{InvitationID: r.ID, BusinessID: string(business), InvitedBy: r.InvitedBy})
	if createErr == nil {
		return []auth0.User{user}, nil
	}
	if !auth0.HasStatus(createErr, http.StatusConflict) {
		return nil, createErr
	}
	// The person has just signed up, or an earlier try of ours has just got through.
	users, err := s.Auth0.UsersByEmail(ctx, r.Email)
	if err != nil {
		return nil, err
	}
	if len(users) == 0 {
		return nil, createErr
	}
	return users, nil
}
