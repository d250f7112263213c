package console

import (
	"slices"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/invite"
	"github.com/postern/postern/internal/manage/override"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/seat"
	"github.com/postern/postern/internal/manage/team"
)

type seatRow struct {
	seat.Usage

	Role string
}

type teamPage struct {
	Members          page.Page[team.MemberSummary]
	Pending, Expired page.Page[invite.Invitation]
	Total            seat.Usage
	Limited          []seatRow
	HasTeam          bool
	Newcomer         *team.MemberSummary
	// Sending says that some mail is still on its way, so the page looks again.
	Sending bool
}

func (req *request) hasFeature(f pack.Feature) bool {
	return req.Viewer.Policy.Pack.PlanIncludes(req.Viewer.Plan, f)
}

func (req *request) showTeam() (err error) {
	p := teamPage{Total: req.Viewer.Seats[pack.TotalSeats], HasTeam: req.hasFeature(pack.FeatureTeam)}
	if p.Pending, err = req.Invites.List(req.ctx, req.caller, req.business(), invite.Pending, req.paging("pending")); err != nil {
		return err
	}
	fewExpired := page.Request{Cursor: req.Query("expired"), Limit: 5}
	if p.Expired, err = req.Invites.List(req.ctx, req.caller, req.business(), invite.Expired, fewExpired); err != nil {
		return err
	}
	if req.Viewer.May(pack.MembersRead) {
		if p.Members, err = req.Team.SearchMembers(req.ctx, req.caller, req.business(), req.Query("search"), req.paging("cursor")); err != nil {
			return err
		}
		if p.Newcomer, err = req.Team.FirstTeammate(req.ctx, req.caller, req.business()); err != nil {
			return err
		}
	}
	p.Sending = slices.ContainsFunc(p.Pending.Items, func(i invite.Invitation) bool { return i.Delivery == invite.Queued })
	for _, role := range req.Viewer.Policy.Pack.RoleNames() {
		if usage := req.Viewer.Seats[role]; usage.Limit != nil {
			p.Limited = append(p.Limited, seatRow{Usage: usage, Role: role})
		}
	}
	return render(req, "team", p)
}

// Invitations are the open ones, then those that can be sent again.
func (p teamPage) Invitations() []invite.Invitation {
	return slices.Concat(p.Pending.Items, p.Expired.Items)
}

func (req *request) changeInvitation() error {
	id := req.Field("invitation")
	switch req.Field("do") {
	case "resend":
		sent, err := req.Invites.Resend(req.ctx, req.caller, req.business(), id)
		if err != nil {
			return err
		}
		return req.confirm(req.Here(), confirmation{What: "resent", A: sent.Email})
	case "cancel":
		if _, err := req.Invites.Cancel(req.ctx, req.caller, req.business(), id); err != nil {
			return err
		}
		return req.confirm(req.Here(), confirmation{What: "cancelled"})
	}
	return errUnknownButton
}

// require is for a page that holds only a form, and so makes no call that would refuse the viewer.
func (req *request) require(action string) error {
	return req.Gate.Authorize(req.ctx, req.caller, req.business(), manage.Action(action))
}

func (req *request) showInviteForm() error {
	if err := req.require(pack.MembersInvite); err != nil {
		return err
	}
	roles, err := req.roleChoices("", override.Overrides{})
	if err != nil {
		return err
	}
	return render(req, "invite", roles)
}

func (req *request) invite() error {
	until, err := req.parseDay(req.Field("until"))
	if err != nil {
		return err
	}
	sent, err := req.Invites.Create(req.ctx, req.caller, req.business(), invite.NewInvitation{
		Email:           req.Field("email"),
		Role:            req.Field("role"),
		Message:         req.Field("message"),
		Locale:          req.Field("locale"),
		Tone:            req.Field("tone"),
		MemberExpiresAt: until,
	})
	if err != nil {
		return err
	}
	return req.confirm(req.Base+"team", confirmation{What: "invited", A: sent.Email, B: req.RoleTitle(sent.Role)})
}
