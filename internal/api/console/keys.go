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
	// Personal is the choice of a personal key, where the visitor may make one.
	Personal string
	Made     *apikey.CreatedKey
}

func (v *request) showKeys() error { return v.showKeysWith(nil) }

func (v *request) showKeysWith(made *apikey.CreatedKey) (err error) {
	p, pk := keysPage{Made: made}, v.Place.Policy.Pack
	// A new key is shown whatever else fails, since there is no second chance.
	if p.Keys, err = v.APIKeys.List(v.ctx, v.caller, v.business(), v.paging("cursor")); err != nil && made == nil {
		return err
	}
	for _, role := range v.Place.Gives {
		if pk.ForKeys(role) && v.Place.May(pack.APIKeysManage) {
			p.Roles = append(p.Roles, role)
		}
	}
	if v.Place.May(pack.APIKeysPersonal) && pk.ForKeys(v.Place.Role) {
		p.Personal = personalKey
	}
	return render(v, "keys", p)
}

func (v *request) changeKeys() (err error) {
	if id := v.Field("revoke"); id != "" {
		_, err := v.APIKeys.Revoke(v.ctx, v.caller, v.business(), id)
		return v.confirm(err, v.Here(), confirmation{What: "revoked"})
	}
	in := apikey.NewKey{Name: v.Field("name"), Role: v.Field("role")}
	if in.Role == personalKey {
		in.Role, in.Personal = "", true
	}
	if in.ExpiresAt, err = v.day(v.Field("until")); err != nil {
		return err
	}
	made, err := v.APIKeys.Create(v.ctx, v.caller, v.business(), in)
	if err != nil {
		return err
	}
	// It is answered here, with no redirect, so that the key is never in a cookie or an address.
	v.status, v.r.PostForm = http.StatusCreated, nil
	return v.showKeysWith(&made)
}
