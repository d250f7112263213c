package console

import (
	"cmp"
	"strings"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/manage/team"
)

// people has the members whose names the visitor may see, by user id.
type people map[string]team.MemberSummary

func (req *request) people(ids ...string) (people, error) {
	found := people{}
	if req.Viewer == nil || !req.Viewer.May(pack.MembersRead) {
		return found, nil
	}
	cards, err := req.Team.MemberSummaries(req.ctx, req.caller, req.business(), ids)
	for _, card := range cards {
		found[card.UserID] = card
	}
	return found, err
}

// Name falls back on the id.
func (p people) Name(id string) string { return cmp.Or(p[id].Name, id) }

// resolveUser takes an address from one who sees the team. Anything else goes on as an id.
func (req *request) resolveUser(text string) (string, error) {
	text = strings.TrimSpace(text)
	found, err := req.people(strings.ToLower(text))
	if len(found) > 1 {
		return "", problem.New(problem.Conflict, "several members have that address: give the user id")
	}
	for id := range found {
		text = id
	}
	return text, err
}

// suggestions are addresses for a field that names a member.
func (req *request) suggestions() ([]team.MemberSummary, error) {
	if !req.Viewer.May(pack.MembersRead) {
		return nil, nil
	}
	found, err := req.Team.Roster(req.ctx, req.caller, req.business(), "", page.Request{Limit: 200})
	return found.Items, err
}
