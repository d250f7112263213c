package console

import (
	"cmp"
	"maps"
	"net/http"
	"slices"

	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/sharing"
	"github.com/postern/postern/internal/manage/team"
)

type resourcesPage struct {
	Types     []string
	Type      string
	Resources page.Page[sharing.Ref]
}

func (req *request) showResources() (err error) {
	p := resourcesPage{Types: slices.Sorted(maps.Keys(req.Viewer.Policy.Pack.Resources))}
	if len(p.Types) > 0 {
		p.Type = cmp.Or(req.Query("type"), p.Types[0])
		if p.Resources, err = req.Sharing.Resources(req.ctx, req.caller, req.business(), p.Type, req.paging("cursor")); err != nil {
			return err
		}
	}
	return render(req, "resources", p)
}

type resourcePage struct {
	sharing.Ref

	Access      page.Page[sharing.Access]
	Grants      page.Page[sharing.Grant]
	People      people
	Groups      []sharing.Group
	Levels      []string
	MayShare    bool
	Suggestions []team.MemberSummary
}

// GroupName falls back on the id.
func (p resourcePage) GroupName(id string) string {
	if i := slices.IndexFunc(p.Groups, func(g sharing.Group) bool { return g.ID == id }); i >= 0 {
		return p.Groups[i].Name
	}
	return id
}

// resource is named in the query, since an id can be any text.
func (req *request) resource() sharing.Ref {
	return sharing.Ref{Type: req.Query("type"), ID: req.http.URL.Query().Get("id")}
}

func (req *request) showResource() (err error) {
	p := resourcePage{Ref: req.resource(), Levels: req.Viewer.Policy.Pack.Resources[req.Query("type")].LevelNames()}
	if p.Access, err = req.Sharing.Access(req.ctx, req.caller, req.business(), p.Ref, "", req.paging("cursor")); err != nil {
		return err
	}
	var faults [5]error
	p.Grants, faults[0] = req.Sharing.Grants(req.ctx, req.caller, req.business(), p.Ref, req.paging("grants"))
	p.MayShare, faults[1] = req.Sharing.MayShare(req.ctx, req.caller, req.business(), p.Ref)
	p.Suggestions, faults[2] = req.suggestions()
	if req.seesGroups() {
		p.Groups, faults[3] = req.groups()
	}
	var ids []string
	for _, a := range p.Access.Items {
		ids = append(ids, a.UserID)
	}
	for _, g := range p.Grants.Items {
		ids = append(ids, g.ID)
	}
	p.People, faults[4] = req.people(ids...)
	if err := cmp.Or(faults[:]...); err != nil {
		return err
	}
	return render(req, "resource", p)
}

func (req *request) changeGrant() (err error) {
	to := sharing.Grantee{Type: "group", ID: req.Field("group")}
	if to.ID == "" {
		to.Type = "user"
		to.ID, err = req.resolveUser(req.Field("user"))
	} else if req.Field("user") != "" {
		err = &failure{Code: "WHICH_GRANTEE", status: http.StatusBadRequest}
	}
	until, badDate := req.parseDay(req.Field("until"))
	if err := cmp.Or(err, badDate); err != nil {
		return err
	}
	if req.Field("do") == "revoke" {
		_, err = req.Sharing.Revoke(req.ctx, req.caller, req.business(), req.resource(), to)
		return req.confirm(err, req.Here(), confirmation{What: "unshared"})
	}
	_, _, err = req.Sharing.Give(req.ctx, req.caller, req.business(), req.resource(), to, sharing.GrantRequest{Level: req.Field("level"), ExpiresAt: until})
	return req.confirm(err, req.Here(), confirmation{What: "shared", A: req.Field("level")})
}
