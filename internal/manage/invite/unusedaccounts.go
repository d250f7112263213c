package invite

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/platform/auth0"
	"github.com/postern/postern/internal/platform/jobs"
	"github.com/postern/postern/internal/platform/limit"
	"github.com/postern/postern/internal/platform/postgres"
)

// lateArrival is how long after an unanswered request an account might still appear.
const lateArrival = time.Hour

// Expire marks the business's invitations whose time is up, and counts them. Their links and seats had gone already.
func (s *Service) Expire(ctx context.Context, op *manage.Op) (int, error) {
	count, err := op.Exec(ctx, `update postern.invitations set status = 'expired', sealed_token = null where status = 'pending' and expires_at <= $1`, op.Now)
	if err != nil || count == 0 {
		return 0, err
	}
	return int(count), op.Record(ctx, audit.InvitationCleanup, audit.Business, string(op.BusinessID()), audit.Details{InvitationsExpired: int(count)})
}

// AccountCleanup counts what became of the accounts that we made.
type AccountCleanup struct {
	Deleted int
	// Deferred accounts could not be checked now. A job tries again, and so does the next cleanup.
	Deferred int
}

// DeleteUnusedAccounts checks every account that we made. Once Auth0 fails, or if
// patient is false, the remaining checks are left to jobs.
func (s *Service) DeleteUnusedAccounts(ctx context.Context, patient bool) (released AccountCleanup, err error) {
	emails, err := s.unwantedAddresses(ctx)
	for i := 0; i < len(emails) && err == nil; i++ {
		if patient {
			deleted, failure := s.deleteAccountsWhenFree(ctx, emails[i])
			if released.Deleted += deleted; failure == nil {
				continue
			}
			patient = false
		}
		released.Deferred++
		err = s.DB.GlobalTx(ctx, func(tx *postgres.Tx) error { return s.accountCleanup.Enqueue(ctx, tx, emails[i]) })
	}
	return released, err
}

// deleteAccountsWhenFree waits a little for another job on the address, or for a short rate limit.
func (s *Service) deleteAccountsWhenFree(ctx context.Context, email string) (deleted int, err error) {
	const patience = 10 * time.Second
	for began := time.Now(); ; time.Sleep(100 * time.Millisecond) {
		n, err := s.deleteAccountsOf(ctx, email)
		deleted += n
		if busy := errors.Is(err, limit.ErrTaken) || auth0.RetryAfter(err) > 0; !busy || time.Since(began) > patience {
			return deleted, err
		}
	}
}

