package console

import (
	"cmp"
	"slices"
	"time"

	"github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage/override"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/manage/team"
)

type memberPage struct {
	team.MemberSummary

	Reason string
	override.Overrides
	Since time.Time
	// MayChange says that the visitor's role reaches this member's.
	MayChange bool
	Roles     []roleChoice
	// Keyring is its mode, "none", or empty where the visitor cannot know.
	Keyring keyring.Mode
}

func (req *request) loadMember() (p memberPage, _ error) {
	m, err := req.Team.Member(req.ctx, req.caller, req.business(), req.http.PathValue("user"))
	if err != nil {
		return p, err
	}
	found, err := req.people(m.UserID)
	return memberPage{MemberSummary: found[m.UserID], Reason: m.Reason, Overrides: m.Overrides, Since: m.CreatedAt, MayChange: slices.Contains(req.Viewer.ActsOn, m.Role)}, err
}

func (req *request) showMember() error {
	p, err := req.loadMember()
	if err == nil {
		p.Roles, err = req.roleChoices(p.Role, p.Overrides)
	}
	if err != nil {
		return err
	}
	return render(req, "member", p)
}

func (req *request) changeMember() error {
	m, err := req.loadMember()
	if err != nil {
		return err
	}
	var change team.MemberChange
	done := confirmation{What: req.Field("do"), A: m.Name}
	switch done.What {
	case "role":
		change.Role, done.B = new(req.Field("role")), req.RoleTitle(req.Field("role"))
	case "suspended":
		change.Suspended, change.Reason = new(true), new(req.Field("reason"))
	case "reactivated":
		change.Suspended = new(false)
	case "term":
		change.ExpiresAt.Given = true
		change.ExpiresAt.Value, err = req.parseDay(req.Field("until"))
	case "signed_out":
		_, err := req.Team.SignOut(req.ctx, req.caller, req.business(), m.UserID)
		return req.confirm(err, req.Here(), done)
	default:
		err = errUnknownButton
	}
	if err == nil {
		_, err = req.Team.UpdateMember(req.ctx, req.caller, req.business(), m.UserID, change)
	}
	return req.confirm(err, req.Here(), done)
}

func (req *request) showRemoveForm() error {
	p, err := req.loadMember()
	if err := cmp.Or(err, req.require(pack.MembersRemove)); err != nil {
		return err
	}
	if req.seesKeyring() {
		status, err := req.Keyrings.Status(req.ctx, req.caller, req.business())
		if p.Keyring = cmp.Or(status.Mode, "none"); err != nil && !problem.Is(err, problem.NotFound) {
			return err
		}
	}
	return render(req, "remove", p)
}

func (req *request) removeMember() error {
	m, err := req.loadMember()
	done, to := confirmation{What: "removed", A: m.Name}, req.Base+"team"
	var at *time.Time
	// A date with "now" chosen is a slip that could not be undone.
	if later := req.Field("when") == "later"; later != (req.Field("at") != "") {
		err = cmp.Or(err, error(&failure{Code: "WHICH_DATE", status: problem.BadRequest.Status()}))
	} else if err == nil {
		at, err = req.parseDay(req.Field("at"))
	}
	if err != nil {
		return err
	}
	removal, err := req.Team.RemoveMember(req.ctx, req.caller, req.business(), m.UserID, at)
	if done.Keys = len(removal.APIKeys); at != nil {
		done.What, done.B = "scheduled", req.When(*at)
	} else if m.UserID == req.Viewer.UserID {
		to = root + "businesses"
	}
	return req.confirm(err, to, done)
}
