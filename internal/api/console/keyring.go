package console

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/decision/pack"
	managed "github.com/postern/postern/internal/manage/keyring"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/problem"
)

type keyringPage struct {
	keyring.Status

	History page.Page[keyring.Rotation]
	// Waiting are the members who are entitled to keys and have none.
	Waiting []keyring.Keyholder
	// Current of the Entitled members have the present version.
	Current, Entitled int
	// Busy says that the server is rotating, or is about to.
	Busy bool
}

func (v *request) seesKeyring() bool { return v.Place.May(managed.MaySee.Actions...) }

func (v *request) showKeyring() error {
	status, err := v.Keyrings.Status(v.ctx, v.caller, v.business())
	if problem.Is(err, problem.NotFound) {
		return render(v, "keyring", (*keyringPage)(nil))
	} else if err != nil {
		return err
	}
	p := keyringPage{Status: status, Busy: status.RotationRequired && status.Mode == keyring.Managed}
	if !v.Place.May(pack.KeyringManage) {
		return render(v, "keyring", &p)
	}
	p.History, err = v.Keyrings.History(v.ctx, v.caller, v.business(), v.paging("cursor"))
	holders, noHolders := everything(func(r page.Request) (page.Page[keyring.Keyholder], error) {
		return v.Keyrings.Members(v.ctx, v.caller, v.business(), r)
	})
	if err := cmp.Or(err, noHolders); err != nil {
		return err
	}
	for _, h := range holders {
		if h.Standing == keyring.NoKeys {
			continue
		}
		if p.Entitled++; h.Standing != keyring.HasKeys {
			p.Waiting = append(p.Waiting, h)
		} else if !h.NeedsRefresh {
			p.Current++
		}
	}
	p.Busy = p.Busy || slices.ContainsFunc(p.History.Items, func(r keyring.Rotation) bool { return r.Outcome == "running" })
	return render(v, "keyring", &p)
}

func (v *request) rotate() error {
	if v.Field("do") == "create" {
		_, err := v.Keyrings.Create(v.ctx, v.caller, v.business(), keyring.CreateRequest{Mode: keyring.Managed})
		return v.confirm(err, v.Here(), confirmation{What: "saved"})
	}
	rotated, err := v.Keyrings.Rotate(v.ctx, v.caller, v.business(), keyring.Cause{Reason: keyring.Reason(v.Field("reason")), Detail: v.Field("detail")})
	return v.confirm(err, v.Here(), confirmation{What: "rotated", A: strconv.Itoa(int(rotated.Version))})
}
