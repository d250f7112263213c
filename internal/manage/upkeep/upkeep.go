// Package upkeep has the work that visits many businesses: the daily cleanup, and re-sealing under a new data key.
package upkeep

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/activity"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/invite"
	"github.com/postern/postern/internal/manage/keyring"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/manage/team"
	"github.com/postern/postern/internal/platform/jobs"
	"github.com/postern/postern/internal/platform/limit"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/platform/seal"
)

const cleanupHour = 2 // UTC

// Config is what a [Service] is made of.
type Config struct {
	Gate    *manage.Gate
	DB      *postgres.DB
	Keys    *seal.Keys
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

// Report says what a cleanup did.
type Report struct {
	InvitationsExpired int `json:"invitations_expired"`
	MembershipsEnded   int `json:"memberships_ended"`
	AccountsDeleted    int `json:"accounts_deleted"`
	AccountsDeferred   int `json:"accounts_deferred" doc:"Accounts that could not be checked now. A job tries again."`
}

// Cleanup runs the daily cleanup now, for an operator, and returns when it is done.
func (s *Service) Cleanup(ctx context.Context, c *manage.Caller) (Report, error) {
	return s.cleanup(ctx, c, true)
}

var forOperators = manage.Need{NoBusiness: true, NoPolicy: true}

func (s *Service) cleanup(ctx context.Context, c *manage.Caller, patient bool) (r Report, err error) {
	// First, because it also refuses a caller who is no operator.
	_, err = manage.Write(ctx, s.Gate, c, postgres.Operators, forOperators, func(op *manage.Op) (manage.Done, error) {
		return manage.Done{}, limit.Forget(ctx, op.Tx, op.Now)
	})
	if err != nil {
		return r, err
	}
	due, err := s.DB.BusinessesDue(ctx, s.Now())
	// One business's fault must not keep the others waiting for ever.
	for _, business := range due {
		part, fault := manage.Write(ctx, s.Gate, manage.System(), business, manage.Need{}, func(op *manage.Op) (part Report, err error) {
			if part.MembershipsEnded, err = s.Team.Settle(ctx, op); err == nil {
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
	released, fault := s.Invites.ReleaseAccounts(ctx, patient)
	r.AccountsDeleted, r.AccountsDeferred = released.Deleted, released.Deferred
	return r, errors.Join(err, fault, s.record(ctx, c, audit.InvitationCleanup, audit.Details{
		InvitationsExpired: r.InvitationsExpired, MembershipsEnded: r.MembershipsEnded,
		AccountsDeleted: r.AccountsDeleted, AccountsDeferred: r.AccountsDeferred,
	}))
}

func (s *Service) record(ctx context.Context, c *manage.Caller, action audit.Action, details audit.Details) error {
	_, err := manage.Write(ctx, s.Gate, c, postgres.Operators, forOperators, func(op *manage.Op) (manage.Done, error) {
		return manage.Done{}, op.Record(ctx, action, audit.Upkeep, "all", details)
	})
	return err
}

// Sealed is every column that the data key encrypts.
var Sealed = slices.Concat(team.Sealed, invite.Sealed, keyring.Sealed, activity.Sealed)

// Reseal moves all that is sealed to the first data key, and counts the values
// that it changed. It can run beside the servers, and again after an interruption.
func (s *Service) Reseal(ctx context.Context) (int, error) {
	total, err := s.Jobs.Reseal(ctx)
	for batch := []string{postgres.Operators}; len(batch) > 0 && err == nil; {
		for _, business := range batch {
			count, err := s.resealIn(ctx, business)
			if total += count; err != nil {
				return total, err
			}
		}
		batch, err = s.DB.BusinessesAfter(ctx, batch[len(batch)-1])
	}
	if err != nil {
		return total, err
	}
	return total, s.record(ctx, manage.System(), audit.DataResealed, audit.Details{Values: total})
}

func (s *Service) resealIn(ctx context.Context, business string) (total int, err error) {
	err = s.DB.System(ctx, business, func(tx *postgres.Tx) error {
		err := tx.Lock(ctx)
		for i := 0; i < len(Sealed) && err == nil; i++ {
			var count int
			count, err = Sealed[i].Reseal(ctx, s.Keys, tx)
			total += count
		}
		return err
	})
	return total, err
}

// CheckKeys fails if the data keys cannot open a sample of what is sealed, and says how large that was.
func CheckKeys(ctx context.Context, db *postgres.DB, keys *seal.Keys) (opened int, _ error) {
	const sample = 50
	businesses, err := db.BusinessesAfter(ctx, postgres.Operators)
	businesses = append(businesses[:min(len(businesses), sample)], postgres.Operators)
	for i := 0; i < len(businesses) && err == nil; i++ {
		err = db.System(ctx, businesses[i], func(tx *postgres.Tx) (err error) {
			for j := 0; j < len(Sealed) && err == nil; j++ {
				var n int
				n, err = Sealed[j].Sample(ctx, keys, tx)
				opened += n
			}
			return err
		})
	}
	return opened, err
}
