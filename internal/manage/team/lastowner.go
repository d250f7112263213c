package team

import (
	"context"
	"fmt"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/problem"
)

// requireOwnerRemains fails a change to an owner that leaves the business with none who is active, will stay so, and can run the team.
func requireOwnerRemains(ctx context.Context, op *manage.Op, changed *Member) error {
	if changed.Role != op.Pack.OwnerRole {
		return nil
	}
	var kept bool
	err := op.QueryRow(ctx, `
		select exists (select from postern.members m where role = $1 and not suspended and expires_at is null and not exists (
			select from postern.overrides o
			where o.user_id = m.user_id and effect = 'revoke' and permission ~ '^(\*|postern\.(\*|members\.|business\.))'))`,
		op.Pack.OwnerRole).Scan(&kept)
	if err != nil {
		return fmt.Errorf("looking for another owner: %w", err)
	}
	if kept {
		return nil
	}
	return problem.New(problem.LastOwner, "a business keeps an active %s with no expiry and no revoked right to manage it: hand that role to someone else first", op.Pack.OwnerRole)
}
