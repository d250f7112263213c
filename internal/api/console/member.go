package console

import (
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
	// MayChange says that the viewer may change members of this role.
	MayChange bool
	Roles     []roleChoice
	// Keyring is its mode, "none", or empty where the viewer cannot know.
	Keyring keyring.Mode
}

func (req *request) loadMember() (memberPage, error) {
	m, err := req.Team.Member(req.ctx, req.caller, req.business(), req.http.PathValue("user"))
	if err != nil {
		return memberPage{}, err
	}
	found, err := req.people(m.UserID)
	if err != nil {
		return memberPage{}, err
	}
	return memberPage{
		MemberSummary: found[m.UserID],
		Reason:        m.Reason,
		Overrides:     m.Overrides,
		Since:         m.CreatedAt,
		MayChange:     slices.Contains(req.Viewer.ActsOn, m.Role),
	}, nil
}

func (req *request) showMember() error {
	p, err := req.loadMember()
	if err != nil {
		return err
	}
	if p.Roles, err = req.roleChoices(p.Role, p.Overrides); err != nil {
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
		change.Role = new(req.Field("role"))
		done.B = req.RoleTitle(req.Field("role"))
	case "suspended":
		change.Suspended = new(true)
		change.Reason = new(req.Field("reason"))
	case "reactivated":
		change.Suspended = new(false)
	case "term":
		until, err := req.parseDay(req.Field("until"))
		if err != nil {
			return err
		}
		change.ExpiresAt.Given = true
		change.ExpiresAt.Value = until
	case "signed_out":
		if _, err := req.Team.SignOut(req.ctx, req.caller, req.business(), m.UserID); err != nil {
			return err
		}
		return req.confirm(req.Here(), done)
	default:
		return errUnknownButton
	}
	if _, err := req.Team.UpdateMember(req.ctx, req.caller, req.business(), m.UserID, change); err != nil {
		return err
	}
	return req.confirm(req.Here(), done)
}

func (req *request) showRemoveForm() error {
	p, err := req.loadMember()
	if err != nil {
		return err
	}
	if err := req.require(pack.MembersRemove); err != nil {
		return err
	}
	if req.seesKeyring() {
		status, err := req.Keyrings.Status(req.ctx, req.caller, req.business())
		switch {
		case problem.Is(err, problem.NotFound):
			p.Keyring = "none"
		case err != nil:
			return err
		default:
			p.Keyring = status.Mode
		}
	}
	return render(req, "remove", p)
}

func (req *request) removeMember() error {
	m, err := req.loadMember()
	if err != nil {
		return err
	}
	// A date with "now" chosen is a slip that could not be undone.
	isLater := req.Field("when") == "later"
	hasDate := req.Field("at") != ""
	if isLater != hasDate {
		return &failure{Code: "WHICH_DATE", status: problem.BadRequest.Status()}
	}
	at, err := req.parseDay(req.Field("at"))
	if err != nil {
		return err
	}
	removal, err := req.Team.RemoveMember(req.ctx, req.caller, req.business(), m.UserID, at)
	if err != nil {
		return err
	}

	done := confirmation{What: "removed", A: m.Name, Keys: len(removal.APIKeys)}
	next := req.Base + "team"
	if at != nil {
		done.What = "scheduled"
		done.B = req.When(*at)
	} else if m.UserID == req.Viewer.UserID {
		next = root + "businesses" // The viewer has just left this business.
	}
	return req.confirm(next, done)
}
