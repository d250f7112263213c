package invite

import (
	"context"
	"errors"
	"fmt"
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
	if err != nil {
		return 0, fmt.Errorf("marking the expired invitations: %w", err)
	}
	if count == 0 {
		return 0, nil
	}
	details := audit.Details{InvitationsExpired: int(count)}
	if err := op.Record(ctx, audit.InvitationCleanup, audit.Business, string(op.BusinessID()), details); err != nil {
		return 0, err
	}
	return int(count), nil
}

// AccountCleanup counts what became of the accounts that we made.
type AccountCleanup struct {
	Deleted int
	// Deferred accounts could not be checked now. A job tries again, and so does the next cleanup.
	Deferred int
}

// DeleteUnusedAccounts checks every account that we made. Once a check fails, or if wait is false,
// the remaining checks are left to jobs. The counts hold with an error too, since a deletion cannot be undone.
func (s *Service) DeleteUnusedAccounts(ctx context.Context, wait bool) (AccountCleanup, error) {
	emails, err := s.unwantedAddresses(ctx)
	if err != nil {
		return AccountCleanup{}, err
	}
	var cleanup AccountCleanup
	for wait && len(emails) > 0 {
		deleted, err := s.deleteAccountsWhenFree(ctx, emails[0])
		cleanup.Deleted += deleted
		if err != nil {
			break // A job tries this address again.
		}
		emails = emails[1:]
	}
	for _, email := range emails {
		cleanup.Deferred++
		err := s.DB.GlobalTx(ctx, func(tx *postgres.Tx) error { return s.accountCleanup.Enqueue(ctx, tx, email) })
		if err != nil {
			return cleanup, fmt.Errorf("queueing an account's cleanup: %w", err)
		}
	}
	return cleanup, nil
}

// deleteAccountsWhenFree waits a little for another job on the address, or for a short rate limit.
func (s *Service) deleteAccountsWhenFree(ctx context.Context, email string) (deleted int, err error) {
	const (
		maxWait       = 10 * time.Second
		retryInterval = 100 * time.Millisecond
	)
	began := time.Now()
	for {
		n, err := s.deleteAccountsOf(ctx, email)
		deleted += n
		isBusy := errors.Is(err, limit.ErrTaken) || auth0.RetryAfter(err) > 0
		if !isBusy || time.Since(began) > maxWait {
			return deleted, err
		}
		time.Sleep(retryInterval)
	}
}

// unwantedAddresses lists the addresses with a claim on them and no open invitation.
func (s *Service) unwantedAddresses(ctx context.Context) ([]string, error) {
	claimed, err := s.claimedAddresses(ctx)
	if err != nil {
		return nil, err
	}
	var unwanted []string
	for _, email := range claimed {
		invited, err := s.isInvited(ctx, email)
		if err != nil {
			return nil, err
		}
		if !invited {
			unwanted = append(unwanted, email)
		}
	}
	return unwanted, nil
}

