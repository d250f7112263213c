package admin

import (
	"context"
	"net/http"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/team"
)

const businessPath = "/v1/businesses/{business}"

// InBusiness is the path parameter of every call within a business. huma reads only exported embedded types.
type InBusiness struct {
	Business string `path:"business" doc:"The business's id."`
}

type inBusinessWith[Body any] struct {
	InBusiness

	Body Body
}

type pageInBusiness struct {
	InBusiness
	page.Request
}

func (a *api) businessRoutes() {
	handle(a, endpoint{"me", http.MethodGet, "/v1/me", "The caller's memberships and permissions", 0},
		func(ctx context.Context, c *manage.Caller, _ *struct{}) (manage.Me, error) {
			return a.Gate.Me(ctx, c)
		})
	handle(a, endpoint{"create-business", http.MethodPost, "/v1/businesses", "Create a business with its owner (operators)", http.StatusCreated},
		func(ctx context.Context, c *manage.Caller, in *struct{ Body team.NewBusiness }) (team.Founded, error) {
			return a.Team.CreateBusiness(ctx, c, in.Body)
		})
	handle(a, endpoint{"get-business", http.MethodGet, businessPath, "Read a business", 0},
		func(ctx context.Context, c *manage.Caller, in *InBusiness) (team.Business, error) {
			return a.Team.Business(ctx, c, in.Business)
		})
	handle(a, endpoint{"update-business", http.MethodPatch, businessPath, "Change a business", 0},
		func(ctx context.Context, c *manage.Caller, in *inBusinessWith[team.BusinessChange]) (team.Business, error) {
			return a.Team.UpdateBusiness(ctx, c, in.Business, in.Body)
		})
	handleEmpty(a, endpoint{"delete-business", http.MethodDelete, businessPath, "Delete a business, but not its audit trail (operators)", 0},
		func(ctx context.Context, c *manage.Caller, in *InBusiness) (manage.Done, error) {
			return a.Team.DeleteBusiness(ctx, c, in.Business)
		})
	handle(a, endpoint{"list-audit", http.MethodGet, businessPath + "/audit", "Read the audit trail, newest first", 0},
		func(ctx context.Context, c *manage.Caller, in *pageInBusiness) (page.Page[audit.Entry], error) {
			return a.Gate.Trail(ctx, c, in.Business, in.Request)
		})
}
