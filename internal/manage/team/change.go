package team

import (
	"context"
	"fmt"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/delegation"
	"github.com/postern/postern/internal/manage/field"
	"github.com/postern/postern/internal/manage/membership"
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
		// An expiry that has passed is processed before this change can undo it.
		if _, err := s.ProcessExpiries(ctx, op); err != nil {
			return Member{}, err
		}
		before, err := s.findTarget(ctx, op, user)
		if err != nil {
			return Member{}, err
		}
		after, err := change.applyTo(before, editorOf(op))
		if err != nil {
			return Member{}, err
		}
		if err := field.CheckFuture(op, "expires_at", change.ExpiresAt.Value); err != nil {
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

// editor is who changes a member, when, and under which pack. It is all that a change needs of the call.
type editor struct {
	userID string // empty for a key or an operator
	pack   *pack.Pack
	now    time.Time
	// requireToGive fails unless the editor may hand out a role.
	requireToGive func(role string) error
}

func editorOf(op *manage.Op) editor {
	return editor{
		userID:        op.UserID(),
		pack:          op.Pack,
		now:           op.Now,
		requireToGive: func(role string) error { return delegation.RequireToGive(op, role) },
	}
}

// applyTo returns the member as the change would leave them. Their Status stays the one from before.
func (c *MemberChange) applyTo(m Member, by editor) (Member, error) {
	// Expiry and attributes are limits that others set, and that rules trust.
	changesOwnLimits := m.UserID == by.userID && (c.ExpiresAt.Given || c.Attributes != nil)
	if changesOwnLimits && m.Role != by.pack.OwnerRole {
		return Member{}, problem.New(problem.Forbidden, "only an owner can change their own expires_at and attributes")
	}
	if err := c.applyRole(&m, by); err != nil {
		return Member{}, err
	}
	if err := c.applyExpiry(&m, by); err != nil {
		return Member{}, err
	}
	if c.Suspended != nil && *c.Suspended != m.Suspended {
		m.Suspended = *c.Suspended
		m.Reason = ""
	}
	// Letting someone back in hands their role out again.
	becomesActive := m.Status != Active && statusOf(m.Suspended, m.ExpiresAt, by.now) == Active
	if becomesActive {
		if err := by.requireToGive(m.Role); err != nil {
			return Member{}, err
		}
	}
	if err := c.applyReason(&m); err != nil {
		return Member{}, err
	}
	if c.Locale != nil {
		locale, err := notify.ParseLocale(*c.Locale)
		if err != nil {
			return Member{}, err
		}
		m.Locale = locale
	}
	if c.Attributes != nil {
		m.Attributes = c.Attributes
	}
	return m, nil
}

func (c *MemberChange) applyRole(m *Member, by editor) error {
	if c.Role == nil || *c.Role == m.Role {
		return nil
	}
	if err := CheckRole(by.pack, *c.Role); err != nil {
		return err
	}
	if err := by.requireToGive(*c.Role); err != nil {
		return err
	}
	m.Role = *c.Role
	return nil
}

// applyExpiry comes after applyRole, since the new role may be one that always expires.
func (c *MemberChange) applyExpiry(m *Member, by editor) error {
	if c.ExpiresAt.Given {
		alwaysExpires := by.pack.Roles[m.Role].ExpiresAfter > 0
		if alwaysExpires && c.ExpiresAt.Value == nil {
			return problem.New(problem.BadRequest, "a membership of the role %s always expires: choose a date", m.Role)
		}
		m.ExpiresAt = c.ExpiresAt.Value
		m.RemoveAtExpiry = false
	}
	m.ExpiresAt = membership.ExpiryFor(by.pack, m.Role, m.ExpiresAt, by.now)
	return nil
}

func (c *MemberChange) applyReason(m *Member) error {
	if c.Reason == nil {
		return nil
	}
	if c.Suspended == nil && !m.Suspended {
		return problem.New(problem.BadRequest, "a reason goes with suspended")
	}
	reason, err := field.Note("reason", *c.Reason)
	if err != nil {
		return err
	}
	m.Reason = reason
	return nil
}

// save stores a changed member, and records each kind of change that it holds.
func (s *Service) save(ctx context.Context, op *manage.Op, before, after *Member) error {
	_, err := op.Exec(ctx, `
		update postern.members set role = $2, suspended = $3, sealed_reason = $4, expires_at = $5, attributes = $6,
			remove_at_expiry = $7, locale = $8, tone = $9
		where user_id = $1`,
		after.UserID, after.Role, after.Suspended, reasonColumn.Encrypt(s.Keys, op.Tx, after.UserID, after.Reason),
		after.ExpiresAt, after.Attributes.String(), after.RemoveAtExpiry, after.Locale, after.Tone)
	if err != nil {
		return fmt.Errorf("storing the member: %w", err)
	}
	if !sameTime(before.ExpiresAt, after.ExpiresAt) {
		if err := s.scheduleExpiry(ctx, op, after.ExpiresAt); err != nil {
			return err
		}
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

func sameTime(a, b *time.Time) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Equal(*b)
}

// checkSeat fails if a renewed member, or one with a new role, takes a seat that the plan does not have.
func checkSeat(ctx context.Context, op *manage.Op, before, after *Member) error {
	switch {
	case before.Status == Expired && !sameTime(before.ExpiresAt, after.ExpiresAt):
		return seat.CheckNew(ctx, op, after.Role)
	case before.Status != Expired && before.Role != after.Role:
		return seat.CheckMoved(ctx, op, after.Role)
	}
	return nil
}

// notifyOfChange mails the member about a suspension or a new role. The reason for a suspension is the team's own, and stays out.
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
	withinLimit, err := s.Notices.CheckRateLimit(ctx, op, kind, after.UserID)
	if err != nil {
		return err
	}
	if !withinLimit {
		return nil
	}
	if kind == notify.Suspended {
		return s.Notices.SendTo(ctx, op, kind, notify.Facts{}, after.recipient())
	}
	facts := notify.Facts{Role: op.Pack.RoleTitle(after.Role), OldRole: op.Pack.RoleTitle(before.Role)}
	return s.Notices.SendToMembers(ctx, op, kind, facts, after.UserID)
}

// differences lists the audit events for a change. A role and a suspension have their own, and the other fields share one.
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
		rest.ExpiresAt = after.ExpiresAt
		rest.Fields = append(rest.Fields, "expires_at")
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
