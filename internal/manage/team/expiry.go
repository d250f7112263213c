package team

import (
	"context"
	"fmt"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/apikey"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/membership"
	"github.com/postern/postern/internal/manage/notify"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/jobs"
)

// scheduleExpiry queues a job that runs [Service.ProcessExpiries] once a membership has expired.
func (s *Service) scheduleExpiry(ctx context.Context, op *manage.Op, at *time.Time) error {
	if at == nil {
		return nil
	}
	const skew = time.Second // Where clocks differ by more, the daily cleanup makes up for it.
	runAt := time.Now().Add(at.Sub(op.Now) + skew)
	if err := s.expiry.EnqueueAt(ctx, op.Tx, op.BusinessID(), runAt); err != nil {
		return fmt.Errorf("scheduling the expiry: %w", err)
	}
	return nil
}

func (s *Service) workExpiry(ctx context.Context, job jobs.Job[ident.BusinessID]) error {
	_, err := manage.Write(ctx, s.Gate, manage.System(), directory.RefTo(job.Payload), manage.Requirement{}, func(op *manage.Op) (int, error) {
		return s.ProcessExpiries(ctx, op)
	})
	if problem.Is(err, problem.NotFound) {
		return nil // The business has been deleted.
	}
	return err
}

// ProcessExpiries runs the follow-up work for expired memberships, and returns how many there were. Their access has ended already.
func (s *Service) ProcessExpiries(ctx context.Context, op *manage.Op) (int, error) {
	op = op.AsSystem()
	due, err := s.query(ctx, op, `where not `+membership.CurrentSQL("m", "$1")+` and m.expires_at is distinct from m.settled_expiry`, op.Now)
	if err != nil {
		return 0, err
	}
	for i := range due {
		m := &due[i]
		if m.RemoveAtExpiry {
			err = s.remove(ctx, op, m, false)
		} else {
			err = s.expire(ctx, op, m)
		}
		if err != nil {
			return 0, err
		}
	}
	return len(due), nil
}

func (s *Service) expire(ctx context.Context, op *manage.Op, m *Member) error {
	if _, err := op.Exec(ctx, `update postern.members set settled_expiry = expires_at where user_id = $1`, m.UserID); err != nil {
		return fmt.Errorf("marking the expiry as processed: %w", err)
	}
	if err := op.Record(ctx, audit.MemberExpired, audit.Member, m.UserID, audit.Details{Role: m.Role, ExpiresAt: m.ExpiresAt}); err != nil {
		return err
	}
	if err := apikey.RevokePersonal(ctx, op, m.UserID); err != nil {
		return err
	}
	if err := s.Notices.SendTo(ctx, op, notify.Expired, notify.Facts{}, m.recipient()); err != nil {
		return err
	}
	return op.PrincipalChanged(ctx, m.UserID)
}
