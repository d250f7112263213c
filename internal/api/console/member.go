package console

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage/override"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/manage/team"
)

// people has the members whose names the visitor may see, by user id.
type people map[string]team.MemberSummary

func (v *request) people(ids ...string) (people, error) {
	found := people{}
	if v.Place == nil || !v.Place.May(pack.MembersRead) {
		return found, nil
	}
	cards, err := v.Team.MemberSummaries(v.ctx, v.caller, v.business(), ids)
	for _, card := range cards {
		found[card.UserID] = card
	}
	return found, err
}

// Name falls back on the id.
func (p people) Name(id string) string { return cmp.Or(p[id].Name, id) }

// userNamed takes an address from one who sees the team. Anything else goes on as an id.
func (v *request) userNamed(text string) (string, error) {
	text = strings.TrimSpace(text)
	found, err := v.people(strings.ToLower(text))
	if len(found) > 1 {
		return "", problem.New(problem.Conflict, "several members have that address: give the user id")
	}
	for id := range found {
		text = id
	}
	return text, err
}

// suggestions are addresses for a field that names a member.
func (v *request) suggestions() ([]team.MemberSummary, error) {
	if !v.Place.May(pack.MembersRead) {
		return nil, nil
	}
	found, err := v.Team.Roster(v.ctx, v.caller, v.business(), "", page.Request{Limit: 200})
	return found.Items, err
}

type memberPage struct {
	team.MemberSummary

	Reason string
	override.Overrides
	Since time.Time
	// Within says that the visitor's role reaches this member's.
	Within bool
	Roles  []roleChoice
	// Keyring is its mode, "none", or empty where the visitor cannot know.
	Keyring keyring.Mode
}

func (v *request) member() (p memberPage, _ error) {
	m, err := v.Team.Member(v.ctx, v.caller, v.business(), v.r.PathValue("user"))
	if err != nil {
		return p, err
	}
	found, err := v.people(m.UserID)
	return memberPage{MemberSummary: found[m.UserID], Reason: m.Reason, Overrides: m.Overrides, Since: m.CreatedAt, Within: slices.Contains(v.Place.ActsOn, m.Role)}, err
}

func (v *request) showMember() error {
	p, err := v.member()
	if err == nil {
		p.Roles, err = v.roleChoices(p.Role, p.Overrides)
	}
	if err != nil {
		return err
	}
	return render(v, "member", p)
}

func (v *request) changeMember() error {
	m, err := v.member()
	if err != nil {
		return err
	}
	var change team.MemberChange
	done := confirmation{What: v.Field("do"), A: m.Name}
	switch done.What {
	case "role":
		change.Role, done.B = new(v.Field("role")), v.Title(v.Field("role"))
	case "suspended":
		change.Suspended, change.Reason = new(true), new(v.Field("reason"))
	case "reactivated":
		change.Suspended = new(false)
	case "term":
		change.ExpiresAt.Given = true
		change.ExpiresAt.Value, err = v.day(v.Field("until"))
	case "signed_out":
		_, err := v.Team.SignOut(v.ctx, v.caller, v.business(), m.UserID)
		return v.confirm(err, v.Here(), done)
	default:
		err = errUnknownButton
	}
	if err == nil {
		_, err = v.Team.UpdateMember(v.ctx, v.caller, v.business(), m.UserID, change)
	}
	return v.confirm(err, v.Here(), done)
}

func (v *request) showRemoving() error {
	p, err := v.member()
	if err := cmp.Or(err, v.require(pack.MembersRemove)); err != nil {
		return err
	}
	if v.seesKeyring() {
		status, err := v.Keyrings.Status(v.ctx, v.caller, v.business())
		if p.Keyring = cmp.Or(status.Mode, "none"); err != nil && !problem.Is(err, problem.NotFound) {
			return err
		}
	}
	return render(v, "remove", p)
}

func (v *request) removeMember() error {
	m, err := v.member()
	done, to := confirmation{What: "removed", A: m.Name}, v.Base+"team"
	var at *time.Time
	// A date with "now" chosen is a slip that could not be undone.
	if later := v.Field("when") == "later"; later != (v.Field("at") != "") {
		err = cmp.Or(err, error(&failure{Code: "WHICH_DATE", status: problem.BadRequest.Status()}))
	} else if err == nil {
		at, err = v.day(v.Field("at"))
	}
	if err != nil {
		return err
	}
	removal, err := v.Team.RemoveMember(v.ctx, v.caller, v.business(), m.UserID, at)
	if done.Keys = len(removal.APIKeys); at != nil {
		done.What, done.B = "scheduled", v.When(*at)
	} else if m.UserID == v.Place.UserID {
		to = root + "businesses"
	}
	return v.confirm(err, to, done)
}
