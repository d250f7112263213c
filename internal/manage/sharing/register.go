package sharing

import (
	"context"
	"fmt"
	"slices"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/sharelevel"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/postgres"
)

// MaxAtOnce is how many resources one call registers or reassigns.
const MaxAtOnce = 10_000

// Put registers a resource, or changes its owner, parent or attributes. It reports whether the resource is new.
func (s *Service) Put(ctx context.Context, c *manage.Caller, business directory.BusinessRef, in Registration) (_ Resource, created bool, _ error) {
	r, err := manage.Write(ctx, s.Gate, c, business, anyMember, func(op *manage.Op) (Resource, error) {
		beneficiary, err := beneficiaryOf(ctx, op)
		if err != nil {
			return Resource{}, err
		}
		withGroups, err := withOwnGroups(ctx, op, beneficiary)
		if err != nil {
			return Resource{}, err
		}
		d, err := newDraft(ctx, op, withGroups, []Registration{in})
		if err != nil {
			return Resource{}, err
		}
		e := &d.entries[0]
		t := target{Resource: e.after, op: op, kind: op.Pack.Resources[in.Type], beneficiary: beneficiary}
		created = e.before == nil
		if created {
			err = t.register(ctx, d, withGroups, c.Subject().UserID, in.Owner.Given)
		} else {
			err = t.change(ctx, d, withGroups, in.Attributes != nil)
		}
		if err != nil {
			return Resource{}, err
		}
		return t.describe(ctx)
	})
	if err != nil {
		return Resource{}, false, err
	}
	return r, created, nil
}

// register saves a new resource. Unless an owner is given, one with no parent belongs to the user who registers it.
// withGroups is the beneficiary as [withOwnGroups] gives them.
func (t target) register(ctx context.Context, d *draft, withGroups sharelevel.Grantees, user string, ownerGiven bool) error {
	usual := user
	if t.Parent != nil || t.kind.Ownerless {
		usual = ""
	}
	if !ownerGiven {
		t.Owner = usual
	}
	if !t.op.IsOperator() {
		if err := t.authorizeNew(ctx, withGroups, usual); err != nil {
			return err
		}
	}
	if err := d.save(ctx); err != nil {
		return err
	}
	return t.op.Record(ctx, audit.ResourceRegistered, audit.Resource, entityID(t.Ref), d.entries[0].details())
}

func (t target) authorizeNew(ctx context.Context, withGroups sharelevel.Grantees, usualOwner string) error {
	// The policy is asked about the resource without its owner. Otherwise owning it would be enough to register it.
	if err := t.op.RequireOn(ctx, pack.ResourcesRegister, &directory.Resource{Ref: t.Ref, Attributes: t.Attributes}); err != nil {
		return err
	}
	if t.Parent != nil {
		if err := t.op.RequireOn(ctx, pack.ResourcesAttach, t.Parent); err != nil {
			return err
		}
	}
	if t.Owner != usualOwner {
		if err := t.authorizeChosenOwner(ctx); err != nil {
			return err
		}
	}
	rank := t.beneficiary.HighestPossibleRank(t.op.Pack, t.Resource, t.op.Now)
	if t.Parent != nil && rank > t.inherited(t.beneficiary) {
		return errOwnLevel
	}
	gainsLevel := withGroups.HighestPossibleRank(t.op.Pack, t.Resource, t.op.Now) > 0
	becomesOwner := !t.beneficiary.IsZero() && t.Owner == t.beneficiary.UserID
	return t.checkDeleteEscalation(ctx, gainsLevel || becomesOwner)
}

// authorizeChosenOwner checks a caller who gives a new resource another owner than the usual one, or none.
func (t target) authorizeChosenOwner(ctx context.Context) error {
	may, err := t.mayByRole(ctx, pack.ResourcesManage)
	if err != nil {
		return err
	}
	if !may {
		return problem.New(problem.Forbidden, "a new resource is the member's who registers it, and a child has no owner: leave owner out")
	}
	if t.Owner == "" {
		return nil
	}
	g := giver{op: t.op, beneficiary: t.beneficiary, byRole: true}
	return g.check(ctx, g.ownership(t.Owner, &directory.Resource{Ref: t.Ref}))
}

// inherited is the highest rank that the parent could give.
func (t target) inherited(to sharelevel.Grantees) int {
	return to.HighestPossibleRank(t.op.Pack, &directory.Resource{Ref: t.Ref, Parent: t.Parent}, t.op.Now)
}

