package invite

import (
	"cmp"
	"context"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/page"
)

// List returns invitations, newest first, in one state or in all.
func (s *Service) List(ctx context.Context, c *manage.Caller, business directory.BusinessRef, status Status, request page.Request) (page.Page[Invitation], error) {
	required := manage.Action(pack.MembersRead, pack.MembersInvite).OrProvision()
	return manage.Read(ctx, s.Gate, c, business, required, func(op *manage.Op) (page.Page[Invitation], error) {
		before, badCursor := request.AfterID()
		inviter, err := op.May(ctx, pack.MembersInvite)
		if err := cmp.Or(badCursor, err); err != nil {
			return page.Page[Invitation]{}, err
		}
		records, err := s.query(ctx, op.Tx, op.Now,
			`where $2 in ('', status) and ($3::uuid is null or id < $3) order by id desc limit $4`, status, before, request.Fetch())
		invitations := make([]Invitation, len(records))
		for i, r := range records {
			if invitations[i] = r.Invitation; !inviter || op.RequireRole(r.Role) != nil {
				invitations[i].URL = ""
			}
		}
		return page.Of(request, invitations, func(i *Invitation) string { return i.ID }), err
	})
}
