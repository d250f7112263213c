package console

import (
	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/pack"
)

// Sections are the entries of the menu that the viewer may open.
func (req *request) Sections() []string {
	if req.Base == operatorRoot {
		return []string{"decisions", "businesses", "policy", "versions", "audit"}
	}
	viewer := req.Viewer
	if viewer == nil {
		return nil
	}
	var sections []string
	add := func(section string, shown bool) {
		if shown {
			sections = append(sections, section)
		}
	}
	add("team", viewer.May(pack.MembersRead, pack.MembersInvite))
	add("activity", viewer.May(pack.ActivityRead))
	add("groups", req.seesGroups())
	add("access", len(viewer.Policy.Pack.Resources) > 0)
	add("keys", viewer.May(pack.APIKeysManage, pack.APIKeysPersonal))
	add("audit", viewer.May(pack.AuditRead))
	add("keyring", req.seesKeyring())
	add("preferences", viewer.UserID != "")
	return sections
}

// May reports whether the viewer may take one of Postern's own actions, named without its prefix: "members.invite".
func (req *request) May(action string) bool { return req.Viewer.May("postern." + action) }

// RoleTitle is a role's name for people.
func (req *request) RoleTitle(role string) string {
	if req.Viewer != nil {
		return req.Viewer.Policy.Pack.RoleTitle(role)
	}
	if p, err := req.Gate.Policy(req.ctx); err == nil {
		return p.Pack.RoleTitle(role)
	}
	return role
}

func (req *request) goToFirstSection() error { return req.redirect(req.Base + req.Sections()[0]) }

func (req *request) goHome() error {
	switch {
	case len(req.Memberships) == 0 && req.IsOperator():
		return req.redirect(operatorRoot)
	case len(req.Memberships) == 1 && req.Memberships[0].Code == decision.Allowed:
		return req.redirect(businessRoot + string(req.Memberships[0].BusinessID) + "/")
	}
	return req.redirect(root + "businesses")
}
