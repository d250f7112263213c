package invite

import (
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
		before, err := request.AfterID()
		if err != nil {
			return page.Page[Invitation]{}, err
		}
		isInviter, err := op.May(ctx, pack.MembersInvite)
		if err != nil {
			return page.Page[Invitation]{}, err
		}
		records, err := s.query(ctx, op.Tx, op.Now,
			`where $2 in ('', status) and ($3::uuid is null or id < $3) order by id desc limit $4`, status, before, request.Fetch())
		if err != nil {
			return page.Page[Invitation]{}, err
		}
		invitations := make([]Invitation, len(records))
		for i, r := range records {
			invitations[i] = r.Invitation
			maySeeLink := isInviter && op.RequireRole(r.Role) == nil
			if !maySeeLink {
				invitations[i].URL = ""
			}
		}
		return page.Of(request, invitations, func(i *Invitation) string { return i.ID }), nil
	})
}
