package team

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/apikey"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/field"
	"github.com/postern/postern/internal/manage/notify"
	"github.com/postern/postern/internal/manage/problem"
)

// Removal is the outcome of removing a member.
type Removal struct {
	UserID  string       `json:"user_id"`
	At      time.Time    `json:"at" doc:"When access ends, or ended."`
	APIKeys []apikey.Key `json:"api_keys" nullable:"false" doc:"Keys that the member made, and may have copied. They keep working: revoke or replace them."`
}

// RemoveMember ends a membership, at a time or with none now, and with it the member's personal keys. Anyone may leave.
func (s *Service) RemoveMember(ctx context.Context, c *manage.Caller, business directory.BusinessRef, user string, at *time.Time) (Removal, error) {
	me := c.Subject()
	leaving := me.Type == policy.User && strings.EqualFold(me.UserID, user)
	required := manage.Action(pack.MembersRemove).OrProvision()
	if leaving {
		required = manage.Requirement{EvenIfInactive: true}
	}
	return manage.Write(ctx, s.Gate, c, business, required, func(op *manage.Op) (Removal, error) {
		m, err := s.find(ctx, op, user)
		if err != nil {
			return Removal{}, err
		}
		if !leaving {
			if err := op.RequireRole(m.Role); err != nil {
				return Removal{}, err
			}
		}
		removal := Removal{UserID: m.UserID, At: cmp.Or(at, &op.Now).UTC()}
		if removal.APIKeys, err = apikey.MadeBy(ctx, op, m.UserID); err != nil {
			return Removal{}, err
		}
		if at != nil {
			err = s.scheduleRemoval(ctx, op, &m, removal.At)
		} else {
			err = s.remove(ctx, op, &m, leaving)
		}
		if err != nil {
			return Removal{}, err
		}
		if err := requireOwnerRemains(ctx, op, &m); err != nil {
			return Removal{}, err
		}
		return removal, nil
	})
}

func (s *Service) remove(ctx context.Context, op *manage.Op, m *Member, leaving bool) error {
	if err := deleteMember(ctx, op, m); err != nil {
		return err
	}
	if err := s.closeInvitations(ctx, op, m.Email); err != nil {
		return err
	}
	action := audit.MemberRemoved
	if leaving {
		action = audit.MemberLeft
	}
	if err := op.Record(ctx, action, audit.Member, m.UserID, audit.Details{Role: m.Role}); err != nil {
		return err
	}
	if !leaving {
		if err := s.Notices.SendTo(ctx, op, notify.Removed, notify.Facts{}, m.recipient()); err != nil {
			return err
		}
	}
	return op.PrincipalChanged(ctx, m.UserID)
}

// scheduleRemoval is an expiry, so that access ends on time whenever the job runs.
func (s *Service) scheduleRemoval(ctx context.Context, op *manage.Op, m *Member, at time.Time) error {
	if err := field.CheckFuture(op, "at", &at); err != nil {
		return err
	}
	if m.ExpiresAt != nil && m.ExpiresAt.Before(at) {
		return problem.New(problem.Conflict, "the membership ends before that, at %s: a removal cannot lengthen it", m.ExpiresAt.Format(time.RFC3339))
	}
	if _, err := op.Exec(ctx, `update postern.members set expires_at = $2, remove_at_expiry = true where user_id = $1`, m.UserID, at); err != nil {
		return fmt.Errorf("scheduling the removal: %w", err)
	}
	if err := s.scheduleExpiry(ctx, op, &at); err != nil {
		return err
	}
	if err := op.Record(ctx, audit.MemberRemovalScheduled, audit.Member, m.UserID, audit.Details{ExpiresAt: &at}); err != nil {
		return err
	}
	return op.PrincipalChanged(ctx, m.UserID)
}
