package admin

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/override"
	"github.com/postern/postern/internal/manage/team"
)

const (
	membersPath  = businessPath + "/members"
	memberPath   = membersPath + "/{user}"
	overridePath = "/overrides/{permission}"
)

// OnMember is the path parameters of a call on one member.
type OnMember struct {
	InBusiness

	User string `path:"user" doc:"The member's user_id."`
}

// OnOverride is the path parameter of a call on one override.
type OnOverride struct {
	Permission string `path:"permission" doc:"An action, noun.* or *."`
}

// Override is the body that sets an override.
type Override struct {
	Effect override.Effect `json:"effect" enum:"grant,revoke"`
}

type memberChange struct {
	OnMember

	Body team.MemberChange
}

type memberRemoval struct {
	OnMember

	At time.Time `query:"at" doc:"When access ends. By default, now."`

	at *time.Time
}

// Resolve tells a time that is left out from an empty one, which must not mean now.
func (m *memberRemoval) Resolve(ctx huma.Context) []error {
	if u := ctx.URL(); u.RawQuery != "" {
		m.at = &m.At
	}
	return nil
}

type memberOverride struct {
	OnMember
	OnOverride
}

type memberOverrideWith struct {
	OnMember
	OnOverride

	Body Override
}

func (a *api) memberRoutes() {
	handle(a, endpoint{"add-member", http.MethodPost, membersPath, "Add a member with no invitation (operators)", http.StatusCreated},
		posted(a.Team.AddMember))
	handle(a, endpoint{"list-members", http.MethodGet, membersPath, "List members", 0},
		paged(a.Team.Members))
	handle(a, endpoint{"get-member", http.MethodGet, memberPath, "Read a member", 0},
		func(ctx context.Context, c *manage.Caller, in *OnMember) (team.Member, error) {
			return a.Team.Member(ctx, c, in.Business, in.User)
		})
	handle(a, endpoint{"update-member", http.MethodPatch, memberPath, "Change, suspend or reactivate a member", 0},
		func(ctx context.Context, c *manage.Caller, in *memberChange) (team.Member, error) {
			return a.Team.UpdateMember(ctx, c, in.Business, in.User, in.Body)
		})
	handle(a, endpoint{"remove-member", http.MethodDelete, memberPath, "Remove a member, now or at a time, or leave", 0},
		func(ctx context.Context, c *manage.Caller, in *memberRemoval) (team.Removal, error) {
			return a.Team.RemoveMember(ctx, c, in.Business, in.User, in.at)
		})
	handle(a, endpoint{"transfer-ownership", http.MethodPost, businessPath + "/transfer-ownership", "Hand the owner's role to a member", 0},
		posted(a.Team.TransferOwnership))
	handleEmpty(a, endpoint{"sign-out-member", http.MethodPost, memberPath + "/sign-out", "Refuse a member's present tokens", 0},
		func(ctx context.Context, c *manage.Caller, in *OnMember) (manage.Done, error) {
			return a.Team.SignOut(ctx, c, in.Business, in.User)
		})
	handle(a, endpoint{"set-member-override", http.MethodPut, memberPath + overridePath, "Grant or revoke one permission for a member", 0},
		func(ctx context.Context, c *manage.Caller, in *memberOverrideWith) (team.Member, error) {
			return a.Team.Override(ctx, c, in.Business, in.User, in.Permission, in.Body.Effect)
		})
	handleEmpty(a, endpoint{"remove-member-override", http.MethodDelete, memberPath + overridePath, "Let a member's role decide again", 0},
		func(ctx context.Context, c *manage.Caller, in *memberOverride) (manage.Done, error) {
			_, err := a.Team.Override(ctx, c, in.Business, in.User, in.Permission, override.Inherit)
			return manage.Done{}, err
		})
}
