package admin

import (
	"cmp"
	"context"
	"net/http"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/policyadmin"
)

const policiesPath = "/v1/policies"

type onVersion struct {
	Version int64 `path:"version" minimum:"1"`
}

type with[Body any] struct{ Body Body }

// bare and bodied adapt calls that are in no business.

func bare[Out any](fn func(context.Context, *manage.Caller) (Out, error)) call[struct{}, Out] {
	return func(ctx context.Context, c *manage.Caller, _ *struct{}) (Out, error) { return fn(ctx, c) }
}

func bodied[Body, Out any](fn func(context.Context, *manage.Caller, Body) (Out, error)) call[with[Body], Out] {
	return func(ctx context.Context, c *manage.Caller, in *with[Body]) (Out, error) { return fn(ctx, c, in.Body) }
}

func (a *api) policyRoutes() {
	handle(a, endpoint{"publish-policy", http.MethodPost, policiesPath, "Publish a version of the policy (operators)", http.StatusCreated},
		bodied(a.PolicyAdmin.Publish))
	handle(a, endpoint{"list-policies", http.MethodGet, policiesPath, "List the versions, newest first (operators)", 0},
		func(ctx context.Context, c *manage.Caller, in *page.Request) (page.Page[policyadmin.Version], error) {
			return a.PolicyAdmin.Versions(ctx, c, *in)
		})
	handle(a, endpoint{"get-policy", http.MethodGet, policiesPath + "/{version}", "Read a version's files (operators)", 0},
		func(ctx context.Context, c *manage.Caller, in *onVersion) (policyadmin.Content, error) {
			return a.PolicyAdmin.Content(ctx, c, in.Version)
		})
	handle(a, endpoint{"policy-status", http.MethodGet, policiesPath + "/status", "The active version, the replicas and the shadow run (operators)", 0},
		bare(a.PolicyAdmin.Status))
	handle(a, endpoint{"check-policy", http.MethodPost, policiesPath + "/check", "Check and test a draft (operators)", 0},
		bodied(a.PolicyAdmin.Check))
	handle(a, endpoint{"policy-impact", http.MethodPost, policiesPath + "/impact", "See who would gain and lose access (operators)", 0},
		bodied(a.PolicyAdmin.Impact))
	handle(a, endpoint{"activate-policy", http.MethodPost, policiesPath + "/{version}/activate", "Put a version in force (operators)", 0},
		func(ctx context.Context, c *manage.Caller, in *onVersion) (policyadmin.Status, error) {
			return a.PolicyAdmin.Activate(ctx, c, in.Version)
		})
	handle(a, endpoint{"roll-back-policy", http.MethodPost, policiesPath + "/rollback", "Return to the version before (operators)", 0},
		func(ctx context.Context, c *manage.Caller, in *with[*policyadmin.RollbackRequest]) (policyadmin.Status, error) {
			return a.PolicyAdmin.Rollback(ctx, c, *cmp.Or(in.Body, &policyadmin.RollbackRequest{}))
		})
	handle(a, endpoint{"start-shadow", http.MethodPut, policiesPath + "/shadow", "Evaluate a version beside the active one (operators)", 0},
		bodied(a.PolicyAdmin.Shadow))
	handle(a, endpoint{"end-shadow", http.MethodDelete, policiesPath + "/shadow", "End the shadow run (operators)", 0},
		bare(a.PolicyAdmin.EndShadow))
}