// claimedAddresses lists each address with a claim on it once, in order.
func (s *Service) claimedAddresses(ctx context.Context) ([]string, error) {
	var emails []string
	err := s.DB.GlobalTx(ctx, func(tx *postgres.Tx) error {
		claims, err := postgres.All[claim](ctx, tx, selectClaims)
		if err != nil {
			return fmt.Errorf("reading the claims on accounts: %w", err)
		}
		for _, c := range claims {
			email, err := accountEmailColumn.Decrypt(s.Keys, tx, c.InvitationID, c.SealedEmail)
			if err != nil {
				return err
			}
			emails = append(emails, email)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	slices.Sort(emails)
	return slices.Compact(emails), nil
}

func (s *Service) isInvited(ctx context.Context, email string) (bool, error) {
	open, err := s.DB.InvitationsTo(ctx, s.Keys.Hashes(email), nil, s.Now())
	if err != nil {
		return false, fmt.Errorf("looking up the invitations to an address: %w", err)
	}
	return len(open) > 0, nil
}

func (s *Service) workAccountCleanup(ctx context.Context, job jobs.Job[string]) error {
	_, err := s.deleteAccountsOf(ctx, job.Payload)
	return postponeIfBusy(err)
}

// deleteAccountsOf deletes what we made for an address, unless any business still invites it. The count holds with an error too.
func (s *Service) deleteAccountsOf(ctx context.Context, email string) (deleted int, err error) {
	err = s.withAddressLock(ctx, email, func(ctx context.Context) error {
		invited, err := s.isInvited(ctx, email)
		if err != nil {
			return err
		}
		if invited {
			return nil
		}
		claims, err := s.claimsOn(ctx, email)
		if err != nil {
			return err
		}
		for _, c := range claims {
			wasDeleted, err := s.resolveClaim(ctx, email, c)
			if wasDeleted {
				deleted++
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	return deleted, err
}

// resolveClaim deletes the account if it is unused, and drops the claim either way.
// It reports a deletion even if a later step fails.
func (s *Service) resolveClaim(ctx context.Context, email string, c claim) (deleted bool, err error) {
	deleted, err = s.resumeDeletion(ctx, c)
	if err != nil {
		return false, err
	}
	if c.Auth0ID == "" {
		users, err := s.Auth0.UsersByEmail(ctx, email)
		if err != nil {
			return deleted, err
		}
		if i := slices.IndexFunc(users, c.covers); i >= 0 {
			c.Auth0ID = users[i].ID
		} else if s.Now().Sub(c.AttemptedAt) < lateArrival {
			return deleted, nil // The account may still appear, so the claim stays.
		}
	}
	unused, err := s.isUnusedAccount(ctx, c)
	if err != nil {
		return deleted, err
	}
	if unused {
		if err := s.deleteAccount(ctx, c); err != nil {
			return deleted, err
		}
		deleted = true
	}
	if err := s.execGlobal(ctx, `delete from postern.auth0_accounts where invitation_id = $1`, c.InvitationID); err != nil {
		return deleted, fmt.Errorf("dropping the claim on an account: %w", err)
	}
	return deleted, nil
}

// deleteAccount writes its intent first, so that the audit entry is made even if this process dies.
func (s *Service) deleteAccount(ctx context.Context, c claim) error {
	err := s.execGlobal(ctx, `update postern.auth0_accounts set deleting_id = $2 where invitation_id = $1`, c.InvitationID, c.Auth0ID)
	if err != nil {
		return fmt.Errorf("marking the account for deletion: %w", err)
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
	if err != nil {
		return false, fmt.Errorf("looking for an unfinished deletion: %w", err)
	}
	if ids == nil {
		return false, nil
	}
	user, err := s.Auth0.User(ctx, ids[0])
	if err != nil {
		return false, err
	}
	if user != nil {
		return false, nil
	}
	if err := s.recordDeletion(ctx, c); err != nil {
		return false, err
	}
	return true, nil
}

func (s *Service) recordDeletion(ctx context.Context, c claim) error {
	_, err := manage.Write(ctx, s.Gate, manage.System(), manage.Operators, manage.Requirement{NoBusiness: true}, func(op *manage.Op) (manage.Done, error) {
		if _, err := op.Exec(ctx, `update postern.auth0_accounts set deleting_id = null where invitation_id = $1`, c.InvitationID); err != nil {
			return manage.Done{}, fmt.Errorf("marking the deletion as finished: %w", err)
		}
		return manage.Done{}, op.Record(ctx, audit.InvitationCleanup, audit.Invitation, c.InvitationID, audit.Details{AccountsDeleted: 1})
	})
	return err
}

// isUnusedAccount reports whether nobody is a member with the account, and a fresh read shows our marker and no login.
func (s *Service) isUnusedAccount(ctx context.Context, c claim) (bool, error) {
	if c.Auth0ID == "" {
		return false, nil
	}
	known, err := directory.Read(ctx, s.DB, directory.Name{By: postgres.ByAuth0ID, Value: c.Auth0ID})
	if err != nil {
		return false, err
	}
	if known != nil && len(known.Memberships) > 0 {
		return false, nil
	}
	user, err := s.Auth0.User(ctx, c.Auth0ID)
	if err != nil {
		return false, err
	}
	return user != nil && !user.Used && c.covers(*user), nil
}
