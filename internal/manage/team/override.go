package team

import (
	"context"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/delegation"
	"github.com/postern/postern/internal/manage/override"
)

// Override grants or revokes one permission for a member, or removes such an override.
func (s *Service) Override(ctx context.Context, c *manage.Caller, business directory.BusinessRef, user, permission string, effect override.Effect) (Member, error) {
	return manage.Write(ctx, s.Gate, c, business, manage.Action(pack.MembersOverride).OrProvision(), func(op *manage.Op) (Member, error) {
		m, err := s.find(ctx, op, user)
		if err != nil {
			return Member{}, err
		}
		if err := writeOverride(ctx, op, m.UserID, permission, effect); err != nil {
			return Member{}, err
		}
		if effect == override.Revoke {
			if err := requireOwnerRemains(ctx, op, &m); err != nil {
				return Member{}, err
			}
		}
		return s.findForCaller(ctx, op, user)
	})
}

func writeOverride(ctx context.Context, op *manage.Op, userID, permission string, effect override.Effect) error {
	access, err := delegation.AccessOf(ctx, op, userID)
	if err != nil {
		return err
	}
	return override.Set(ctx, op, override.Target{Type: audit.Member, ID: userID, UserID: userID, Access: access}, permission, effect)
}
