package team

import (
	"context"
	"fmt"
	"time"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/delegation"
	"github.com/postern/postern/internal/manage/membership"
	"github.com/postern/postern/internal/manage/override"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/platform/strictjson"
)

// limits are what was put on a person in an earlier membership. Expiring or leaving, and then coming back, must not shed them.
type limits struct {
	// Role is the one that they had. It is empty if they were never a member.
	Role        string
	Suspended   bool
	Revoked     []string
	SignedOutAt *time.Time
	// Only an expired membership has these. They can hold personal data, and go with a removal.
	Reason     string            `db:"-"`
	Attributes strictjson.Object `db:"-"`
}

// deleteMember ends a membership, and remembers its limits.
func deleteMember(ctx context.Context, op *manage.Op, m *Member) error {
	_, err := op.Exec(ctx, `
		with deleted as (delete from postern.members where user_id = $1 returning business_id, user_id, role, suspended, signed_out_at)
		insert into postern.former_members (business_id, user_id, role, suspended, signed_out_at, revoked) select *, $2 from deleted
		on conflict (business_id, user_id) do update
			set (role, suspended, signed_out_at, revoked) = (excluded.role, excluded.suspended, excluded.signed_out_at, excluded.revoked)`,
		m.UserID, m.Revoked)
	if err != nil {
		return fmt.Errorf("deleting the member: %w", err)
	}
	return nil
}

// takeEarlierLimits clears away a user's expired or ended membership, and returns its limits.
func (s *Service) takeEarlierLimits(ctx context.Context, op *manage.Op, userID string) (limits, error) {
	expired, err := s.query(ctx, op, `where m.user_id = $1 and not `+membership.CurrentSQL("m", "$2"), userID, op.Now)
	if err != nil {
		return limits{}, err
	}
	if len(expired) > 0 {
		if err := deleteMember(ctx, op, &expired[0]); err != nil {
			return limits{}, err
		}
	}
	earlier, err := postgres.One[limits](ctx, op.Tx,
		`delete from postern.former_members where user_id = $1 returning role, suspended, revoked, signed_out_at`, userID)
	if err != nil {
		return limits{}, fmt.Errorf("reading the earlier membership: %w", err)
	}
	if earlier == nil {
		return signOutInAuditLog(ctx, op, userID)
	}
	if len(expired) > 0 {
		earlier.Reason = expired[0].Reason
		earlier.Attributes = expired[0].Attributes
	}
	return *earlier, nil
}

// signOutInAuditLog is for someone who was removed before former_members was kept.
func signOutInAuditLog(ctx context.Context, op *manage.Op, userID string) (limits, error) {
	var found limits
	err := op.QueryRow(ctx, `select max(at) from postern.audit_entries where entity_id = $1 and action = $2 and at <= now()`,
		userID, audit.MemberSignedOut).Scan(&found.SignedOutAt)
	if err != nil {
		return limits{}, fmt.Errorf("looking for an earlier sign-out: %w", err)
	}
	return found, nil
}

// keptUnder returns the limits that the giver could not have lifted from the joining member. Nobody can lift a sign-out.
func (l limits) keptUnder(ctx context.Context, giver *manage.Op, joining *Member) (limits, error) {
	kept := limits{SignedOutAt: l.SignedOutAt}
	if l.Role == "" || giver.IsOperator() {
		return kept, nil
	}
	mayUpdate, err := delegation.HasUnderAnyCondition(ctx, giver, pack.MembersUpdate)
	if err != nil {
		return limits{}, err
	}
	mayOverride, err := delegation.HasUnderAnyCondition(ctx, giver, pack.MembersOverride)
	if err != nil {
		return limits{}, err
	}
	actsOnRole := giver.RequireRole(l.Role) == nil

	access := delegation.NewcomerAccess(giver, joining.Email, joining.Role, joining.ExpiresAt)
	access.Attributes = joining.Attributes
	if !mayUpdate || !actsOnRole {
		kept.Suspended = l.Suspended
		kept.Reason = l.Reason
		if len(l.Attributes.Names()) > 0 {
			kept.Attributes = l.Attributes
			access.Attributes = l.Attributes
		}
	}
	for _, permission := range l.Revoked {
		access.Revoked = []string{permission}
		mayLift, err := manage.Permitted(override.Require(ctx, giver, access, permission, override.Inherit))
		if err != nil {
			return limits{}, err
		}
		if !mayOverride || !actsOnRole || !mayLift {
			kept.Revoked = append(kept.Revoked, permission)
		}
	}

	// Attributes can give as well as limit. If they give more than the giver could, someone who can must decide.
	access.Revoked = kept.Revoked
	within, err := manage.Permitted(delegation.RequireWithin(ctx, giver, delegation.Handout{After: access, ByRole: true}))
	if err != nil {
		return limits{}, err
	}
	if !within && !kept.Suspended {
		kept.Suspended = true
		kept.Reason = "The attributes of their earlier membership give more than their inviter could."
	}
	return kept, nil
}

// record writes to the audit log what a new membership begins with.
func (l limits) record(ctx context.Context, op *manage.Op, userID string) error {
	const cause = "kept from an earlier membership"
	if l.Suspended {
		if err := op.Record(ctx, audit.MemberSuspended, audit.Member, userID, audit.Details{Cause: cause}); err != nil {
			return err
		}
	}
	for _, permission := range l.Revoked {
		details := audit.Details{Permission: permission, Effect: string(override.Revoke), Cause: cause}
		if err := op.Record(ctx, audit.OverrideSet, audit.Member, userID, details); err != nil {
			return err
		}
	}
	return nil
}
