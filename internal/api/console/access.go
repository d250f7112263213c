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

func (req *request) showResources() error {
	p := resourcesPage{Types: slices.Sorted(maps.Keys(req.Viewer.Policy.Pack.Resources))}
	if len(p.Types) == 0 {
		return render(req, "resources", p)
	}
	p.Type = cmp.Or(req.Query("type"), p.Types[0])
	resources, err := req.Sharing.Resources(req.ctx, req.caller, req.business(), p.Type, req.paging("cursor"))
	if err != nil {
		return err
	}
	p.Resources = resources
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

// GroupName is a group's name, or its id if the viewer cannot see it.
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
	if p.Grants, err = req.Sharing.Grants(req.ctx, req.caller, req.business(), p.Ref, req.paging("grants")); err != nil {
		return err
	}
	if p.MayShare, err = req.Sharing.MayShare(req.ctx, req.caller, req.business(), p.Ref); err != nil {
		return err
	}
	if p.Suggestions, err = req.suggestions(); err != nil {
		return err
	}
	if req.seesGroups() {
		if p.Groups, err = req.groups(); err != nil {
			return err
		}
	}
	var ids []string
	for _, a := range p.Access.Items {
		ids = append(ids, a.UserID)
	}
	for _, g := range p.Grants.Items {
		ids = append(ids, g.ID)
	}
	if p.People, err = req.people(ids...); err != nil {
		return err
	}
	return render(req, "resource", p)
}

func (req *request) changeGrant() error {
	grantee, err := req.postedGrantee()
	if err != nil {
		return err
	}
	until, err := req.parseDay(req.Field("until"))
	if err != nil {
		return err
	}
	if req.Field("do") == "revoke" {
		if _, err := req.Sharing.Revoke(req.ctx, req.caller, req.business(), req.resource(), grantee); err != nil {
			return err
		}
		return req.confirm(req.Here(), confirmation{What: "unshared"})
	}
	grant := sharing.GrantRequest{Level: req.Field("level"), ExpiresAt: until}
	if _, _, err := req.Sharing.Give(req.ctx, req.caller, req.business(), req.resource(), grantee, grant); err != nil {
		return err
	}
	return req.confirm(req.Here(), confirmation{What: "shared", A: grant.Level})
}

// postedGrantee is the group or the user that the form names. Naming both is an error.
func (req *request) postedGrantee() (sharing.Grantee, error) {
	if group := req.Field("group"); group != "" {
		if req.Field("user") != "" {
			return sharing.Grantee{}, &failure{Code: "WHICH_GRANTEE", status: http.StatusBadRequest}
		}
		return sharing.Grantee{Type: "group", ID: group}, nil
	}
	user, err := req.resolveUser(req.Field("user"))
	if err != nil {
		return sharing.Grantee{}, err
	}
	return sharing.Grantee{Type: "user", ID: user}, nil
}
