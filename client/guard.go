package client

import (
	"cmp"
	"log/slog"
	"net/http"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
)

// Guard wraps handlers, so that they run only for callers whom Postern lets in. The handler finds
// the caller with [SubjectFrom]. The zero value asks a sidecar at [DefaultURL].
//
// Where a route has a {business} wildcard, or one such as {businessID} or {tenant_id}, the caller must belong
// to that business. Put the guard inside the mux, around the route's handler, so that it can see the wildcard.
type Guard struct {
	Client Client
	// TrustProxyHeaders takes the subject from the x-postern-* headers, and saves the call. Anyone who can
	// reach the app but through the proxy can then be anybody. [Guard.Action] and [Guard.Check] still ask.
	TrustProxyHeaders bool
	// Refuse answers a refused caller. The default is [Refuse].
	Refuse func(http.ResponseWriter, *http.Request, Outcome)
	// BusinessParam names the wildcard that has the business's id. The guard then refuses every request that lacks it.
	// [NoBusinessParam] says that a wildcard such as {companyID} is not the business.
	BusinessParam string
}

// SignedIn lets in anyone with a good access token, and no API key. The subject may have no business.
func (g *Guard) SignedIn(next http.Handler) http.Handler {
	return g.wrap(next, func(r *http.Request, path pathBusiness) Outcome { return g.identify(r, path, true) })
}

// Member lets in any active member or API key.
func (g *Guard) Member(next http.Handler) http.Handler {
	return g.wrap(next, func(r *http.Request, path pathBusiness) Outcome { return g.identify(r, path, false) })
}

// Role lets in an active member or API key with one of the roles. Overrides and deny rules have no say: prefer [Guard.Action].
func (g *Guard) Role(roles []string, next http.Handler) http.Handler {
	return g.wrap(next, func(r *http.Request, path pathBusiness) Outcome {
		o := g.identify(r, path, false)
		if o.Code == Allowed && !slices.Contains(roles, o.Subject.Role) {
			return o.refused(Forbidden, http.StatusForbidden, "this needs the role "+strings.Join(roles, " or "))
		}
		return o
	})
}

// Action lets in those whom the policy allows an action.
func (g *Guard) Action(action string, next http.Handler) http.Handler {
	return g.Check(func(*http.Request) Check { return Check{Action: action} }, next)
}

// Check is [Guard.Action] for a question that depends on the request, such as one about a resource.
func (g *Guard) Check(build func(*http.Request) Check, next http.Handler) http.Handler {
	return g.wrap(next, func(r *http.Request, path pathBusiness) Outcome {
		check := build(r)
		if check.Business != "" && path.guessed && !couldBeID(path.id) {
			path = pathBusiness{} // The app has turned an id of its own into Postern's.
		}
		check.Business = cmp.Or(check.Business, g.businessOf(r, path))
		return path.confine(g.Client.Decide(r.Context(), CallerOf(r), check).Outcome)
	})
}

// Routes lets in the requests that the pack's routes allow. Put it around the whole mux.
func (g *Guard) Routes(next http.Handler) http.Handler {
	next = http.HandlerFunc(next.ServeHTTP) // The pack's own routes see the business in the path.
	if g.TrustProxyHeaders {
		return g.wrap(next, func(r *http.Request, path pathBusiness) Outcome { return path.confine(fromProxy(r)) })
	}
	return g.Check(func(r *http.Request) Check { return Check{Request: RequestOf(r)} }, next)
}

// identify finds who calls, from Postern or from the proxy's headers, and asks the policy nothing.
func (g *Guard) identify(r *http.Request, path pathBusiness, signedIn bool) Outcome {
	if !g.TrustProxyHeaders {
		question := SubjectQuery{About: About{Business: g.businessOf(r, path)}, SignedIn: signedIn}
		return path.confine(g.Client.Subject(r.Context(), CallerOf(r), question))
	}
	o := fromProxy(r)
	switch {
	case o.Code != Allowed:
		return o
	case o.Subject.Type == Anonymous:
		return o.refused(Unauthenticated, http.StatusUnauthorized, "this needs a credential")
	case signedIn && o.Subject.Type != User:
		return o.refused(Forbidden, http.StatusForbidden, "this is for a signed-in user, not an API key")
	case !signedIn && o.Subject.BusinessID == "":
		return o.refused(NoMembership, http.StatusForbidden, "the caller has no current membership of that business")
	default:
		return path.confine(o)
	}
}

// businessOf is the business that the route names, or else the one that an earlier check settled on.
func (g *Guard) businessOf(r *http.Request, path pathBusiness) string {
	earlier, _ := SubjectFrom(r.Context())
	if g.TrustProxyHeaders {
		earlier = fromProxy(r).Subject
	}
	return cmp.Or(path.id, earlier.BusinessID)
}

func (g *Guard) wrap(next http.Handler, decide func(*http.Request, pathBusiness) Outcome) http.Handler {
	refuse := g.Refuse
	if refuse == nil {
		refuse = Refuse
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		path, err := g.businessInPath(r, next)
		if err != nil {
			refuse(w, r, failedOutcome(err))
			return
		}
		o := decide(r, path)
		if o.Code != Allowed {
			refuse(w, r, o)
			return
		}
		next.ServeHTTP(w, r.WithContext(WithSubject(r.Context(), o.Subject)))
	})
}

// refused turns an outcome into a refusal, and keeps its subject and decision id.
func (o *Outcome) refused(code Code, status int, reason string) Outcome {
	return Outcome{Code: code, Status: status, Reason: reason, Subject: o.Subject, DecisionID: o.DecisionID}
}

// Refuse answers as Postern does behind a proxy: the status, and {"code", "reason", "decision_id"}. It logs why Postern gave no answer.
func Refuse(w http.ResponseWriter, r *http.Request, o Outcome) {
	if o.Code == Unavailable && o.Cause != nil && r.Context().Err() == nil {
		slog.ErrorContext(r.Context(), "no answer from Postern", "error", o.Cause)
	}
	if o.Status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(max(o.Status, http.StatusBadRequest))
	_ = json.MarshalWrite(w, struct { // A caller who has gone cannot be told.
		Code       Code   `json:"code"`
		Reason     string `json:"reason"`
		DecisionID string `json:"decision_id,omitzero"`
	}{o.Code, o.Reason, o.DecisionID})
}
