package decision

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/decision/route"
	"github.com/postern/postern/internal/decision/sharelevel"
)

var (
	errNoRoute  = Refuse(NoRoute, route.ErrNoRoute.Error()+": add one to its routes")
	errNearMiss = Refuse(BadRequest, route.ErrNearMiss.Error())
	// Both are NO_ROUTE, so that a replay against the mended pack judges these requests anew.
	errFaultyRoute   = Refuse(NoRoute, "the pack's route for this request has an error: `postern policy check` names it")
	ErrOtherBusiness = Refuse(NoRoute, "the path does not name the caller's business, or the pack's route for it has an error: `postern policy check` names it")
	ErrNeedsToken    = Refuse(Forbidden, "this route is for a signed-in user, not an API key")
)

// finder finds whom a request is about.
type finder func(context.Context, *Request) (Identity, error)

// resolveRequest takes a request as far as an admitted caller. It fills in the trial as it learns.
func (e Evaluator) resolveRequest(ctx context.Context, r *Request, ev *Evaluation, find finder) error {
	ev.Input = r.input()
	in := &ev.Input
	var matched route.Route
	var inPath string
	// Which routes exist is told only to members, so this refusal waits its turn.
	var unrouted error
	if r.HTTP != nil {
		if err := describeHTTP(r.HTTP, in); err != nil {
			return Refuse(BadRequest, err.Error())
		}
		if unrouted = MatchRoute(e.Policy, in); unrouted == nil {
			matched = *in.Request.Route
			inPath = matched.Param(in.Request.Path, "business")
		} else if !errors.Is(unrouted, errNoRoute) && !errors.Is(unrouted, errNearMiss) && !errors.Is(unrouted, errFaultyRoute) {
			return unrouted
		}
	}

	ev.Origin, ev.Named = r.Caller.Origin, cmp.Or(inPath, r.Caller.Business, r.Business)
	id, err := find(ctx, r)
	var member *directory.Membership
	if err == nil {
		member, err = e.ResolveMembership(&id, inPath, r.Caller.Business, r.Business)
	}
	if in.Open {
		id, err = admitToOpenRoute(id, err, matched.Public)
	}
	ev.Subject = id.SubjectIn(member)
	e.setSubject(&id, member, in)
	if unrouted != nil && (err == nil || errors.Is(err, errWhichOne)) {
		return unrouted
	} else if err != nil {
		return err
	}
	if e.Policy.NamesAnotherBusiness(in) {
		return ErrOtherBusiness
	}
	if err := e.checkMaybeBusiness(ctx, r, in); err != nil {
		return err
	}
	if err := e.checkStrayBusinesses(ctx, r, in); err != nil {
		return err
	}
	ev.Action, ev.byDecideKey = in.Action, id.kind == policy.User && id.Token == nil
	if e.Policy.Pack.IsRegisteredType(in.Resource.Type) {
		ev.grantees = e.GranteesOf(&id, member)
	}
	return nil
}

// evaluate asks the policy, and returns nil to allow.
func (e Evaluator) evaluate(ctx context.Context, r *Request, ev *Evaluation) (err error) {
	var result policy.Result
	// An explanation shows the pack's rules, so it is for the holder of a decide key alone.
	if ev.Asked = true; ev.byDecideKey && r.Explain {
		result, ev.Explanation, err = e.Policy.Explain(ctx, &ev.Input)
	} else {
		result, err = e.Policy.Decide(ctx, &ev.Input)
	}
	ev.Reason, ev.Variant = result.Reason, result.Variant
	return RefusalOf(result, err)
}

// admitToOpenRoute revises the outcome so far for a route that needs no
// membership. A caller who has none goes on without a business or a role.
func admitToOpenRoute(id Identity, err error, public bool) (Identity, error) {
	if id.kind != "" && StatusOf(err) == Forbidden.Status() {
		// Naming the wrong business must not get a signed-out token through.
		if err = nil; id.Principal != nil && slices.ContainsFunc(id.Principal.Memberships, id.signedOutOf) {
			err = errSignedOut
		}
	}
	switch {
	case public && StatusOf(err) == Unauthenticated.Status():
		return Identity{}, nil
	case !public && err == nil && id.kind != policy.User:
		return id, ErrNeedsToken
	}
	return id, err
}

func StatusOf(err error) int {
	if refusal, ok := errors.AsType[*Refusal](err); ok {
		return refusal.Code.Status()
	}
	return 0
}

