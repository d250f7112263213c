package console

import (
	"maps"
	"slices"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage/field"
	"github.com/postern/postern/internal/manage/invite"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/team"
	"github.com/postern/postern/internal/platform/postgres"
)

type allBusinessesPage struct {
	page.Page[postgres.BusinessSummary]

	Pack  *pack.Pack
	Plans []string
}

func (req *request) showAllBusinesses() error {
	found, err := req.Team.Businesses(req.ctx, req.caller, req.Query("search"), req.paging("cursor"))
	if err != nil {
		return err
	}
	current, err := req.Gate.Policy(req.ctx)
	if err != nil {
		return err
	}
	return render(req, "all-businesses", allBusinessesPage{found, current.Pack, slices.Sorted(maps.Keys(current.Pack.Plans))})
}

func (req *request) changePlan() error {
	change := team.BusinessChange{Plan: field.Nullable[string]{Given: true, Value: new(req.Field("plan"))}}
	b, err := req.Team.UpdateBusiness(req.ctx, req.caller, directory.BusinessRef(req.Field("business")), change)
	if err != nil {
		return err
	}
	return req.confirm(req.Here(), confirmation{What: "plan", A: b.Name, B: b.Plan})
}

type businessesPage struct {
	Invitations []invite.ReceivedInvitation
	// InvitationsUnknown says that Auth0 could not be asked, which must not hide the businesses.
	InvitationsUnknown bool
}

func (req *request) showBusinesses() error {
	if req.Invites.Auth0 == nil {
		return render(req, "businesses", businessesPage{})
	}
	invitations, err := allPages(func(r page.Request) (page.Page[invite.ReceivedInvitation], error) {
		return req.Invites.Mine(req.ctx, req.caller, r)
	})
	if err != nil {
		return render(req, "businesses", businessesPage{InvitationsUnknown: true})
	}
	return render(req, "businesses", businessesPage{Invitations: invitations})
}
