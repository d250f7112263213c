package admin

import (
	"cmp"
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/sharing"
)

const (
	resourcesPath = businessPath + "/resources"
	resourcePath  = resourcesPath + "/{type}/{id}"
	grantPath     = resourcePath + "/grants/{grantee_type}/{grantee}"
)

// OnResource is the path parameters of a call on one resource.
type OnResource struct {
	OnItem

	Type string `path:"type" doc:"A type that the pack lists under resources."`
}

func (o *OnResource) ref() sharing.Ref { return sharing.Ref{Type: o.Type, ID: o.ID} }

// OnGrant is the path parameters of a call on one grant.
type OnGrant struct {
	OnResource

	GranteeType string `path:"grantee_type" enum:"user,group"`
	Grantee     string `path:"grantee" doc:"A group's id, or a member's user_id or Auth0 id."`
}

func (o *OnGrant) grantee() sharing.Grantee {
	return sharing.Grantee{Type: o.GranteeType, ID: o.Grantee}
}

type resourcePut struct {
	OnResource

	Body *sharing.ResourceRequest
}

type pageOfResource struct {
	OnResource
	page.Request
}

type accessQuery struct {
	OnResource
	page.Request

	Action string `query:"action" maxLength:"1024" doc:"Only those who may take this action."`
}

type grantPut struct {
	OnGrant

	Body sharing.GrantRequest
}

// parentSchema stands for a resource's name or null, which huma cannot derive.
type parentSchema struct{}

func (parentSchema) Schema(huma.Registry) *huma.Schema {
	text := func() *huma.Schema { return &huma.Schema{Type: huma.TypeString} }
	return &huma.Schema{
		Type: huma.TypeObject, Nullable: true, Description: "Null for none.", AdditionalProperties: false,
		Properties: map[string]*huma.Schema{"type": text(), "id": text()}, Required: []string{"type", "id"},
	}
}

func (a *api) resourceRoutes() {
	handlePut(a, endpoint{"put-resource", http.MethodPut, resourcePath, "Register a resource, or change its owner, parent or attributes", 0},
		func(ctx context.Context, c *manage.Caller, in *resourcePut) (sharing.Resource, bool, error) {
			return a.Sharing.Put(ctx, c, in.Business, sharing.Registration{Ref: in.ref(), ResourceRequest: *cmp.Or(in.Body, &sharing.ResourceRequest{})})
		})
	handle(a, endpoint{"put-resources", http.MethodPost, resourcesPath, "Register or change many resources (operators)", 0},
		posted(a.Sharing.PutAll))
	handle(a, endpoint{"get-resource", http.MethodGet, resourcePath, "Read a resource", 0},
		func(ctx context.Context, c *manage.Caller, in *OnResource) (sharing.Resource, error) {
			return a.Sharing.Resource(ctx, c, in.Business, in.ref())
		})
	handleEmpty(a, endpoint{"delete-resource", http.MethodDelete, resourcePath, "Forget a resource, its grants and all below it", 0},
		func(ctx context.Context, c *manage.Caller, in *OnResource) (manage.Done, error) {
			return a.Sharing.Delete(ctx, c, in.Business, in.ref())
		})
	handle(a, endpoint{"reassign-resources", http.MethodPost, businessPath + "/reassign-resources", "Give a leaver's resources to a member", 0},
		posted(a.Sharing.Reassign))
	handle(a, endpoint{"list-access", http.MethodGet, resourcePath + "/access", "List who has access to a resource, and why", 0},
		func(ctx context.Context, c *manage.Caller, in *accessQuery) (page.Page[sharing.Access], error) {
			return a.Sharing.Access(ctx, c, in.Business, in.ref(), in.Action, in.Request)
		})
	handle(a, endpoint{"list-grants", http.MethodGet, resourcePath + "/grants", "List the grants on a resource", 0},
		func(ctx context.Context, c *manage.Caller, in *pageOfResource) (page.Page[sharing.Grant], error) {
			return a.Sharing.Grants(ctx, c, in.Business, in.ref(), in.Request)
		})
	handlePut(a, endpoint{"put-grant", http.MethodPut, grantPath, "Give a user or a group a level, or change it", 0},
		func(ctx context.Context, c *manage.Caller, in *grantPut) (sharing.Grant, bool, error) {
			return a.Sharing.Give(ctx, c, in.Business, in.ref(), in.grantee(), in.Body)
		})
	handleEmpty(a, endpoint{"revoke-grant", http.MethodDelete, grantPath, "End a grant", 0},
		func(ctx context.Context, c *manage.Caller, in *OnGrant) (manage.Done, error) {
			return a.Sharing.Revoke(ctx, c, in.Business, in.ref(), in.grantee())
		})
}
