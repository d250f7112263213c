package decision

import (
	"context"
	"fmt"
	"strings"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/decision/sharelevel"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

var (
	errOtherResource       = Refuse(Forbidden, "the resource is not one of the caller's business")
	errOtherBusinessInPath = Refuse(Forbidden, "the path has the id of another business than the caller's")
	// One text, whether or not another business has the id.
	errUnregistered = Refuse(Forbidden, "the resource is not registered in the caller's business")
)

// checkBusiness keeps a caller to their own business's resources, where the question says whose one is.
func checkBusiness(in *policy.Input) error {
	if r := &in.Resource; r.Business != "" {
		if !strings.EqualFold(r.Business, in.Business.ID) {
			return errOtherResource
		}
		r.Business = in.Business.ID
	}
	return nil
}

// checkMaybeBusiness refuses a path in which a parameter such as {team} holds the id of another business.
// Any other value is taken for a thing inside the caller's own.
func (e Evaluator) checkMaybeBusiness(ctx context.Context, r *Request, in *policy.Input) error {
	id, isID := ident.ParseUUID(e.Policy.MaybeBusiness(in))
	if !isID || id == in.Business.ID {
		return nil
	}
	isBusiness, err := e.directory.IsBusiness(ctx, id, r.MinRevision)
	if err != nil {
		return unavailable("the database", err)
	}
	if isBusiness {
		return errOtherBusinessInPath
	}
	return nil
}

// checkStrayBusinesses refuses a question that seems to be about one business, and would be judged in another.
// A field that a rule reads has a meaning of its own.
func (e Evaluator) checkStrayBusinesses(ctx context.Context, r *Request, in *policy.Input) error {
	for _, stray := range r.StrayBusinesses {
		if stray.ID == in.Business.ID || e.Policy.ReadsContext(in, stray.Field) {
			continue
		}
		if stray.Ambiguous {
			isBusiness, err := e.directory.IsBusiness(ctx, stray.ID, r.MinRevision)
			if err != nil {
				return unavailable("the database", err)
			}
			if !isBusiness {
				continue
			}
		}
		return Refuse(BadRequest, fmt.Sprintf("the context's %.40q is not the subject's business: name the business in context.business", stray.Field))
	}
	return nil
}

// checkAsked refuses a question whose resource was left blank or mistyped, and would be judged as no resource.
func (e Evaluator) checkAsked(r *Request, in *policy.Input) error {
	for _, part := range r.Blank {
		if err := e.Policy.CheckBlank(in, part); err != nil {
			return Refuse(BadRequest, err.Error())
		}
	}
	return CheckResourceType(e.Policy, in)
}

// CheckResourceType is for a question that names its action. A route's type is the pack's own word, and is checked with the pack.
func CheckResourceType(p *policy.Policy, in *policy.Input) error {
	if in.Request != nil {
		return nil
	}
	if err := p.CheckResourceType(in); err != nil {
		return Refuse(BadRequest, err.Error())
	}
	return nil
}

// registeredRef names the registered resource that an input is about, if it is about one.
func (e Evaluator) registeredRef(in *policy.Input) (directory.Ref, bool) {
	return directory.Ref{Type: in.Resource.Type, ID: in.Resource.ID}, in.Resource.ID != "" && e.Policy.Pack.IsRegisteredType(in.Resource.Type)
}

// loadResource checks the input's resource, and adds what Postgres has of it.
func (e Evaluator) loadResource(ctx context.Context, in *policy.Input, grantees sharelevel.Grantees, atLeast postgres.Revision) error {
	ref, registered := e.registeredRef(in)
	if err := checkBusiness(in); err != nil || !registered {
		return err
	}
	if in.Business.ID == "" {
		return errUnregistered
	}
	r, err := e.directory.FindResource(ctx, in.Business.ID, ref, grantees, atLeast)
	if err != nil {
		return unavailable("the database", err)
	}
	_, err = e.setResource(in, grantees, r)
	return err
}

// setResource makes the input be about a registered resource, and refuses where there is none.
func (e Evaluator) setResource(in *policy.Input, grantees sharelevel.Grantees, r *directory.Resource) (sharelevel.EffectiveLevel, error) {
	if r == nil {
		return sharelevel.EffectiveLevel{}, errUnregistered
	}
	s := grantees.EffectiveLevel(e.Policy.Pack, r, e.now())
	in.Resource = policy.Resource{
		Type: r.Type, ID: r.ID, Business: in.Business.ID, Attributes: in.Resource.Attributes,
		Owner: sharelevel.DirectOwner(e.Policy.Pack, r), Level: s.Level, Stored: r.Attributes, Unconfirmed: r.Unconfirmed,
	}
	return s, nil
}

// AuthorizeOn is [Evaluator.Authorize] for an action on a resource, which need not be registered yet.
func (e Evaluator) AuthorizeOn(ctx context.Context, id *Identity, member *directory.Membership, action string, r *directory.Resource) error {
	in := &policy.Input{Action: action}
	e.setSubject(id, member, in)
	_, err := e.setResource(in, e.GranteesOf(id, member), r)
	if err == nil {
		_, err = e.ask(ctx, in)
	}
	return err
}
