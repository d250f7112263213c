package team

import (
	"context"
	"fmt"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
)

// SignOut refuses the member's present tokens in this business.
func (s *Service) SignOut(ctx context.Context, c *manage.Caller, business directory.BusinessRef, user string) (manage.Done, error) {
	return manage.Write(ctx, s.Gate, c, business, manage.Action(pack.MembersUpdate).OrProvision(), func(op *manage.Op) (manage.Done, error) {
		m, err := s.findTarget(ctx, op, user)
		if err != nil {
			return manage.Done{}, err
		}
		return manage.Done{}, signOut(ctx, op, m.UserID)
	})
}

func signOut(ctx context.Context, op *manage.Op, userID string) error {
	if _, err := op.Exec(ctx, `update postern.members set signed_out_at = greatest(signed_out_at, $2) where user_id = $1`, userID, op.Now); err != nil {
		return fmt.Errorf("signing the member out: %w", err)
	}
	return op.Record(ctx, audit.MemberSignedOut, audit.Member, userID, audit.Details{})
}
