package team

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/strictjson"
)

// MemberChange lists what to change. Attributes are replaced whole.
type MemberChange struct {
	Role       *string                    `json:"role,omitempty"`
	Suspended  *bool                      `json:"suspended,omitempty"`
	Reason     *string                    `json:"reason,omitempty" doc:"Why the member is suspended or reactivated."`
	ExpiresAt  manage.Nullable[time.Time] `json:"expires_at" required:"false" nullable:"true" doc:"Null makes the membership last."`
	Attributes strictjson.Object          `json:"attributes,omitempty"`
}

// UpdateMember changes a member's role, state, expiry or attributes.
func (s *Service) UpdateMember(ctx context.Context, c *manage.Caller, business, user string, change MemberChange) (Member, error) {
	return manage.Write(ctx, s.Gate, c, business, manage.Action(policy.MembersUpdate).OrProvision(), func(op *manage.Op) (Member, error) {
		before, err := s.target(ctx, op, user)
		if err != nil {
			return Member{}, err
		}
		after, err := change.applyTo(op, before)
		if err != nil {
			return Member{}, err
		}
		if err := s.save(ctx, op, &before, &after); err != nil {
			return Member{}, err
		}
		if err := keepOwner(ctx, op, &before); err != nil {
			return Member{}, err
		}
		return s.find(ctx, op, user)
	})
}

func (c *MemberChange) applyTo(op *manage.Op, m Member) (_ Member, err error) {
	// Expiry and attributes are limits that others set, and that rules trust.
	if m.UserID == op.UserID() && m.Role != op.Pack.OwnerRole && (c.ExpiresAt.Given || c.Attributes != nil) {
		return m, problem.New(problem.Forbidden, "only an owner can change their own expires_at and attributes")
	}
	if c.Role != nil && *c.Role != m.Role {
		if err := cmp.Or(CheckRole(op.Pack, *c.Role), op.RequireToGive(*c.Role)); err != nil {
			return m, err
		}
		m.Role = *c.Role
	}
	if c.ExpiresAt.Given {
		if c.ExpiresAt.Value == nil && op.Pack.Roles[m.Role].ExpiresAfter > 0 {
			return m, problem.New(problem.BadRequest, "a membership of the role %s always expires: choose a date", m.Role)
		}
		m.ExpiresAt = c.ExpiresAt.Value
	}
	m.ExpiresAt = expiryFor(op, m.Role, m.ExpiresAt)
	if c.Suspended != nil && *c.Suspended != m.Suspended {
		m.Suspended, m.Reason = *c.Suspended, ""
	}
	if c.Reason != nil {
		if c.Suspended == nil && !m.Suspended {
			return m, problem.New(problem.BadRequest, "a reason goes with suspended")
		}
		m.Reason, err = manage.Note("reason", *c.Reason)
	}
	if c.Attributes != nil {
		m.Attributes = c.Attributes
	}
	return m, cmp.Or(err, op.CheckExpiry(c.ExpiresAt.Value))
}

// save stores a changed member, and records each kind of change that it holds.
func (s *Service) save(ctx context.Context, op *manage.Op, before, after *Member) error {
	var reason []byte
	if after.Reason != "" {
		reason = s.Keys.Seal(reasonPlace(op, after.UserID), after.Reason)
	}
	_, err := op.Exec(ctx, `
		update postern.members set role = $2, suspended = $3, suspension_reason = $4, expires_at = $5, attributes = $6
		where user_id = $1`,
		after.UserID, after.Role, after.Suspended, reason, after.ExpiresAt, after.Attributes.String())
	if err != nil {
		return err
	}
	for _, event := range differences(before, after) {
		if err := op.Record(ctx, event.Action, audit.Member, after.UserID, event.Details); err != nil {
			return err
		}
	}
	if before.Role != after.Role && op.Pack.SignOutOnRoleChange {
		return signOut(ctx, op, after.UserID)
	}
	return nil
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
	if never := new(time.Time); !cmp.Or(before.ExpiresAt, never).Equal(*cmp.Or(after.ExpiresAt, never)) {
		rest.ExpiresAt, rest.Fields = after.ExpiresAt, append(rest.Fields, "expires_at")
	}
	if before.Attributes.String() != after.Attributes.String() {
		rest.Fields = append(rest.Fields, "attributes")
	}
	if rest.Fields != nil {
		events = append(events, audit.Event{Action: audit.MemberUpdated, Details: rest})
	}
	return events
}

