package console

import (
	"cmp"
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

func (v *request) hasFeature(f pack.Feature) bool {
	return v.Place.Policy.Pack.PlanIncludes(v.Place.Plan, f)
}

func (v *request) showTeam() (err error) {
	p := teamPage{Total: v.Place.Seats[pack.TotalSeats], HasTeam: v.hasFeature(pack.FeatureTeam)}
	if p.Pending, err = v.Invites.List(v.ctx, v.caller, v.business(), invite.Pending, v.paging("pending")); err != nil {
		return err
	}
	var noMembers, noNewcomer error
	if v.Place.May(pack.MembersRead) {
		p.Members, noMembers = v.Team.Roster(v.ctx, v.caller, v.business(), v.Query("search"), v.paging("cursor"))
		p.Newcomer, noNewcomer = v.Team.FirstTeammate(v.ctx, v.caller, v.business())
	}
	p.Expired, err = v.Invites.List(v.ctx, v.caller, v.business(), invite.Expired, page.Request{Cursor: v.Query("expired"), Limit: 5})
	if err := cmp.Or(err, noMembers, noNewcomer); err != nil {
		return err
	}
	p.Sending = slices.ContainsFunc(p.Pending.Items, func(i invite.Invitation) bool { return i.Delivery == invite.Queued })
	for _, role := range v.Place.Policy.Pack.RoleNames() {
		if use := v.Place.Seats[role]; use.Limit != nil {
			p.Limited = append(p.Limited, seatRow{use, role})
		}
	}
	return render(v, "team", p)
}

// Invitations are the open ones, then those that can be sent again.
func (p teamPage) Invitations() []invite.Invitation {
	return slices.Concat(p.Pending.Items, p.Expired.Items)
}

func (v *request) changeInvitation() error {
	switch id := v.Field("invitation"); v.Field("do") {
	case "resend":
		sent, err := v.Invites.Resend(v.ctx, v.caller, v.business(), id)
		return v.confirm(err, v.Here(), confirmation{What: "resent", A: sent.Email})
	case "cancel":
		_, err := v.Invites.Cancel(v.ctx, v.caller, v.business(), id)
		return v.confirm(err, v.Here(), confirmation{What: "cancelled"})
	}
	return errUnknownButton
}

// require is for a page that holds only a form, and so makes no call that would refuse the visitor.
func (v *request) require(action string) error {
	return v.Gate.Authorize(v.ctx, v.caller, v.business(), manage.Action(action))
}

func (v *request) showInviting() error {
	roles, err := v.roleChoices("", override.Overrides{})
	if err := cmp.Or(v.require(pack.MembersInvite), err); err != nil {
		return err
	}
	return render(v, "invite", roles)
}

func (v *request) invite() error {
	until, err := v.day(v.Field("until"))
	if err != nil {
		return err
	}
	sent, err := v.Invites.Create(v.ctx, v.caller, v.business(), invite.NewInvitation{
		Email: v.Field("email"), Role: v.Field("role"), Message: v.Field("message"), Locale: v.Field("locale"), Tone: v.Field("tone"), MemberExpiresAt: until,
	})
	return v.confirm(err, v.Base+"team", confirmation{What: "invited", A: sent.Email, B: v.Title(sent.Role)})
}
