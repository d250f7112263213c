package team

import (
	"cmp"
	"context"

	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/notice"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/manage/seat"
)

// Transfer says who takes the owner's role.
type Transfer struct {
	UserID string `json:"user_id" doc:"The active member who becomes an owner."`
	Role   string `json:"role,omitempty" doc:"The former owner's new role. By default the two swap."`
	From   string `json:"from,omitempty" doc:"For operators, where the business has several owners: the one who steps down."`
}

// Transferred is both members afterwards.
type Transferred struct {
	Owner  Member `json:"owner"`
	Former Member `json:"former_owner"`
}

// TransferOwnership changes both roles in one step, which is the only way where the owner has a single seat.
func (s *Service) TransferOwnership(ctx context.Context, c *manage.Caller, business string, in Transfer) (Transferred, error) {
	return manage.Write(ctx, s.Gate, c, business, manage.Action(policy.BusinessTransfer).OrProvision(), func(op *manage.Op) (t Transferred, err error) {
		giver, err := s.giver(ctx, op, in.From)
		if err != nil {
			return t, err
		}
		heir, err := s.find(ctx, op, in.UserID)
		if err != nil {
			return t, err
		}
		owner, role := op.Pack.OwnerRole, cmp.Or(in.Role, heir.Role)
		switch {
		case heir.Role == owner:
			return t, problem.New(problem.Conflict, "that member is an owner already")
		case heir.Status != Active:
			return t, problem.New(problem.Conflict, "ownership goes only to an active member, and that one is %s", heir.Status)
		case role == owner:
			return t, problem.New(problem.BadRequest, "role is what the former owner becomes, so it cannot be %s", owner)
		}
		if err := cmp.Or(CheckRole(op.Pack, role), op.RequireUnrevoked(owner)); err != nil {
			return t, err
		}
		t.Owner, t.Former = heir, giver
		t.Owner.Role, t.Owner.ExpiresAt, t.Owner.RemoveAtExpiry = owner, nil, false
		t.Former.Role, t.Former.ExpiresAt = role, expiryFor(op, role, giver.ExpiresAt)
		if err := s.swap(ctx, op, &giver, &heir, &t); err != nil {
			return t, err
		}
		if t.Owner, err = s.find(ctx, op, heir.UserID); err == nil {
			t.Former, err = s.find(ctx, op, giver.UserID)
		}
		return t, err
	})
}

func (s *Service) swap(ctx context.Context, op *manage.Op, giver, heir *Member, to *Transferred) error {
	// An owner cannot lift their own overrides, and nobody else may be left who can.
	for _, permission := range heir.Revoked {
		if err := op.AsSystem().Override(ctx, heir.holder(), permission, manage.Inherit); err != nil {
			return err
		}
	}
	if err := s.save(ctx, op, heir, &to.Owner); err != nil {
		return err
	}
	if err := s.save(ctx, op, giver, &to.Former); err != nil {
		return err
	}
	if to.Former.Role != heir.Role {
		if err := seat.CheckMoved(ctx, op, to.Former.Role); err != nil {
			return err
		}
	}
	if err := op.Record(ctx, audit.OwnershipTransferred, audit.Business, op.BusinessID(), audit.Details{From: giver.UserID, To: heir.UserID}); err != nil {
		return err
	}
	return s.Notices.Alert(ctx, op, notice.OwnershipMoved, notice.Facts{Person: heir.Email}, giver.UserID)
}

// giver is the owner who steps down: the caller, or for an operator the named or only one.
func (s *Service) giver(ctx context.Context, op *manage.Op, from string) (Member, error) {
	if !op.IsOperator() && (op.Role() != op.Pack.OwnerRole || from != "" && from != op.UserID()) {
		return Member{}, problem.New(problem.Forbidden, "only an owner can transfer ownership, and only their own")
	}
	owners, err := s.query(ctx, op, `where m.role = $1 and $2 in ('', m.user_id::text) and (m.expires_at is null or m.expires_at > $3) limit 2`,
		op.Pack.OwnerRole, cmp.Or(op.UserID(), from), op.Now)
	if len(owners) != 1 {
		return Member{}, cmp.Or(err, problem.New(problem.BadRequest, "from must be the user_id of the owner who steps down"))
	}
	return owners[0], nil
}
