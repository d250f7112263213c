// Package maintenance has the work that visits many businesses: the daily cleanup, and re-sealing under a new data key.
package maintenance

import (
	"context"
	"errors"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/invite"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/manage/team"
	"github.com/postern/postern/internal/platform/fieldcrypt"
	"github.com/postern/postern/internal/platform/jobs"
	"github.com/postern/postern/internal/platform/limit"
	"github.com/postern/postern/internal/platform/postgres"
)

const cleanupHour = 2 // UTC

// Config is what a [Service] is made of.
type Config struct {
	Gate    *manage.Gate
	DB      *postgres.DB
	Keys    *fieldcrypt.Keys
	Team    *team.Service
	Invites *invite.Service
	Jobs    *jobs.Queue
	Now     func() time.Time
}

// Service runs the upkeep.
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

func (s *Service) cleanup(ctx context.Context, c *manage.Caller, patient bool) (r CleanupResult, err error) {
	// First, because it also refuses a caller who is no operator.
	_, err = manage.Write(ctx, s.Gate, c, manage.Operators, forOperators, func(op *manage.Op) (manage.Done, error) {
		return manage.Done{}, limit.Forget(ctx, op.Tx, op.Now)
	})
	if err != nil {
		return r, err
	}
	due, err := s.DB.BusinessesDue(ctx, s.Now())
	// One business's fault must not keep the others waiting for ever.
	for _, business := range due {
		part, fault := manage.Write(ctx, s.Gate, manage.System(), directory.RefTo(business), manage.Requirement{}, func(op *manage.Op) (part CleanupResult, err error) {
			if part.MembershipsEnded, err = s.Team.ProcessExpiries(ctx, op); err == nil {
				part.InvitationsExpired, err = s.Invites.Expire(ctx, op)
			}
			return part, err
		})
		if fault == nil {
			r.MembershipsEnded += part.MembershipsEnded
			r.InvitationsExpired += part.InvitationsExpired
		} else if !problem.Is(fault, problem.NotFound) && err == nil {
			err = fault
		}
	}
	released, fault := s.Invites.DeleteUnusedAccounts(ctx, patient)
	r.AccountsDeleted, r.AccountsDeferred = released.Deleted, released.Deferred
	return r, errors.Join(err, fault, s.record(ctx, c, audit.InvitationCleanup, audit.Details{
		InvitationsExpired: r.InvitationsExpired, MembershipsEnded: r.MembershipsEnded,
		AccountsDeleted: r.AccountsDeleted, AccountsDeferred: r.AccountsDeferred,
	}))
}

func (s *Service) record(ctx context.Context, c *manage.Caller, action audit.Action, details audit.Details) error {
	_, err := manage.Write(ctx, s.Gate, c, manage.Operators, forOperators, func(op *manage.Op) (manage.Done, error) {
		return manage.Done{}, op.Record(ctx, action, audit.Upkeep, "all", details)
	})
	return err
}