// keepOwner fails a change to an owner that leaves the business with none who is active and will stay so.
func keepOwner(ctx context.Context, op *manage.Op, changed *Member) error {
	if changed.Role != op.Pack.OwnerRole {
		return nil
	}
	var kept bool
	err := op.QueryRow(ctx, `select exists (select from postern.members where role = $1 and not suspended and expires_at is null)`,
		op.Pack.OwnerRole).Scan(&kept)
	if err != nil || kept {
		return err
	}
	return problem.New(problem.LastOwner, "a business keeps an active %s with no expiry: hand that role to someone else first", op.Pack.OwnerRole)
}

// RemoveMember ends a membership, and with it the member's personal keys. Anyone may leave.
func (s *Service) RemoveMember(ctx context.Context, c *manage.Caller, business, user string) (manage.Done, error) {
	need, action := manage.Action(policy.MembersRemove).OrProvision(), audit.MemberRemoved
	if me := c.Subject(); me.Type == policy.User && strings.EqualFold(me.UserID, user) {
		need, action = manage.Need{AnyMember: true}, audit.MemberLeft
	}
	return manage.Write(ctx, s.Gate, c, business, need, func(op *manage.Op) (manage.Done, error) {
		m, err := s.find(ctx, op, user)
		if err == nil && action != audit.MemberLeft {
			err = op.RequireRole(m.Role)
		}
		if err != nil {
			return manage.Done{}, err
		}
		if _, err := op.Exec(ctx, `delete from postern.members where user_id = $1`, m.UserID); err != nil {
			return manage.Done{}, err
		}
		if err := keepOwner(ctx, op, &m); err != nil {
			return manage.Done{}, err
		}
		return manage.Done{}, op.Record(ctx, action, audit.Member, m.UserID, audit.Details{Role: m.Role})
	})
}

// SignOut refuses the member's present tokens in this business.
func (s *Service) SignOut(ctx context.Context, c *manage.Caller, business, user string) (manage.Done, error) {
	return manage.Write(ctx, s.Gate, c, business, manage.Action(policy.MembersUpdate).OrProvision(), func(op *manage.Op) (manage.Done, error) {
		m, err := s.target(ctx, op, user)
		if err != nil {
			return manage.Done{}, err
		}
		return manage.Done{}, signOut(ctx, op, m.UserID)
	})
}

func signOut(ctx context.Context, op *manage.Op, userID string) error {
	if _, err := op.Exec(ctx, `update postern.members set signed_out_at = greatest(signed_out_at, $2) where user_id = $1`, userID, op.Now); err != nil {
		return err
	}
	return op.Record(ctx, audit.MemberSignedOut, audit.Member, userID, audit.Details{})
}

// Override grants or revokes one permission for a member, or removes such an override.
func (s *Service) Override(ctx context.Context, c *manage.Caller, business, user, permission string, effect manage.Effect) (Member, error) {
	return manage.Write(ctx, s.Gate, c, business, manage.Action(policy.MembersOverride).OrProvision(), func(op *manage.Op) (Member, error) {
		m, err := s.find(ctx, op, user)
		if err != nil {
			return Member{}, err
		}
		holder := manage.Holder{Type: audit.Member, ID: m.UserID, Role: m.Role}
		if err := op.Override(ctx, holder, permission, effect); err != nil {
			return Member{}, err
		}
		return s.find(ctx, op, user)
	})
}
