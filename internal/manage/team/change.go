package team

import (
	"cmp"
	"context"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/delegation"
	"github.com/postern/postern/internal/manage/field"
	"github.com/postern/postern/internal/manage/notify"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/manage/seat"
	"github.com/postern/postern/internal/platform/strictjson"
)

// MemberChange lists what to change. Attributes are replaced whole.
type MemberChange struct {
	Role       *string                   `json:"role,omitempty"`
	Suspended  *bool                     `json:"suspended,omitempty"`
	Reason     *string                   `json:"reason,omitempty" doc:"Why the member is suspended or reactivated."`
	ExpiresAt  field.Nullable[time.Time] `json:"expires_at" required:"false" nullable:"true" doc:"Null makes the membership last. Either way, a scheduled removal is called off."`
	Locale     *string                   `json:"locale,omitempty"`
	Attributes strictjson.Object         `json:"attributes,omitempty"`
}

// UpdateMember changes a member's role, state, expiry or attributes.
func (s *Service) UpdateMember(ctx context.Context, c *manage.Caller, business directory.BusinessRef, user string, change MemberChange) (Member, error) {
	return manage.Write(ctx, s.Gate, c, business, manage.Action(pack.MembersUpdate).OrProvision(), func(op *manage.Op) (Member, error) {
		// An expiry that has passed has its consequences before anything can undo it.
		if _, err := s.ProcessExpiries(ctx, op); err != nil {
			return Member{}, err
		}
		before, err := s.findTarget(ctx, op, user)
		if err != nil {
			return Member{}, err
		}
		after, err := change.applyTo(op, before)
		if err != nil {
			return Member{}, err
		}
		if err := s.saveWithinCaller(ctx, op, &before, &after); err != nil {
			return Member{}, err
		}
		if err := requireOwnerRemains(ctx, op, &before); err != nil {
			return Member{}, err
		}
		if err := checkSeat(ctx, op, &before, &after); err != nil {
			return Member{}, err
		}
		if before.Suspended != after.Suspended || !sameTime(before.ExpiresAt, after.ExpiresAt) {
			if err := s.closeInvitations(ctx, op, after.Email); err != nil {
				return Member{}, err
			}
		}
		if err := s.notifyOfChange(ctx, op, &before, &after); err != nil {
			return Member{}, err
		}
		return s.findForCaller(ctx, op, user)
	})
}

// saveWithinCaller stores a changed member, and fails if they have gained what the caller does not have.
func (s *Service) saveWithinCaller(ctx context.Context, op *manage.Op, before, after *Member) error {
	had, err := delegation.AccessOf(ctx, op, before.UserID)
	if err != nil {
		return err
	}
	if err := s.save(ctx, op, before, after); err != nil {
		return err
	}
	has, err := delegation.AccessOf(ctx, op, after.UserID)
	if err != nil {
		return err
	}
	handout := delegation.Handout{Before: &had, After: has, ByRole: true}
	if before.Suspended && !after.Suspended {
		handout.Before = nil // Reactivating gives back all that they had.
	}
	return delegation.RequireWithin(ctx, op, handout)
}

func (c *MemberChange) applyTo(op *manage.Op, m Member) (_ Member, err error) {
	// Expiry and attributes are limits that others set, and that rules trust.
	if m.UserID == op.UserID() && m.Role != op.Pack.OwnerRole && (c.ExpiresAt.Given || c.Attributes != nil) {
		return m, problem.New(problem.Forbidden, "only an owner can change their own expires_at and attributes")
	}
	if c.Role != nil && *c.Role != m.Role {
		if err := cmp.Or(CheckRole(op.Pack, *c.Role), delegation.RequireToGive(op, *c.Role)); err != nil {
			return m, err
		}
		m.Role = *c.Role
	}
	if c.ExpiresAt.Given {
		if c.ExpiresAt.Value == nil && op.Pack.Roles[m.Role].ExpiresAfter > 0 {
			return m, problem.New(problem.BadRequest, "a membership of the role %s always expires: choose a date", m.Role)
		}
		m.ExpiresAt, m.RemoveAtExpiry = c.ExpiresAt.Value, false
	}
	m.ExpiresAt = expiryFor(op, m.Role, m.ExpiresAt)
	if c.Suspended != nil && *c.Suspended != m.Suspended {
		m.Suspended, m.Reason = *c.Suspended, ""
	}
	// Letting someone back in hands their role out again.
	if m.Status != Active && statusOf(m.Suspended, m.ExpiresAt, op.Now) == Active {
		if err := delegation.RequireToGive(op, m.Role); err != nil {
			return m, err
		}
	}
	if c.Reason != nil {
		if c.Suspended == nil && !m.Suspended {
			return m, problem.New(problem.BadRequest, "a reason goes with suspended")
		}
		m.Reason, err = field.Note("reason", *c.Reason)
	}
	if c.Locale != nil && err == nil {
		m.Locale, err = notify.ParseLocale(*c.Locale)
	}
	if c.Attributes != nil {
		m.Attributes = c.Attributes
	}
	return m, cmp.Or(err, field.CheckFuture(op, "expires_at", c.ExpiresAt.Value))
}

