// Package console serves the web pages. They call the same services as /v1, and decide only what to show, and who is an operator.
package console

import (
	"context"
	"log/slog"
	"net/http"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"time"

	"github.com/postern/postern/internal/api/admin"
	"github.com/postern/postern/internal/decision/authn"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/manage/session"
	"github.com/postern/postern/internal/platform/fieldcrypt"
)

const (
	root           = "/console/"
	invitationRoot = "/accept-invitation/"
	businessRoot   = "/console/b/"
	operatorRoot   = "/console/operator/"
	pageTimeout    = 30 * time.Second
)

// Config is what the console is made of.
type Config struct {
	admin.Services

	Sessions *session.Store
	Verifier *authn.Verifier
	Keys     *fieldcrypt.Keys

	Issuer, Audience, ClientID, ClientSecret string
	// PublicURL has no path and no last slash.
	PublicURL string
	// Operators are Auth0 ids.
	Operators []string
	// Published says that this replica runs published versions of the policy.
	Published bool

	Now func() time.Time
	Log *slog.Logger
}

type console struct {
	Config

	mux       *http.ServeMux
	abilities atomic.Pointer[abilityTable]
}

// New returns the pages' handler, which leaves every other path to the API.
func New(config Config, api http.Handler) http.Handler {
	c := &console{Config: config, mux: http.NewServeMux()}
	c.mux.Handle("GET /{$}", http.RedirectHandler(root, http.StatusFound))
	c.mux.HandleFunc("GET "+root+"static/{name}", serveStatic)
	c.routes()
	// A form also carries its session's token, for browsers that do not say where a request came from.
	sameOrigin := http.NewCrossOriginProtection()
	sameOrigin.SetDenyHandler(c.serve("", func(*visit) error { return errForged }))
	pages := sameOrigin.Handler(c.mux)
	policy := "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
		"base-uri 'none'; frame-ancestors 'none'; form-action 'self' " + c.Issuer
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if path := r.URL.Path; path != "/" && !strings.HasPrefix(path+"/", root) && !strings.HasPrefix(path, invitationRoot) {
			api.ServeHTTP(w, r)
			return
		}
		h := w.Header()
		h.Set("Content-Security-Policy", policy)
		h.Set("Cache-Control", "no-store")
		h.Set("Cross-Origin-Opener-Policy", "same-origin")
		h.Set("Referrer-Policy", "same-origin") // An invitation's address is a secret.
		h.Set("X-Content-Type-Options", "nosniff")
		pages.ServeHTTP(w, r)
	})
}

// A handler answers a visit, or returns why it cannot.
type handler func(*visit) error

func (c *console) routes() {
	anyone := func(pattern string, h handler) { c.mux.Handle(pattern, c.serve("", h)) }
	anyone(root, func(*visit) error { return problem.Unknown("page") })
	anyone(invitationRoot, func(v *visit) error { return v.showOffer() })
	anyone("GET "+root+"login", (*visit).logIn)
	anyone("GET "+root+"callback", (*visit).finishLogin)
	anyone("GET "+root+"signed-out", func(v *visit) error { return render(v, "signed-out", struct{}{}) })
	anyone("POST "+root+"language", (*visit).chooseLanguage)
	anyone("GET "+invitationRoot+"{token}", (*visit).showOffer)
	anyone("POST "+root+"logout", (*visit).logOut)
	anyone("GET "+businessRoot+"{business}/standing", (*visit).tellStanding)
	anyone("GET "+operatorRoot+"standing", (*visit).tellStanding)
	anyone("POST "+invitationRoot+"{token}", signedIn(orAgain((*visit).answerOffer, (*visit).showOffer)))
	anyone("GET "+root+"{$}", signedIn((*visit).goHome))
	anyone("GET "+root+"businesses", signedIn((*visit).showBusinesses))
	anyone("POST "+root+"businesses", signedIn(orAgain((*visit).answerOffer, (*visit).showBusinesses)))

	// A page and its forms share an address, so that a refusal shows the page again with what was typed.
	within := func(base string, guard func(handler) handler) func(string, handler, handler) {
		return func(path string, show, act handler) {
			section, _, _ := strings.Cut(path, "/")
			c.mux.Handle("GET "+base+path, c.serve(section, signedIn(guard(show))))
			if act != nil {
				c.mux.Handle("POST "+base+path, c.serve(section, signedIn(guard(orAgain(act, show)))))
			}
		}
	}
	member := within(businessRoot+"{business}/", inBusiness)
	member("{$}", (*visit).goToFirstSection, nil)
	member("team", (*visit).showTeam, (*visit).changeInvitation)
	member("team/invite", (*visit).showInviting, (*visit).invite)
	member("team/{user}", (*visit).showMember, (*visit).changeMember)
	member("team/{user}/remove", (*visit).showRemoving, (*visit).removeMember)
	member("groups", (*visit).showGroups, (*visit).createGroup)
	member("groups/{group}", (*visit).showGroup, (*visit).changeGroup)
	member("access", (*visit).showResources, nil)
	member("access/resource", (*visit).showResource, (*visit).changeGrant)
	member("keys", (*visit).showKeys, (*visit).changeKeys)
	member("activity", (*visit).showActivity, nil)
	member("audit", (*visit).showAudit, nil)
	member("audit/export", (*visit).exportAudit, nil)
	member("keyring", (*visit).showKeyring, (*visit).rotate)
	member("preferences", (*visit).showPreferences, (*visit).prefer)

	operator := within(operatorRoot, asOperator)
	operator("{$}", (*visit).goToFirstSection, nil)
	operator("decisions", (*visit).showTraffic, nil)
	operator("businesses", (*visit).showTenants, (*visit).changePlan)
	operator("policy", (*visit).showWorkbench, (*visit).work)
	operator("versions", (*visit).showVersions, (*visit).changeVersion)
	operator("audit", (*visit).showAudit, nil)
	operator("audit/export", (*visit).exportAudit, nil)
}

func (c *console) serve(section string, h handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), pageTimeout)
		defer cancel()
		v := c.newVisit(ctx, w, r, section)
		defer func() {
			if fault := recover(); fault == http.ErrAbortHandler { //nolint:errorlint // net/http compares it so.
				panic(fault)
			} else if fault != nil {
				c.Log.Error("a page panicked", "page", r.Pattern, "panic", fault, "stack", string(debug.Stack()))
				v.fail(problem.New(problem.Unavailable, ""))
			}
		}()
		err := v.identify()
		if err == nil {
			err = h(v)
		}
		if err != nil {
			v.fail(err)
		}
	})
}
