package console

import (
	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/pack"
)

// Sections are the entries of the menu that the visitor may open.
func (req *request) Sections() []string {
	p := req.Viewer
	if req.Base == operatorRoot {
		return []string{"decisions", "businesses", "policy", "versions", "audit"}
	} else if p == nil {
		return nil
	}
	var sections []string
	add := func(section string, shown bool) {
		if shown {
			sections = append(sections, section)
		}
	}
	add("team", p.May(pack.MembersRead, pack.MembersInvite))
	add("activity", p.May(pack.ActivityRead))
	add("groups", req.seesGroups())
	add("access", len(p.Policy.Pack.Resources) > 0)
	add("keys", p.May(pack.APIKeysManage, pack.APIKeysPersonal))
	add("audit", p.May(pack.AuditRead))
	add("keyring", req.seesKeyring())
	add("preferences", p.UserID != "")
	return sections
}

// May takes one of Postern's own actions without its prefix, as in "members.invite".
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
