package decision

import (
	"errors"
	"strings"

	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/decision/route"
)

var (
	errNoRoute  = Refuse(NoRoute, route.ErrNoRoute.Error()+": add one to its routes")
	errNearMiss = Refuse(BadRequest, route.ErrNearMiss.Error())
	// It is NO_ROUTE, so that a replay against the mended pack evaluates these requests anew.
	errFaultyRoute = Refuse(NoRoute, "the pack's route for this request has an error: `postern policy check` names it")
)

// revealsRoutes reports whether a refusal tells something of which routes the pack has.
func revealsRoutes(err error) bool {
	return errors.Is(err, errNoRoute) || errors.Is(err, errNearMiss) || errors.Is(err, errFaultyRoute)
}

// forPolicy checks the method and parses the path.
func (h *HTTPRequest) forPolicy() (*policy.Request, error) {
	if h.Method == "" || strings.ContainsFunc(h.Method, func(r rune) bool { return r <= ' ' || r > '~' || r == ',' }) {
		return nil, errors.New("the method is not an HTTP method")
	}
	path, err := route.ParsePath(h.Target)
	if err != nil {
		return nil, err
	}
	return &policy.Request{Method: h.Method, Host: h.Host, Path: path, Headers: h.Headers, Body: h.Body, BodyCut: h.BodyCut}, nil
}

// MatchRoute finds the route of the input's request, and fills in the action and the resource that it names.
func MatchRoute(p *policy.Policy, in *policy.Input) error {
	r := in.Request
	matched, err := p.Routes.Match(r.Method, r.Path)
	r.Route = matched
	switch {
	case errors.Is(err, route.ErrNoRoute):
		return errNoRoute
	case errors.Is(err, route.ErrNearMiss):
		return errNearMiss
	case err != nil:
		return Refuse(BadRequest, err.Error())
	case p.MeantForFaultyRoute(r):
		return errFaultyRoute
	}
	in.Action = matched.Action
	in.Open = matched.Public || matched.SignedIn
	id := matched.Param(r.Path, "id")
	if id == "" && matched.Index("id") >= 0 && p.Pack.IsRegisteredType(matched.Resource) {
		return errNoRoute // An empty {id...} would pass for a question about the whole type.
	}
	if in.Resource.Type != matched.Resource || in.Resource.ID != id { // A replayed one keeps what was looked up.
		in.Resource = policy.Resource{Type: matched.Resource, ID: id}
	}
	return nil
}
