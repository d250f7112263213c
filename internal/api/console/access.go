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

func (v *request) showResources() (err error) {
	p := resourcesPage{Types: slices.Sorted(maps.Keys(v.Place.Policy.Pack.Resources))}
	if len(p.Types) > 0 {
		p.Type = cmp.Or(v.Query("type"), p.Types[0])
		if p.Resources, err = v.Sharing.Resources(v.ctx, v.caller, v.business(), p.Type, v.paging("cursor")); err != nil {
			return err
		}
	}
	return render(v, "resources", p)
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
func (v *request) resource() sharing.Ref {
	return sharing.Ref{Type: v.Query("type"), ID: v.r.URL.Query().Get("id")}
}

func (v *request) showResource() (err error) {
	p := resourcePage{Ref: v.resource(), Levels: v.Place.Policy.Pack.Resources[v.Query("type")].LevelNames()}
	if p.Access, err = v.Sharing.Access(v.ctx, v.caller, v.business(), p.Ref, "", v.paging("cursor")); err != nil {
		return err
	}
	var faults [5]error
	p.Grants, faults[0] = v.Sharing.Grants(v.ctx, v.caller, v.business(), p.Ref, v.paging("grants"))
	p.MayShare, faults[1] = v.Sharing.MayShare(v.ctx, v.caller, v.business(), p.Ref)
	p.Suggestions, faults[2] = v.suggestions()
	if v.seesGroups() {
		p.Groups, faults[3] = v.groups()
	}
	var ids []string
	for _, a := range p.Access.Items {
		ids = append(ids, a.UserID)
	}
	for _, g := range p.Grants.Items {
		ids = append(ids, g.ID)
	}
	p.People, faults[4] = v.people(ids...)
	if err := cmp.Or(faults[:]...); err != nil {
		return err
	}
	return render(v, "resource", p)
}

func (v *request) changeGrant() (err error) {
	to := sharing.Grantee{Type: "group", ID: v.Field("group")}
	if to.ID == "" {
		to.Type = "user"
		to.ID, err = v.userNamed(v.Field("user"))
	} else if v.Field("user") != "" {
		err = &failure{Code: "WHICH_GRANTEE", status: http.StatusBadRequest}
	}
	until, badDate := v.day(v.Field("until"))
	if err := cmp.Or(err, badDate); err != nil {
		return err
	}
	if v.Field("do") == "revoke" {
		_, err = v.Sharing.Revoke(v.ctx, v.caller, v.business(), v.resource(), to)
		return v.confirm(err, v.Here(), confirmation{What: "unshared"})
	}
	_, _, err = v.Sharing.Give(v.ctx, v.caller, v.business(), v.resource(), to, sharing.GrantRequest{Level: v.Field("level"), ExpiresAt: until})
	return v.confirm(err, v.Here(), confirmation{What: "shared", A: v.Field("level")})
}
