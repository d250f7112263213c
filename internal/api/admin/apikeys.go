package admin

import (
	"context"
	"net/http"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/apikey"
	"github.com/postern/postern/internal/manage/override"
)

const (
	keysPath = businessPath + "/api-keys"
	keyPath  = keysPath + "/{id}"
)

// OnItem is the path parameters of a call on one thing in a business.
type OnItem struct {
	InBusiness

	ID string `path:"id"`
}

type keyOverride struct {
	OnItem
	OnOverride
}

type keyOverrideWith struct {
	OnItem
	OnOverride

	Body Override
}

func (a *api) keyRoutes() {
	handle(a, endpoint{"create-api-key", http.MethodPost, keysPath, "Create an API key, which is shown once", http.StatusCreated},
		posted(a.APIKeys.Create))
	handle(a, endpoint{"list-api-keys", http.MethodGet, keysPath, "List API keys", 0},
		paged(a.APIKeys.List))
	handleEmpty(a, endpoint{"revoke-api-key", http.MethodDelete, keyPath, "Revoke an API key", 0},
		func(ctx context.Context, c *manage.Caller, in *OnItem) (manage.Done, error) {
			return a.APIKeys.Revoke(ctx, c, in.Business, in.ID)
		})
	handle(a, endpoint{"set-api-key-override", http.MethodPut, keyPath + overridePath, "Grant or revoke one permission for a key", 0},
		func(ctx context.Context, c *manage.Caller, in *keyOverrideWith) (apikey.Key, error) {
			return a.APIKeys.Override(ctx, c, in.Business, in.ID, in.Permission, in.Body.Effect)
		})
	handleEmpty(a, endpoint{"remove-api-key-override", http.MethodDelete, keyPath + overridePath, "Let a key's role decide again", 0},
		func(ctx context.Context, c *manage.Caller, in *keyOverride) (manage.Done, error) {
			_, err := a.APIKeys.Override(ctx, c, in.Business, in.ID, in.Permission, override.Inherit)
			return manage.Done{}, err
		})
}
