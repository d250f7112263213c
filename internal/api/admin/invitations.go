package admin

import (
	"context"
	"net/http"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/invite"
	"github.com/postern/postern/internal/manage/page"
)

const (
	invitationsPath = businessPath + "/invitations"
	cleanupID       = "cleanup"
)

type invitationsPage struct {
	InBusiness
	page.Request

	Status invite.Status `query:"status" enum:"pending,accepted,declined,cancelled,expired"`
}

func (a *api) invitationRoutes() {
	handle(a, endpoint{"create-invitation", http.MethodPost, invitationsPath, "Invite someone by email", http.StatusCreated},
		posted(a.Invites.Create))
	handle(a, endpoint{"list-invitations", http.MethodGet, invitationsPath, "List invitations, newest first, with their links", 0},
		func(ctx context.Context, c *manage.Caller, in *invitationsPage) (page.Page[invite.Invitation], error) {
			return a.Invites.List(ctx, c, in.Business, in.Status, in.Request)
		})
	handle(a, endpoint{"resend-invitation", http.MethodPost, invitationsPath + "/{id}/resend", "Send a new link; the old one dies", 0},
		func(ctx context.Context, c *manage.Caller, in *OnItem) (invite.Invitation, error) {
			return a.Invites.Resend(ctx, c, in.Business, in.ID)
		})
	handleEmpty(a, endpoint{"cancel-invitation", http.MethodDelete, invitationsPath + "/{id}", "Cancel an invitation", 0},
		func(ctx context.Context, c *manage.Caller, in *OnItem) (manage.Done, error) {
			return a.Invites.Cancel(ctx, c, in.Business, in.ID)
		})
	handle(a, endpoint{"my-invitations", http.MethodGet, "/v1/me/invitations", "The open invitations to the caller's verified address", 0},
		func(ctx context.Context, c *manage.Caller, in *page.Request) (page.Page[invite.ReceivedInvitation], error) {
			return a.Invites.Mine(ctx, c, *in)
		})
	handle(a, endpoint{"accept-invitation", http.MethodPost, "/v1/invitations/accept", "Accept an invitation", 0}, bodied(a.Invites.Accept))
	handle(a, endpoint{"decline-invitation", http.MethodPost, "/v1/invitations/decline", "Decline an invitation", 0}, bodied(a.Invites.Decline))
	handle(a, endpoint{cleanupID, http.MethodPost, "/v1/maintenance/cleanup", "Run the daily cleanup now (operators)", 0}, bare(a.Maintenance.Cleanup))
}
