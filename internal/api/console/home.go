package console

import (
	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage/invite"
	"github.com/postern/postern/internal/manage/page"
)

// Sections are the entries of the menu that the visitor may open.
func (v *request) Sections() []string {
	p := v.Place
	if v.Base == operatorRoot {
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
	add("groups", v.seesGroups())
	add("access", len(p.Policy.Pack.Resources) > 0)
	add("keys", p.May(pack.APIKeysManage, pack.APIKeysPersonal))
	add("audit", p.May(pack.AuditRead))
	add("keyring", v.seesKeyring())
	add("preferences", p.UserID != "")
	return sections
}

// May takes one of Postern's own actions without its prefix, as in "members.invite".
func (v *request) May(action string) bool { return v.Place.May("postern." + action) }

// Title is a role's name for people.
func (v *request) Title(role string) string {
	if v.Place != nil {
		return v.Place.Policy.Pack.RoleTitle(role)
	}
	if p, err := v.Gate.Policy(v.ctx); err == nil {
		return p.Pack.RoleTitle(role)
	}
	return role
}

func (v *request) goToFirstSection() error { return v.redirect(v.Base + v.Sections()[0]) }

func (v *request) goHome() error {
	switch {
	case len(v.Memberships) == 0 && v.IsOperator():
		return v.redirect(operatorRoot)
	case len(v.Memberships) == 1 && v.Memberships[0].Code == decision.Allowed:
		return v.redirect(businessRoot + string(v.Memberships[0].BusinessID) + "/")
	}
	return v.redirect(root + "businesses")
}

type businessesPage struct {
	Offers []invite.ReceivedInvitation
	// OffersUnknown says that Auth0 could not be asked, which must not hide the businesses.
	OffersUnknown bool
}

func (v *request) showBusinesses() error {
	if v.Invites.Auth0 == nil {
		return render(v, "businesses", businessesPage{})
	}
	offers, err := everything(func(r page.Request) (page.Page[invite.ReceivedInvitation], error) {
		return v.Invites.Mine(v.ctx, v.caller, r)
	})
	return render(v, "businesses", businessesPage{offers, err != nil})
}
