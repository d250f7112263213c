package admin

import (
	"context"
	"net/http"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/page"
)

const businessPath = "/v1/businesses/{business}"

// InBusiness is the path parameter of every call within a business. huma reads only exported embedded types.
type InBusiness struct {
	Business directory.BusinessRef `path:"business" doc:"The business's id."`
}

type inBusinessWith[Body any] struct {
	InBusiness

	Body Body
}

type pageInBusiness struct {
	InBusiness
	page.Request
}

// plain, posted and paged adapt the three shapes that a service's calls have.

func plain[Out any](fn func(context.Context, *manage.Caller, directory.BusinessRef) (Out, error)) call[InBusiness, Out] {
	return func(ctx context.Context, c *manage.Caller, in *InBusiness) (Out, error) {
		return fn(ctx, c, in.Business)
	}
}

func posted[Body, Out any](fn func(context.Context, *manage.Caller, directory.BusinessRef, Body) (Out, error)) call[inBusinessWith[Body], Out] {
	return func(ctx context.Context, c *manage.Caller, in *inBusinessWith[Body]) (Out, error) {
		return fn(ctx, c, in.Business, in.Body)
	}
}

func paged[Out any](fn func(context.Context, *manage.Caller, directory.BusinessRef, page.Request) (Out, error)) call[pageInBusiness, Out] {
	return func(ctx context.Context, c *manage.Caller, in *pageInBusiness) (Out, error) {
		return fn(ctx, c, in.Business, in.Request)
	}
}

type businessDeletion struct {
	InBusiness

	DestroyKeyring bool `query:"destroy_keyring" doc:"Required where the business has a keyring. Nothing that it encrypted opens again."`
}

func (a *api) businessRoutes() {
	handle(a, endpoint{"me", http.MethodGet, "/v1/me", "The caller's memberships and permissions", 0},
		bare(a.Team.Me))
	handle(a, endpoint{"create-business", http.MethodPost, "/v1/businesses", "Create a business with its owner (operators)", http.StatusCreated},
		bodied(a.Team.CreateBusiness))
	handle(a, endpoint{"get-business", http.MethodGet, businessPath, "Read a business", 0},
		plain(a.Team.Business))
	handle(a, endpoint{"update-business", http.MethodPatch, businessPath, "Change a business", 0},
		posted(a.Team.UpdateBusiness))
	handleEmpty(a, endpoint{"delete-business", http.MethodDelete, businessPath, "Delete a business, but not its audit trail (operators)", 0},
		func(ctx context.Context, c *manage.Caller, in *businessDeletion) (manage.Done, error) {
			return a.Team.DeleteBusiness(ctx, c, in.Business, in.DestroyKeyring)
		})
}
