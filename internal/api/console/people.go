package console

import (
	"cmp"
	"strings"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/manage/team"
)

// people has the members whose names the viewer may see, by user id.
type people map[string]team.MemberSummary

func (req *request) people(ids ...string) (people, error) {
	found := people{}
	if req.Viewer == nil || !req.Viewer.May(pack.MembersRead) {
		return found, nil
	}
	members, err := req.Team.MemberSummaries(req.ctx, req.caller, req.business(), ids)
	if err != nil {
		return nil, err
	}
	for _, m := range members {
		found[m.UserID] = m
	}
	return found, nil
}

// Name is a member's name, or their id if the viewer cannot see it.
func (p people) Name(id string) string { return cmp.Or(p[id].Name, id) }

// resolveUser turns a member's address into their user id, for a viewer who may see the team. Any other text is taken as an id.
func (req *request) resolveUser(text string) (string, error) {
	text = strings.TrimSpace(text)
	found, err := req.people(strings.ToLower(text))
	if err != nil {
		return "", err
	}
	if len(found) > 1 {
		return "", problem.New(problem.Conflict, "several members have that address: give the user id")
	}
	for id := range found {
		return id, nil
	}
	return text, nil
}

// suggestions are addresses for a field that names a member.
func (req *request) suggestions() ([]team.MemberSummary, error) {
	if !req.Viewer.May(pack.MembersRead) {
		return nil, nil
	}
	found, err := req.Team.SearchMembers(req.ctx, req.caller, req.business(), "", page.Request{Limit: 200})
	if err != nil {
		return nil, err
	}
	return found.Items, nil
}