func describeHTTP(h *HTTPRequest, in *policy.Input) error {
	if h.Method == "" || strings.ContainsFunc(h.Method, func(r rune) bool { return r <= ' ' || r > '~' || r == ',' }) {
		return errors.New("the method is not an HTTP method")
	}
	path, err := route.ParsePath(h.Target)
	if err == nil {
		in.Request = &policy.Request{Method: h.Method, Host: h.Host, Path: path, Headers: h.Headers, Body: h.Body, BodyCut: h.BodyCut}
	}
	return err
}

// MatchRoute finds the route of the input's request, and fills in the action and the resource that it names.
func MatchRoute(p *policy.Policy, in *policy.Input) (err error) {
	r := in.Request
	switch r.Route, err = p.Routes.Match(r.Method, r.Path); {
	case errors.Is(err, route.ErrNoRoute):
		return errNoRoute
	case errors.Is(err, route.ErrNearMiss):
		return errNearMiss
	case err != nil:
		return Refuse(BadRequest, err.Error())
	case p.MeantForFaultyRoute(r):
		return errFaultyRoute
	}
	in.Action, in.Open = r.Route.Action, r.Route.Public || r.Route.SignedIn
	id := r.Route.Param(r.Path, "id")
	if id == "" && r.Route.Index("id") >= 0 && p.Pack.IsRegisteredType(r.Route.Resource) {
		return errNoRoute // An empty {id...} would pass for a question about the whole type.
	}
	if in.Resource.Type != r.Route.Resource || in.Resource.ID != id { // A replayed one keeps what was looked up.
		in.Resource = policy.Resource{Type: r.Route.Resource, ID: id}
	}
	return nil
}

// SubjectIn is the caller's subject in a membership that [Evaluator.ResolveMembership] returned, or in none.
func (id *Identity) SubjectIn(member *directory.Membership) Subject {
	s := id.Subject()
	if member != nil {
		s.BusinessID, s.Role, s.KeyVersion = member.Business.ID, member.Role, member.Business.KeyVersion
	}
	return s
}

// setSubject fills in the input's subject and business.
func (e Evaluator) setSubject(id *Identity, member *directory.Membership, in *policy.Input) {
	s := id.Subject()
	in.Subject = policy.Subject{Type: s.Type, ID: s.ID(), Auth0ID: s.Auth0ID, APIKeyID: s.APIKeyID, Properties: in.Subject.Properties}
	if id.Token != nil {
		in.Subject.Scope, in.Subject.Claims = id.Token.Scope, id.Token.Claims
	}
	if member != nil {
		in.Subject.Email, in.Subject.Role, in.Subject.Attributes = member.Email, member.Role, member.Attributes
		in.Subject.Granted, in.Subject.Revoked = member.Granted, member.Revoked
		in.Subject.Groups = e.groupsOf(id, member)
		business := &member.Business
		in.Business = policy.Business{
			ID: business.ID, Plan: e.Policy.Pack.PlanName(business.Plan), Attributes: business.Attributes, Unconfirmed: business.Unconfirmed,
		}
	}
}

// groupsOf lists the id and the name of each group. No name can look like an id.
func (e Evaluator) groupsOf(id *Identity, member *directory.Membership) []string {
	var groups []string
	for _, group := range member.Groups {
		groups = append(groups, group.ID, group.Name)
	}
	if everyone := e.Policy.Pack.EveryoneGroup; everyone != "" && id.Principal.UserID != "" {
		groups = append(groups, member.Business.ID, everyone)
	}
	return groups
}

// ask returns the policy's reason for allowing, or a [Refusal].
func (e Evaluator) ask(ctx context.Context, in *policy.Input) (string, error) {
	result, err := e.Policy.Decide(ctx, in)
	if err == nil && !result.Allow {
		return "", &Refusal{Code: Forbidden, Reason: result.Reason, Action: in.Action}
	}
	return result.Reason, RefusalOf(result, err)
}

// RefusalOf is nil only for an allow.
func RefusalOf(result policy.Result, err error) error {
	if unreadable, ok := errors.AsType[policy.Unreadable](err); ok {
		return Refuse(BadRequest, string(unreadable))
	}
	switch {
	case err != nil:
		return unavailable("the policy", err)
	case !result.Allow:
		return Refuse(Forbidden, result.Reason)
	}
	return nil
}

// GranteesOf is the holder that a caller is in a business.
func (e Evaluator) GranteesOf(id *Identity, member *directory.Membership) sharelevel.Grantees {
	if member == nil || id.Principal.UserID == "" {
		return nil
	}
	h := append(make(sharelevel.Grantees, 0, len(member.Groups)+2), id.Principal.UserID)
	for _, group := range member.Groups {
		h = append(h, group.ID)
	}
	if e.Policy.Pack.EveryoneGroup != "" {
		h = append(h, member.Business.ID)
	}
	return h
}