// unwantedAddresses lists the addresses with a claim on them and no open invitation.
func (s *Service) unwantedAddresses(ctx context.Context) (emails []string, err error) {
	var claimed []string
	err = s.DB.GlobalTx(ctx, func(tx *postgres.Tx) error {
		claims, err := postgres.All[claim](ctx, tx, selectClaims)
		claimed = make([]string, len(claims))
		for i := 0; i < len(claims) && err == nil; i++ {
			claimed[i], err = accountEmailColumn.Decrypt(s.Keys, tx, claims[i].InvitationID, claims[i].SealedEmail)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	slices.Sort(claimed)
	for _, email := range slices.Compact(claimed) {
		if invited, err := s.isInvited(ctx, email); err != nil {
			return nil, err
		} else if !invited {
			emails = append(emails, email)
		}
	}
	return emails, nil
}

func (s *Service) isInvited(ctx context.Context, email string) (bool, error) {
	open, err := s.DB.InvitationsTo(ctx, s.Keys.Hashes(email), nil, s.Now())
	return len(open) > 0, err
}

func (s *Service) workAccountCleanup(ctx context.Context, job jobs.Job[string]) error {
	_, err := s.deleteAccountsOf(ctx, job.Payload)
	return postponeIfBusy(err)
}

// deleteAccountsOf deletes what we made for an address, unless any business still invites it.
func (s *Service) deleteAccountsOf(ctx context.Context, email string) (deleted int, err error) {
	err = s.withAddressLock(ctx, email, func(ctx context.Context) error {
		if invited, err := s.isInvited(ctx, email); err != nil || invited {
			return err
		}
		claims, err := s.claimsOn(ctx, email)
		for i := 0; i < len(claims) && err == nil; i++ {
			var gone bool
			if gone, err = s.resolveClaim(ctx, email, claims[i]); gone {
				deleted++
			}
		}
		return err
	})
	return deleted, err
}

// resolveClaim deletes the account only if nobody is a member with it, and a
// fresh read shows our marker and no login. Either way it is then ours no more.
func (s *Service) resolveClaim(ctx context.Context, email string, c claim) (deleted bool, err error) {
	deleted, err = s.resumeDeletion(ctx, c)
	if err != nil {
		return false, err
	}
	if c.Auth0ID == "" {
		users, err := s.Auth0.UsersByEmail(ctx, email)
		if i := slices.IndexFunc(users, c.covers); i >= 0 {
			c.Auth0ID = users[i].ID
		} else if err != nil || s.Now().Sub(c.AttemptedAt) < lateArrival {
			return deleted, err
		}
	}
	stray, err := s.isUnusedAccount(ctx, c)
	if err != nil {
		return deleted, err
	}
	if stray {
		if err := s.deleteAccount(ctx, c); err != nil {
			return deleted, err
		}
	}
	err = s.DB.GlobalTx(ctx, func(tx *postgres.Tx) error {
		_, err := tx.Exec(ctx, `delete from postern.auth0_accounts where invitation_id = $1`, c.InvitationID)
		return err
	})
	return deleted || stray, err
}

// deleteAccount writes its intent first, so that the audit entry is made even if this process dies.
func (s *Service) deleteAccount(ctx context.Context, c claim) error {
	err := s.DB.GlobalTx(ctx, func(tx *postgres.Tx) error {
		_, err := tx.Exec(ctx, `update postern.auth0_accounts set deleting_id = $2 where invitation_id = $1`, c.InvitationID, c.Auth0ID)
		return err
	})
	if err != nil {
		return err
	}
	if err := s.Auth0.DeleteUser(ctx, c.Auth0ID); err != nil {
		return err
	}
	return s.recordDeletion(ctx, c)
}

// resumeDeletion records a deletion that an earlier run asked for, if it went through.
func (s *Service) resumeDeletion(ctx context.Context, c claim) (deleted bool, err error) {
	ids, err := postgres.Column[string](ctx, s.DB.In(postgres.Operators), `
		select deleting_id from postern.auth0_accounts where invitation_id = $1 and deleting_id is not null`, c.InvitationID)
	if err != nil || ids == nil {
		return false, err
	}
	user, err := s.Auth0.User(ctx, ids[0])
	if err != nil || user != nil {
		return false, err
	}
	if err := s.recordDeletion(ctx, c); err != nil {
		return false, err
	}
	return true, nil
}

func (s *Service) recordDeletion(ctx context.Context, c claim) error {
	_, err := manage.Write(ctx, s.Gate, manage.System(), manage.Operators, manage.Requirement{NoBusiness: true}, func(op *manage.Op) (manage.Done, error) {
		if _, err := op.Exec(ctx, `update postern.auth0_accounts set deleting_id = null where invitation_id = $1`, c.InvitationID); err != nil {
			return manage.Done{}, err
		}
		return manage.Done{}, op.Record(ctx, audit.InvitationCleanup, audit.Invitation, c.InvitationID, audit.Details{AccountsDeleted: 1})
	})
	return err
}

func (s *Service) isUnusedAccount(ctx context.Context, c claim) (bool, error) {
	if c.Auth0ID == "" {
		return false, nil
	}
	known, err := directory.Read(ctx, s.DB, directory.Name{By: postgres.ByAuth0ID, Value: c.Auth0ID})
	if err != nil || known != nil && len(known.Memberships) > 0 {
		return false, err
	}
	user, err := s.Auth0.User(ctx, c.Auth0ID)
	return user != nil && !user.Used && c.covers(*user), err
}
