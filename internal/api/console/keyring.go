package console

import (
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

func (req *request) seesKeyring() bool { return req.Viewer.May(managed.MaySee.Actions...) }

func (req *request) showKeyring() error {
	status, err := req.Keyrings.Status(req.ctx, req.caller, req.business())
	if problem.Is(err, problem.NotFound) {
		return render(req, "keyring", (*keyringPage)(nil))
	}
	if err != nil {
		return err
	}
	p := keyringPage{Status: status, Busy: status.RotationRequired && status.Mode == keyring.Managed}
	if !req.Viewer.May(pack.KeyringManage) {
		return render(req, "keyring", &p)
	}
	if p.History, err = req.Keyrings.History(req.ctx, req.caller, req.business(), req.paging("cursor")); err != nil {
		return err
	}
	members, err := allPages(func(r page.Request) (page.Page[keyring.Keyholder], error) {
		return req.Keyrings.Members(req.ctx, req.caller, req.business(), r)
	})
	if err != nil {
		return err
	}
	for _, m := range members {
		if m.Standing == keyring.NoKeys {
			continue
		}
		p.Entitled++
		if m.Standing != keyring.HasKeys {
			p.Waiting = append(p.Waiting, m)
		} else if !m.NeedsRefresh {
			p.Current++
		}
	}
	p.Busy = p.Busy || slices.ContainsFunc(p.History.Items, func(r keyring.Rotation) bool { return r.Outcome == "running" })
	return render(req, "keyring", &p)
}

func (req *request) changeKeyring() error {
	if req.Field("do") == "create" {
		if _, err := req.Keyrings.Create(req.ctx, req.caller, req.business(), keyring.CreateRequest{Mode: keyring.Managed}); err != nil {
			return err
		}
		return req.confirm(req.Here(), confirmation{What: "saved"})
	}
	cause := keyring.Cause{Reason: keyring.Reason(req.Field("reason")), Detail: req.Field("detail")}
	rotated, err := req.Keyrings.Rotate(req.ctx, req.caller, req.business(), cause)
	if err != nil {
		return err
	}
	return req.confirm(req.Here(), confirmation{What: "rotated", A: strconv.Itoa(int(rotated.Version))})
}