// save stores a changed member, and records each kind of change that it holds.
func (s *Service) save(ctx context.Context, op *manage.Op, before, after *Member) error {
	_, err := op.Exec(ctx, `
		update postern.members set role = $2, suspended = $3, sealed_reason = $4, expires_at = $5, attributes = $6,
			remove_at_expiry = $7, locale = $8, tone = $9
		where user_id = $1`,
		after.UserID, after.Role, after.Suspended, reasonColumn.Encrypt(s.Keys, op.Tx, after.UserID, after.Reason),
		after.ExpiresAt, after.Attributes.String(), after.RemoveAtExpiry, after.Locale, after.Tone)
	if err == nil && !sameTime(before.ExpiresAt, after.ExpiresAt) {
		err = s.scheduleExpiry(ctx, op, after.ExpiresAt)
	}
	if err != nil {
		return err
	}
	for _, event := range differences(before, after) {
		if err := op.Record(ctx, event.Action, audit.Member, after.UserID, event.Details); err != nil {
			return err
		}
	}
	if before.Role != after.Role && op.Pack.SignOutOnRoleChange {
		if err := signOut(ctx, op, after.UserID); err != nil {
			return err
		}
	}
	return op.PrincipalChanged(ctx, after.UserID)
}

func sameTime(a, b *time.Time) bool { return a == b || a != nil && b != nil && a.Equal(*b) }

func checkSeat(ctx context.Context, op *manage.Op, before, after *Member) error {
	switch {
	case before.Status == Expired && !sameTime(before.ExpiresAt, after.ExpiresAt):
		return seat.CheckNew(ctx, op, after.Role)
	case before.Status != Expired && before.Role != after.Role:
		return seat.CheckMoved(ctx, op, after.Role)
	}
	return nil
}

// notifyOfChange tells the member. The reason for a suspension is the team's own, and stays out.
func (s *Service) notifyOfChange(ctx context.Context, op *manage.Op, before, after *Member) error {
	var kind notify.Kind
	switch {
	case after.Suspended && !before.Suspended:
		kind = notify.Suspended
	case before.Role != after.Role:
		kind = notify.RoleChanged
	default:
		return nil
	}
	due, err := s.Notices.CheckRateLimit(ctx, op, kind, after.UserID)
	if err != nil || !due {
		return err
	}
	if kind == notify.Suspended {
		return s.Notices.SendTo(ctx, op, kind, notify.Facts{}, after.recipient())
	}
	return s.Notices.SendToMembers(ctx, op, kind, notify.Facts{Role: op.Pack.RoleTitle(after.Role), OldRole: op.Pack.RoleTitle(before.Role)}, after.UserID)
}

func differences(before, after *Member) []audit.Event {
	var events []audit.Event
	if before.Role != after.Role {
		events = append(events, audit.Event{Action: audit.MemberRoleChanged, Details: audit.Details{From: before.Role, To: after.Role}})
	}
	var rest audit.Details
	switch {
	case after.Suspended && !before.Suspended:
		events = append(events, audit.Event{Action: audit.MemberSuspended})
	case before.Suspended && !after.Suspended:
		events = append(events, audit.Event{Action: audit.MemberReactivated})
	case before.Reason != after.Reason:
		rest.Fields = append(rest.Fields, "reason")
	}
	if !sameTime(before.ExpiresAt, after.ExpiresAt) || before.RemoveAtExpiry != after.RemoveAtExpiry {
		rest.ExpiresAt, rest.Fields = after.ExpiresAt, append(rest.Fields, "expires_at")
	}
	if before.Attributes.String() != after.Attributes.String() {
		rest.Fields = append(rest.Fields, "attributes")
	}
	if before.Locale != after.Locale {
		rest.Fields = append(rest.Fields, "locale")
	}
	if before.Tone != after.Tone {
		rest.Fields = append(rest.Fields, "tone")
	}
	if rest.Fields != nil {
		events = append(events, audit.Event{Action: audit.MemberUpdated, Details: rest})
	}
	return events
}
