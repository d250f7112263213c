package console

import (
	"cmp"
	"slices"
	"strings"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/sharing"
	"github.com/postern/postern/internal/manage/team"
)

func (v *request) seesGroups() bool { return v.Place.May(sharing.SeeGroups.Actions...) }

func (v *request) groups() ([]sharing.Group, error) {
	all, err := everything(func(r page.Request) (page.Page[sharing.Group], error) {
		return v.Sharing.Groups(v.ctx, v.caller, v.business(), r)
	})
	slices.SortFunc(all, func(a, b sharing.Group) int { return strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name)) })
	return all, err
}

// Manages reports whether the visitor would be allowed to change a group.
func (v *request) Manages(g sharing.Group) bool {
	return !g.Everyone && (v.Place.May(pack.GroupsManage) || g.CreatedBy != "" && g.CreatedBy == v.Place.UserID && v.Place.May(pack.GroupsCreate))
}

func (v *request) showGroups() error {
	all, err := v.groups()
	if err != nil {
		return err
	}
	return render(v, "groups", all)
}

func (v *request) createGroup() error {
	g, err := v.Sharing.CreateGroup(v.ctx, v.caller, v.business(), sharing.GroupName{Name: v.Field("name")})
	return v.confirm(err, v.Base+"groups/"+g.ID, confirmation{What: "group_made", A: g.Name})
}

type groupPage struct {
	Group       sharing.Group
	Members     page.Page[sharing.GroupMember]
	People      people
	Suggestions []team.MemberSummary
}

func (v *request) showGroup() (err error) {
	var p groupPage
	if p.Group, err = v.Sharing.Group(v.ctx, v.caller, v.business(), v.r.PathValue("group")); err != nil {
		return err
	}
	if p.Members, err = v.Sharing.GroupMembers(v.ctx, v.caller, v.business(), p.Group.ID, v.paging("cursor")); err != nil {
		return err
	}
	var ids []string
	for _, m := range p.Members.Items {
		ids = append(ids, m.UserID)
	}
	var noPeople error
	p.People, noPeople = v.people(ids...)
	if p.Suggestions, err = v.suggestions(); err != nil || noPeople != nil {
		return cmp.Or(err, noPeople)
	}
	return render(v, "group", p)
}

func (v *request) changeGroup() (err error) {
	switch id, do := v.r.PathValue("group"), v.Field("do"); do {
	case "add", "take":
		var user string
		if user, err = v.userNamed(v.Field("user")); err == nil {
			_, err = v.Sharing.PutInGroup(v.ctx, v.caller, v.business(), id, user, do == "add")
		}
	case "rename":
		_, err = v.Sharing.RenameGroup(v.ctx, v.caller, v.business(), id, sharing.GroupName{Name: v.Field("name")})
	case "delete":
		_, err = v.Sharing.DeleteGroup(v.ctx, v.caller, v.business(), id)
		return v.confirm(err, v.Base+"groups", confirmation{What: "group_deleted"})
	default:
		err = errUnknownButton
	}
	return v.confirm(err, v.Here(), confirmation{What: "saved"})
}
