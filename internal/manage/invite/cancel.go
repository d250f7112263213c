package invite

import (
	"context"
	"fmt"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/delegation"
	"github.com/postern/postern/internal/manage/membership"
)

// Postern cancels an invitation by itself for these causes.
const (
	causeUnbacked   = "the inviter can no longer hand out the role"
	causeSuperseded = "the membership was decided in another way"
)

// requireWithinInviter fails unless the inviter could hand out the membership, however late the invitation is accepted.
func requireWithinInviter(ctx context.Context, inviter *manage.Op, i *Invitation) error {
	if err := delegation.RequireToGive(inviter, i.Role); err != nil {
		return err
	}
	until := membership.ExpiryFor(inviter.Pack, i.Role, i.MemberExpiresAt, i.ExpiresAt)
	offered := delegation.NewcomerAccess(inviter, i.Email, i.Role, until)
	offered.Attributes = i.Attributes
	return delegation.RequireWithin(ctx, inviter, delegation.Handout{After: offered, ByRole: true})
}

// inviterOf is the transaction as the one who made an invitation. It is nil if they could not make it again.
func inviterOf(ctx context.Context, op *manage.Op, i *Invitation) (*manage.Op, error) {
	if !op.Pack.ForPeople(i.Role) {
		return nil, nil
	}
	if i.InvitedBy == "" {
		return op.AsSystem(), nil
	}
	inviter, err := op.AsMember(ctx, i.InvitedBy)
	if err != nil || inviter == nil {
		return nil, err
	}
	mayInvite, err := delegation.HasUnderAnyCondition(ctx, inviter, pack.MembersInvite)
	if err != nil || !mayInvite {
		return nil, err
	}
	within, err := manage.Permitted(requireWithinInviter(ctx, inviter, i))
	if err != nil || !within {
		return nil, err
	}
	return inviter, nil
}

// recheckInvitationsBy cancels the open invitations that a user could no longer make.
func (s *Service) recheckInvitationsBy(ctx context.Context, op *manage.Op, userID string) error {
	open, err := s.query(ctx, op.Tx, op.Now, `where status = 'pending' and invited_by = $2`, userID)
	if err != nil {
		return err
	}
	for i := range open {
		inviter, err := inviterOf(ctx, op, &open[i].Invitation)
		if err != nil {
			return err
		}
		if inviter != nil {
			continue
		}
		if err := s.close(ctx, op.AsSystem(), &open[i], Cancelled, causeUnbacked); err != nil {
			return err
		}
	}
	return nil
}

// cancelAllTo is the team's [team.InvitationCloser].
func (s *Service) cancelAllTo(ctx context.Context, op *manage.Op, email string) error {
	open, err := s.query(ctx, op.Tx, op.Now, `
		where status = 'pending' and id in (select id from postern.invitations where email_hash = any($2) and status = 'pending')`, s.Keys.Hashes(email))
	if err != nil {
		return err
	}
	for i := range open {
		if err := s.close(ctx, op.AsSystem(), &open[i], Cancelled, causeSuperseded); err != nil {
			return err
		}
	}
	return nil
}

// isSuperseded reports whether the invitee, who is the caller, has been a member since the invitation was sent, and is none now.
// Their address does not show that if they joined under another one, or by an import.
func isSuperseded(ctx context.Context, op *manage.Op, r *record) (bool, error) {
	if op.UserID() == "" {
		return false, nil // No business has ever added them.
	}
	issued := []audit.Action{audit.InvitationCreated, audit.InvitationResent}
	decided := []audit.Action{audit.MemberAdded, audit.MemberSuspended, audit.MemberRemoved, audit.MemberLeft}
	var superseded bool
	err := op.QueryRow(ctx, `
		select not exists (select from postern.members where user_id = $1::text::uuid and `+membership.CurrentSQL("members", "$5")+`)
			and exists (
				select from postern.audit_entries where entity_id = $1 and action = any($2)
					and seq > (select coalesce(max(seq), 0) from postern.audit_entries where entity_id = $3 and action = any($4)))`,
		op.UserID(), decided, r.ID, issued, op.Now).Scan(&superseded)
	if err != nil {
		return false, fmt.Errorf("reading the invitee's earlier membership: %w", err)
	}
	return superseded, nil
}

// Cancel kills an invitation's link and frees its seat.
func (s *Service) Cancel(ctx context.Context, c *manage.Caller, business directory.BusinessRef, id string) (manage.Done, error) {
	return manage.Write(ctx, s.Gate, c, business, mayInvite, func(op *manage.Op) (manage.Done, error) {
		r, err := s.findTarget(ctx, op, id)
		if err != nil {
			return manage.Done{}, err
		}
		return manage.Done{}, s.close(ctx, op, r, Cancelled, "")
	})
}

var closings = map[Status]audit.Action{
	Accepted: audit.InvitationAccepted, Declined: audit.InvitationDeclined, Cancelled: audit.InvitationCancelled,
}

// close ends an invitation, and has a job delete any account that was made for it and never used.
func (s *Service) close(ctx context.Context, op *manage.Op, r *record, as Status, cause string) error {
	if _, err := op.Exec(ctx, `update postern.invitations set status = $2, sealed_token = null, attributes = null where id = $1`, r.ID, as); err != nil {
		return fmt.Errorf("closing the invitation: %w", err)
	}
	if err := s.accountCleanup.Enqueue(ctx, op.Tx, r.Email); err != nil {
		return fmt.Errorf("queueing the account's cleanup: %w", err)
	}
	return op.Record(ctx, closings[as], audit.Invitation, r.ID, audit.Details{Role: r.Role, Cause: cause})
}
