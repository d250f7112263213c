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
func (j Judge) checkMaybeBusiness(ctx context.Context, r *Request, in *policy.Input) error {
	id, isID := ident.ParseUUID(j.Policy.MaybeBusiness(in))
	if !isID || id == in.Business.ID {
		return nil
	}
	isBusiness, err := j.directory.IsBusiness(ctx, id, r.MinRevision)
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
func (j Judge) checkStrayBusinesses(ctx context.Context, r *Request, in *policy.Input) error {
	for _, stray := range r.StrayBusinesses {
		if stray.ID == in.Business.ID || j.Policy.ReadsContext(in, stray.Field) {
			continue
		}
		if stray.Ambiguous {
			isBusiness, err := j.directory.IsBusiness(ctx, stray.ID, r.MinRevision)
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
func (j Judge) checkAsked(r *Request, in *policy.Input) error {
	for _, part := range r.Blank {
		if err := j.Policy.CheckBlank(in, part); err != nil {
			return Refuse(BadRequest, err.Error())
		}
	}
	return CheckResourceType(j.Policy, in)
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

// wanted names the registered resource that an input is about, if it is about one.
func (j Judge) wanted(in *policy.Input) (directory.Ref, bool) {
	return directory.Ref{Type: in.Resource.Type, ID: in.Resource.ID}, in.Resource.ID != "" && j.Policy.Pack.Lists(in.Resource.Type)
}

// resolve checks the input's resource, and adds what Postgres has of it.
func (j Judge) resolve(ctx context.Context, in *policy.Input, holder sharelevel.Holder, atLeast postgres.Revision) error {
	ref, registered := j.wanted(in)
	if err := checkBusiness(in); err != nil || !registered {
		return err
	}
	if in.Business.ID == "" {
		return errUnregistered
	}
	r, err := j.directory.FindResource(ctx, in.Business.ID, ref, holder, atLeast)
	if err != nil {
		return unavailable("the database", err)
	}
	_, err = j.place(in, holder, r)
	return err
}

// place makes the input be about a registered resource, and refuses where there is none.
func (j Judge) place(in *policy.Input, holder sharelevel.Holder, r *directory.Resource) (sharelevel.Standing, error) {
	if r == nil {
		return sharelevel.Standing{}, errUnregistered
	}
	s := holder.Standing(j.Policy.Pack, r, j.now())
	in.Resource = policy.Resource{
		Type: r.Type, ID: r.ID, Business: in.Business.ID, Attributes: in.Resource.Attributes,
		Owner: sharelevel.OwnOwner(j.Policy.Pack, r), Level: s.Level, Stored: r.Attributes, Unconfirmed: r.Unconfirmed,
	}
	return s, nil
}

// AuthorizeOn is [Judge.Authorize] for an action on a resource, which need not be registered yet.
func (j Judge) AuthorizeOn(ctx context.Context, id *Identity, member *directory.Membership, action string, r *directory.Resource) error {
	in := &policy.Input{Action: action}
	j.describe(id, member, in)
	_, err := j.place(in, j.HolderOf(id, member), r)
	if err == nil {
		_, err = j.ask(ctx, in)
	}
	return err
}
