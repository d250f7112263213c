package console

import (
	"net/http"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage/apikey"
	"github.com/postern/postern/internal/manage/page"
)

// personalKey stands for a role in the form. No role has a space in its name.
const personalKey = "my own"

type keysPage struct {
	Keys  page.Page[apikey.Key]
	Roles []string
	// Personal is the choice of a personal key, where the viewer may make one.
	Personal string
	Made     *apikey.CreatedKey
}

func (req *request) showKeys() error { return req.showKeysWith(nil) }

func (req *request) showKeysWith(made *apikey.CreatedKey) (err error) {
	p := keysPage{Made: made}
	pk := req.Viewer.Policy.Pack
	// A new key is shown whatever else fails, since there is no second chance.
	p.Keys, err = req.APIKeys.List(req.ctx, req.caller, req.business(), req.paging("cursor"))
	if err != nil && made == nil {
		return err
	}
	for _, role := range req.Viewer.Gives {
		if pk.ForKeys(role) && req.Viewer.May(pack.APIKeysManage) {
			p.Roles = append(p.Roles, role)
		}
	}
	if req.Viewer.May(pack.APIKeysPersonal) && pk.ForKeys(req.Viewer.Role) {
		p.Personal = personalKey
	}
	return render(req, "keys", p)
}

func (req *request) changeKeys() (err error) {
	if id := req.Field("revoke"); id != "" {
		if _, err := req.APIKeys.Revoke(req.ctx, req.caller, req.business(), id); err != nil {
			return err
		}
		return req.confirm(req.Here(), confirmation{What: "revoked"})
	}
	in := apikey.NewKey{Name: req.Field("name"), Role: req.Field("role")}
	if in.Role == personalKey {
		in.Role = ""
		in.Personal = true
	}
	if in.ExpiresAt, err = req.parseDay(req.Field("until")); err != nil {
		return err
	}
	made, err := req.APIKeys.Create(req.ctx, req.caller, req.business(), in)
	if err != nil {
		return err
	}
	// It is answered here, with no redirect, so that the key is never in a cookie or an address.
	req.status = http.StatusCreated
	req.http.PostForm = nil // The form starts empty again.
	return req.showKeysWith(&made)
}
