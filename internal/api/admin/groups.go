package admin

import (
	"context"
	"net/http"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/sharing"
)

const (
	groupsPath      = businessPath + "/groups"
	groupPath       = groupsPath + "/{id}"
	groupMemberPath = groupPath + "/members/{user}"
)

type groupChange struct {
	OnItem

	Body sharing.GroupName
}

type pageOfItem struct {
	OnItem
	page.Request
}

type groupMember struct {
	OnItem

	User string `path:"user" doc:"The member's user_id or Auth0 id."`
}

func (a *api) groupRoutes() {
	handle(a, endpoint{"create-group", http.MethodPost, groupsPath, "Create a group", http.StatusCreated},
		posted(a.Sharing.CreateGroup))
	handle(a, endpoint{"list-groups", http.MethodGet, groupsPath, "List groups", 0},
		paged(a.Sharing.Groups))
	handle(a, endpoint{"get-group", http.MethodGet, groupPath, "Read a group", 0},
		func(ctx context.Context, c *manage.Caller, in *OnItem) (sharing.Group, error) {
			return a.Sharing.Group(ctx, c, in.Business, in.ID)
		})
	handle(a, endpoint{"rename-group", http.MethodPatch, groupPath, "Rename a group", 0},
		func(ctx context.Context, c *manage.Caller, in *groupChange) (sharing.Group, error) {
			return a.Sharing.RenameGroup(ctx, c, in.Business, in.ID, in.Body)
		})
	handleEmpty(a, endpoint{"delete-group", http.MethodDelete, groupPath, "Delete a group and the grants to it", 0},
		func(ctx context.Context, c *manage.Caller, in *OnItem) (manage.Done, error) {
			return a.Sharing.DeleteGroup(ctx, c, in.Business, in.ID)
		})
	handle(a, endpoint{"list-group-members", http.MethodGet, groupPath + "/members", "List a group's members", 0},
		func(ctx context.Context, c *manage.Caller, in *pageOfItem) (page.Page[sharing.GroupMember], error) {
			return a.Sharing.GroupMembers(ctx, c, in.Business, in.ID, in.Request)
		})
	put := func(inGroup bool) call[groupMember, manage.Done] {
		return func(ctx context.Context, c *manage.Caller, in *groupMember) (manage.Done, error) {
			return a.Sharing.PutInGroup(ctx, c, in.Business, in.ID, in.User, inGroup)
		}
	}
	handleEmpty(a, endpoint{"add-group-member", http.MethodPut, groupMemberPath, "Put a member in a group", 0}, put(true))
	handleEmpty(a, endpoint{"remove-group-member", http.MethodDelete, groupMemberPath, "Take a member out of a group", 0}, put(false))
}
