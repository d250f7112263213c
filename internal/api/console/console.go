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

// Config holds the console's dependencies and settings.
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
	sameOrigin.SetDenyHandler(c.serve("", func(*request) error { return errCSRF }))
	pages := sameOrigin.Handler(c.mux)
	contentSecurityPolicy := "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
		"base-uri 'none'; frame-ancestors 'none'; form-action 'self' " + c.Issuer
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !isPagePath(r.URL.Path) {
			api.ServeHTTP(w, r)
			return
		}
		h := w.Header()
		h.Set("Content-Security-Policy", contentSecurityPolicy)
		h.Set("Cache-Control", "no-store")
		h.Set("Cross-Origin-Opener-Policy", "same-origin")
		h.Set("Referrer-Policy", "same-origin") // An invitation's address is a secret.
		h.Set("X-Content-Type-Options", "nosniff")
		pages.ServeHTTP(w, r)
	})
}

// A handler answers a request, or returns why it cannot.
type handler func(*request) error

func (c *console) routes() {
	anyone := func(pattern string, h handler) { c.mux.Handle(pattern, c.serve("", h)) }
	anyone(root, func(*request) error { return problem.Unknown("page") })
	anyone(invitationRoot, func(req *request) error { return req.showInvitation() })
	anyone("GET "+root+"login", (*request).logIn)
	anyone("GET "+root+"callback", (*request).finishLogin)
	anyone("GET "+root+"signed-out", func(req *request) error { return render(req, "signed-out", struct{}{}) })
	anyone("POST "+root+"language", (*request).chooseLanguage)
	anyone("GET "+invitationRoot+"{token}", (*request).showInvitation)
	anyone("POST "+root+"logout", (*request).logOut)
	anyone("GET "+businessRoot+"{business}/standing", (*request).reportAccess)
	anyone("GET "+operatorRoot+"standing", (*request).reportAccess)
	anyone("POST "+invitationRoot+"{token}", signedIn(redisplayOnError((*request).answerInvitation, (*request).showInvitation)))
	anyone("GET "+root+"{$}", signedIn((*request).goHome))
	anyone("GET "+root+"businesses", signedIn((*request).showBusinesses))
	anyone("POST "+root+"businesses", signedIn(redisplayOnError((*request).answerInvitation, (*request).showBusinesses)))

	// A page and its forms share an address, so that a refusal shows the page again with what was typed.
	within := func(base string, guard func(handler) handler) func(string, handler, handler) {
		return func(path string, show, act handler) {
			section, _, _ := strings.Cut(path, "/")
			c.mux.Handle("GET "+base+path, c.serve(section, signedIn(guard(show))))
			if act != nil {
				c.mux.Handle("POST "+base+path, c.serve(section, signedIn(guard(redisplayOnError(act, show)))))
			}
		}
	}
	member := within(businessRoot+"{business}/", inBusiness)
	member("{$}", (*request).goToFirstSection, nil)
	member("team", (*request).showTeam, (*request).changeInvitation)
	member("team/invite", (*request).showInviteForm, (*request).invite)
	member("team/{user}", (*request).showMember, (*request).changeMember)
	member("team/{user}/remove", (*request).showRemoveForm, (*request).removeMember)
	member("groups", (*request).showGroups, (*request).createGroup)
	member("groups/{group}", (*request).showGroup, (*request).changeGroup)
	member("access", (*request).showResources, nil)
	member("access/resource", (*request).showResource, (*request).changeGrant)
	member("keys", (*request).showKeys, (*request).changeKeys)
	member("activity", (*request).showActivity, nil)
	member("audit", (*request).showAudit, nil)
	member("audit/export", (*request).exportAudit, nil)
	member("keyring", (*request).showKeyring, (*request).changeKeyring)
	member("preferences", (*request).showPreferences, (*request).savePreferences)

	operator := within(operatorRoot, asOperator)
	operator("{$}", (*request).goToFirstSection, nil)
	operator("decisions", (*request).showTraffic, nil)
	operator("businesses", (*request).showAllBusinesses, (*request).changePlan)
	operator("policy", (*request).showWorkbench, (*request).submitWorkbench)
	operator("versions", (*request).showVersions, (*request).changeVersion)
	operator("audit", (*request).showAudit, nil)
	operator("audit/export", (*request).exportAudit, nil)
}

// serve wraps a handler with what every page needs: a timeout, the session, and the error page.
func (c *console) serve(section string, h handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), pageTimeout)
		defer cancel()
		req := c.newRequest(ctx, w, r, section)
		defer req.recoverPanic()
		if err := req.identify(); err != nil {
			req.fail(err)
			return
		}
		if err := h(req); err != nil {
			req.fail(err)
		}
	})
}

// recoverPanic answers a panic with the error page. It must be deferred directly.
func (req *request) recoverPanic() {
	cause := recover()
	if cause == nil {
		return
	}
	if cause == http.ErrAbortHandler { //nolint:errorlint // net/http compares it so.
		panic(cause)
	}
	req.Log.Error("a page panicked", "page", req.http.Pattern, "panic", cause, "stack", string(debug.Stack()))
	req.fail(problem.New(problem.Unavailable, ""))
}

// isPagePath reports whether a path is the console's, and not the API's.
func isPagePath(path string) bool {
	return path == "/" || strings.HasPrefix(path+"/", root) || strings.HasPrefix(path, invitationRoot)
}