// change saves a resource that was there.
func (t target) change(ctx context.Context, d *draft, withGroups sharelevel.Grantees, attributesGiven bool) error {
	e := &d.entries[0]
	if t.op.IsOperator() {
		return d.save(ctx)
	}
	old := t
	old.Resource = e.before
	action, err := t.authorizeChange(ctx, e, attributesGiven)
	if err != nil {
		return err
	}
	if t.Owner == old.Owner && !e.moved() {
		return d.save(ctx)
	}
	if e.moved() && t.Parent != nil {
		// First, so that a cycle cannot shape the levels that follow.
		if err := d.checkShape(); err != nil {
			return err
		}
		if err := t.op.RequireOn(ctx, pack.ResourcesAttach, t.Parent); err != nil {
			return err
		}
	}
	if e.moved() && t.inherited(withGroups) > old.rank() {
		return errOwnLevel
	}
	if t.Parent == nil && t.Owner == "" && !t.kind.Ownerless {
		return problem.New(problem.BadRequest, "with no parent the resource needs an owner, or nobody may be left to manage it")
	}

	g, err := old.giver(ctx, action)
	if err != nil {
		return err
	}
	g.byRole = g.byRole || action == pack.ResourcesReassign
	g.notForSelf = action
	g.changesOwner = true
	grantees, err := t.granteesAbove(ctx)
	if err != nil {
		return err
	}
	return g.change(ctx, old.Resource, grantees, func() error { return d.save(ctx) })
}

// authorizeChange returns the action by which the caller may change the resource.
func (t target) authorizeChange(ctx context.Context, e *entry, attributesGiven bool) (string, error) {
	old := t
	old.Resource = e.before
	denial := t.op.RequireOn(ctx, pack.ResourcesManage, old.Resource)
	if denial == nil {
		return pack.ResourcesManage, nil
	}
	if e.moved() {
		return "", denial
	}
	// Two changes need no resources.manage: repeating one's own, and naming an owner in place of one who has left.
	switch {
	case t.Owner == old.Owner:
		repeats, err := t.repeats(ctx)
		if err != nil {
			return "", err
		}
		if repeats {
			return pack.ResourcesManage, nil
		}
	case !attributesGiven && t.Owner != "":
		mayReassign, err := old.reassignable(ctx)
		if err != nil {
			return "", err
		}
		if mayReassign {
			return pack.ResourcesReassign, nil
		}
	}
	return "", denial
}

// granteesAbove lists the users and groups who own the resource or an ancestor, or have a grant on one.
func (t target) granteesAbove(ctx context.Context) ([]string, error) {
	var keys []int64
	var owners []string
	for r := range t.Lineage() {
		keys = append(keys, r.Key)
		owners = append(owners, r.Owner)
	}
	granted, err := postgres.Column[string](ctx, t.op.Tx, `select grantee from postern.grants where resource = any($1)`, keys)
	if err != nil {
		return nil, fmt.Errorf("reading the grantees: %w", err)
	}
	return distinctIDs(slices.Concat(owners, granted)), nil
}

// repeats reports whether the caller made the last change, and now asks for no other.
func (t target) repeats(ctx context.Context) (same bool, err error) {
	err = t.op.QueryRow(ctx, `select exists (select from postern.resources where key = $1 and changed_by = $2 and attributes = $3::text::jsonb)`,
		t.Key, t.op.SubjectID(), t.Attributes.String()).Scan(&same)
	if err != nil {
		return false, fmt.Errorf("reading the resource's last change: %w", err)
	}
	return same, nil
}

// reassignable reports whether the owner has left, and the caller may name another.
func (t target) reassignable(ctx context.Context) (bool, error) {
	if sharelevel.DirectOwner(t.op.Pack, t.Resource) == "" {
		return false, nil
	}
	present, err := currentMembers(ctx, t.op, t.Owner)
	if err != nil {
		return false, err
	}
	if len(present) > 0 {
		return false, nil
	}
	return t.op.MayOn(ctx, pack.ResourcesReassign, t.Resource)
}

// Registrations is the body of a bulk write.
type Registrations struct {
	Resources []Registration `json:"resources" nullable:"false" minItems:"1" maxItems:"10000"`
}

// BulkResult is the outcome of a bulk write.
type BulkResult struct {
	Created   int `json:"created"`
	Updated   int `json:"updated"`
	Unchanged int `json:"unchanged"`
}

// PutAll is [Service.Put] for an app's backend and many resources. It stores all of them or none.
func (s *Service) PutAll(ctx context.Context, c *manage.Caller, business directory.BusinessRef, in Registrations) (BulkResult, error) {
	return manage.Write(ctx, s.Gate, c, business, manage.Requirement{Provision: true}, func(op *manage.Op) (BulkResult, error) {
		d, err := newDraft(ctx, op, sharelevel.Grantees{}, in.Resources)
		if err != nil {
			return BulkResult{}, err
		}
		if err := d.save(ctx); err != nil {
			return BulkResult{}, err
		}
		var result BulkResult
		for _, e := range d.entries {
			switch {
			case e.before == nil:
				result.Created++
			case e.saved:
				result.Updated++
			default:
				result.Unchanged++
			}
		}
		if result.Created > 0 {
			err := op.Record(ctx, audit.ResourcesRegistered, audit.Business, string(op.BusinessID()), audit.Details{Resources: result.Created})
			if err != nil {
				return BulkResult{}, err
			}
		}
		return result, nil
	})
}
