package admin

import (
	"context"
	"net/http"

	keyringapi "github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/manage"
)

const keyringPath = businessPath + "/keyring"

type logPage struct {
	InBusiness

	After uint32 `query:"after" doc:"The number of the last record that the client has."`
}

type envelopeChoice struct {
	InBusiness

	Recovery bool `query:"recovery" doc:"The recovery code's envelope, and not the caller's."`
}

func (a *api) keyringRoutes() {
	k := a.Keyrings
	at := func(id, method, path, summary string) endpoint {
		return endpoint{id, method, keyringPath + path, summary, 0}
	}
	handle(a, endpoint{"create-keyring", http.MethodPost, keyringPath, "Create the keyring", http.StatusCreated}, posted(k.Create))
	handle(a, at("get-keyring", http.MethodGet, "", "The keyring's state, and the caller's place in it"), plain(k.Status))
	handle(a, at("schedule-keyring", http.MethodPatch, "", "Set how often it is rotated"), posted(k.SetSchedule))
	handle(a, at("list-keyholders", http.MethodGet, "/members", "Who has keys, and who awaits them"), paged(k.Members))
	handle(a, at("list-rotations", http.MethodGet, "/rotations", "The rotation log, newest first"), paged(k.History))
	handle(a, at("rotation-statistics", http.MethodGet, "/statistics", "The rotation log in figures"), plain(k.Statistics))
	handle(a, at("read-keyring-log", http.MethodGet, "/log", "The signed records"),
		func(ctx context.Context, c *manage.Caller, in *logPage) (keyringapi.Records, error) {
			return k.Log(ctx, c, in.Business, in.After)
		})

	handle(a, at("rotate", http.MethodPost, "/rotate", "Make a new version (managed)"), posted(k.Rotate))
	handle(a, at("derive", http.MethodPost, "/derive", "A level's key, sealed to the caller's (managed)"), posted(k.Derive))
	handle(a, at("encrypt", http.MethodPost, "/encrypt", "Encrypt at a level (managed)"), posted(k.Encrypt))
	handle(a, at("decrypt", http.MethodPost, "/decrypt", "Decrypt (managed)"), posted(k.Decrypt))
	handle(a, at("rewrap", http.MethodPost, "/rewrap", "Move a ciphertext to the latest version (managed)"), posted(k.Rewrap))
	handle(a, at("raise-min-version", http.MethodPost, "/min-version", "Shut off old versions (managed)"), posted(k.RaiseMinimum))

	handle(a, at("keyring-outlook", http.MethodGet, "/outlook", "What a client must know before it signs (private)"), plain(k.PendingState))
	handle(a, at("get-enrolment", http.MethodGet, "/enrolment", "The caller's wrapped seed (private)"), plain(k.Enrolment))
	handle(a, at("enrol", http.MethodPut, "/enrolment", "Store the caller's public keys and wrapped seed (private)"), posted(k.Enrol))
	handle(a, at("append-keyring-log", http.MethodPost, "/log", "Add a signed change (private)"), posted(k.Append))
	handle(a, at("fetch-envelope", http.MethodPost, "/envelope", "The caller's envelope (private)"),
		func(ctx context.Context, c *manage.Caller, in *envelopeChoice) (keyringapi.Envelope, error) {
			return k.Envelope(ctx, c, in.Business, in.Recovery)
		})
}
