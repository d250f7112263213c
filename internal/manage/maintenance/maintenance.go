// Package maintenance has the work that visits many businesses: the daily cleanup, and re-encryption under a new data key.
package maintenance

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/invite"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/manage/team"
	"github.com/postern/postern/internal/platform/fieldcrypt"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/jobs"
	"github.com/postern/postern/internal/platform/limit"
	"github.com/postern/postern/internal/platform/postgres"
)

const cleanupHour = 2 // UTC

// Config holds the dependencies of a [Service].
type Config struct {
	Gate    *manage.Gate
	DB      *postgres.DB
	Keys    *fieldcrypt.Keys
	Team    *team.Service
	Invites *invite.Service
	Jobs    *jobs.Queue
	Now     func() time.Time
}

// Service runs the cleanup and the re-encryption.
type Service struct{ Config }

// New returns a Service, and schedules the daily cleanup.
func New(c Config) *Service {
	s := &Service{c}
	jobs.Daily(c.Jobs, "cleanup", cleanupHour, func(ctx context.Context) error {
		// At Auth0's pace the accounts could outlast one job, so each gets its own.
		_, err := s.cleanup(ctx, manage.System(), false)
		return err
	})
	return s
}

// CleanupResult says what a cleanup did.
type CleanupResult struct {
	InvitationsExpired int `json:"invitations_expired"`
	MembershipsEnded   int `json:"memberships_ended"`
	AccountsDeleted    int `json:"accounts_deleted"`
	AccountsDeferred   int `json:"accounts_deferred" doc:"Accounts that could not be checked now. A job tries again."`
}

// Cleanup runs the daily cleanup now, for an operator, and returns when it is done.
func (s *Service) Cleanup(ctx context.Context, c *manage.Caller) (CleanupResult, error) {
	return s.cleanup(ctx, c, true)
}

var forOperators = manage.Requirement{NoBusiness: true, NoPolicy: true}

// cleanup goes on after a failure, so that one business or Auth0 cannot keep the rest waiting for ever.
// Its result counts what was done, also beside an error. Unless it may wait for Auth0, it leaves the accounts to jobs.
func (s *Service) cleanup(ctx context.Context, c *manage.Caller, waitForAuth0 bool) (CleanupResult, error) {
	// First, because it also refuses a caller who is no operator.
	_, err := manage.Write(ctx, s.Gate, c, manage.Operators, forOperators, func(op *manage.Op) (manage.Done, error) {
		return manage.Done{}, limit.DeleteStaleRates(ctx, op.Tx, op.Now)
	})
	if err != nil {
		return CleanupResult{}, err
	}
	result, expiryErr := s.expireAll(ctx)
	accounts, accountsErr := s.Invites.DeleteUnusedAccounts(ctx, waitForAuth0)
	result.AccountsDeleted = accounts.Deleted
	result.AccountsDeferred = accounts.Deferred
	auditErr := s.record(ctx, c, audit.InvitationCleanup, audit.Details{
		InvitationsExpired: result.InvitationsExpired, MembershipsEnded: result.MembershipsEnded,
		AccountsDeleted: result.AccountsDeleted, AccountsDeferred: result.AccountsDeferred,
	})
	return result, errors.Join(expiryErr, accountsErr, auditErr)
}

// expireAll tries every business that has something due. It returns what was done, and the first failure.
func (s *Service) expireAll(ctx context.Context) (CleanupResult, error) {
	due, err := s.DB.BusinessesDue(ctx, s.Now())
	if err != nil {
		return CleanupResult{}, fmt.Errorf("listing the businesses with expiries: %w", err)
	}
	var total CleanupResult
	var firstErr error
	for _, business := range due {
		part, err := s.expireIn(ctx, business)
		switch {
		case err == nil:
			total.MembershipsEnded += part.MembershipsEnded
			total.InvitationsExpired += part.InvitationsExpired
		case problem.Is(err, problem.NotFound): // It was deleted meanwhile.
		case firstErr == nil:
			firstErr = err
		}
	}
	return total, firstErr
}

func (s *Service) expireIn(ctx context.Context, business ident.BusinessID) (CleanupResult, error) {
	return manage.Write(ctx, s.Gate, manage.System(), directory.RefTo(business), manage.Requirement{}, func(op *manage.Op) (CleanupResult, error) {
		memberships, err := s.Team.ProcessExpiries(ctx, op)
		if err != nil {
			return CleanupResult{}, err
		}
		invitations, err := s.Invites.Expire(ctx, op)
		if err != nil {
			return CleanupResult{}, err
		}
		return CleanupResult{MembershipsEnded: memberships, InvitationsExpired: invitations}, nil
	})
}

func (s *Service) record(ctx context.Context, c *manage.Caller, action audit.Action, details audit.Details) error {
	_, err := manage.Write(ctx, s.Gate, c, manage.Operators, forOperators, func(op *manage.Op) (manage.Done, error) {
		return manage.Done{}, op.Record(ctx, action, audit.Maintenance, "all", details)
	})
	return err
}
