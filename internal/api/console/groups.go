package console

import (
	"slices"
	"strings"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/sharing"
	"github.com/postern/postern/internal/manage/team"
)

func (req *request) seesGroups() bool { return req.Viewer.May(sharing.SeeGroups.Actions...) }

func (req *request) groups() ([]sharing.Group, error) {
	all, err := allPages(func(r page.Request) (page.Page[sharing.Group], error) {
		return req.Sharing.Groups(req.ctx, req.caller, req.business(), r)
	})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(all, func(a, b sharing.Group) int { return strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name)) })
	return all, nil
}

// Manages reports whether the viewer would be allowed to change a group.
func (req *request) Manages(g sharing.Group) bool {
	if g.Everyone {
		return false
	}
	isCreator := g.CreatedBy != "" && g.CreatedBy == req.Viewer.UserID
	return req.Viewer.May(pack.GroupsManage) || isCreator && req.Viewer.May(pack.GroupsCreate)
}

func (req *request) showGroups() error {
	all, err := req.groups()
	if err != nil {
		return err
	}
	return render(req, "groups", all)
}

func (req *request) createGroup() error {
	g, err := req.Sharing.CreateGroup(req.ctx, req.caller, req.business(), sharing.GroupName{Name: req.Field("name")})
	if err != nil {
		return err
	}
	return req.confirm(req.Base+"groups/"+g.ID, confirmation{What: "group_made", A: g.Name})
}

type groupPage struct {
	Group       sharing.Group
	Members     page.Page[sharing.GroupMember]
	People      people
	Suggestions []team.MemberSummary
}

func (req *request) showGroup() (err error) {
	var p groupPage
	if p.Group, err = req.Sharing.Group(req.ctx, req.caller, req.business(), req.http.PathValue("group")); err != nil {
		return err
	}
	if p.Members, err = req.Sharing.GroupMembers(req.ctx, req.caller, req.business(), p.Group.ID, req.paging("cursor")); err != nil {
		return err
	}
	if p.Suggestions, err = req.suggestions(); err != nil {
		return err
	}
	var ids []string
	for _, m := range p.Members.Items {
		ids = append(ids, m.UserID)
	}
	if p.People, err = req.people(ids...); err != nil {
		return err
	}
	return render(req, "group", p)
}

func (req *request) changeGroup() error {
	id := req.http.PathValue("group")
	switch button := req.Field("do"); button {
	case "add", "take":
		user, err := req.resolveUser(req.Field("user"))
		if err != nil {
			return err
		}
		if _, err := req.Sharing.PutInGroup(req.ctx, req.caller, req.business(), id, user, button == "add"); err != nil {
			return err
		}
	case "rename":
		if _, err := req.Sharing.RenameGroup(req.ctx, req.caller, req.business(), id, sharing.GroupName{Name: req.Field("name")}); err != nil {
			return err
		}
	case "delete":
		if _, err := req.Sharing.DeleteGroup(req.ctx, req.caller, req.business(), id); err != nil {
			return err
		}
		return req.confirm(req.Base+"groups", confirmation{What: "group_deleted"})
	default:
		return errUnknownButton
	}
	return req.confirm(req.Here(), confirmation{What: "saved"})
}
