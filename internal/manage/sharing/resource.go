package sharing

import (
	"cmp"
	"context"
	"slices"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/platform/strictjson"
)

// Resource is a registered resource.
type Resource struct {
	Ref

	Owner      string            `json:"owner,omitempty" doc:"A user_id, perhaps of someone who has left."`
	Parent     *Ref              `json:"parent,omitempty"`
	Attributes strictjson.Object `json:"attributes,omitempty" doc:"Left out for a caller who has no access to the resource."`
	Level      string            `json:"level,omitempty" doc:"The caller's."`
}

// accessible reports whether the policy allows the caller anything on the resource.
func (t target) accessible(ctx context.Context) (bool, error) {
	for _, action := range append(t.op.SharedActions(t.Type), policy.GrantsRead, policy.ResourcesManage) {
		if may, err := t.op.MayOn(ctx, action, t.Resource); may || err != nil {
			return may, err
		}
	}
	return false, nil
}

func (t target) describe(ctx context.Context) (Resource, error) {
	r := Resource{Ref: t.Ref, Owner: t.Owner}
	if t.Parent != nil {
		r.Parent = &t.Parent.Ref
	}
	if len(t.me) > 0 && t.me[0] == t.op.SubjectID() {
		r.Level = t.kind.LevelAt(t.rank())
	}
	accessible, err := t.accessible(ctx)
	if accessible {
		r.Attributes = strictjson.Object(t.Attributes.String())
	}
	return r, err
}

// Resource returns one resource, to a caller who has some access to it or may reassign it.
func (s *Service) Resource(ctx context.Context, c *manage.Caller, business string, ref Ref) (Resource, error) {
	return manage.Read(ctx, s.Gate, c, business, anyMember, func(op *manage.Op) (Resource, error) {
		t, err := find(ctx, op, ref)
		if err != nil {
			return Resource{}, err
		}
		r, err := t.describe(ctx)
		if err != nil || r.Attributes != nil {
			return r, err
		}
		if may, err := t.reassignable(ctx); !may {
			return Resource{}, cmp.Or(err, problem.New(problem.Forbidden, "the caller has no access to that resource"))
		}
		return r, nil
	})
}

// Delete forgets a resource, its grants and all below it. A descendant with an owner of its own stays, with no parent.
func (s *Service) Delete(ctx context.Context, c *manage.Caller, business string, ref Ref) (manage.Done, error) {
	return manage.Write(ctx, s.Gate, c, business, anyMember, func(op *manage.Op) (done manage.Done, _ error) {
		t, err := findFor(ctx, op, ref, policy.ResourcesManage)
		if err != nil {
			return done, err
		}
		keys, err := postgres.Column[int64](ctx, op.Tx, `
			with recursive doomed (key) as (
				select $1::bigint
				union select child.key from doomed
				cross join lateral (select key, owner_id from postern.resources where parent = doomed.key offset 0) child where owner_id is null
			) select key from doomed`, t.Key)
		if err == nil {
			err = forfeit(ctx, op, t.me, keys)
		}
		if err != nil {
			return done, err
		}
		err = postgres.Batch(ctx, op.Tx,
			postgres.Statement(`update postern.resources set parent = null where parent = any($1) and owner_id is not null`, keys),
			postgres.Statement(`delete from postern.resources where key = any($1)`, keys))
		if err != nil {
			return done, err
		}
		return done, op.Record(ctx, audit.ResourceDeleted, audit.Resource, entityID(ref), audit.Details{Resources: len(keys)})
	})
}

// forfeit keeps a member from deleting what they do not have the top level on, and then registering it as their own.
func forfeit(ctx context.Context, op *manage.Op, me decision.Holder, keys []int64) error {
	if me == nil {
		return nil
	}
	var types, ids []string
	for some := range slices.Chunk(keys, MaxAtOnce) {
		resources, err := directory.ReadResourcesByKey(ctx, op.Tx, some, me)
		if err != nil {
			return err
		}
		for _, r := range resources {
			if !hasAll(op, me, r) {
				types, ids = append(types, r.Type), append(ids, r.ID)
			}
		}
	}
	_, err := op.Exec(ctx, `insert into postern.forfeits select $1, $2, * from unnest($3::text[], $4::text[]) on conflict do nothing`,
		op.BusinessID(), me[0], types, ids)
	return err
}

// hasAll reports whether owning a resource would add nothing. Where its type has no levels, rules may still favour the owner.
func hasAll(op *manage.Op, me decision.Holder, r *directory.Resource) bool {
	top := op.Pack.Resources[r.Type].Top()
	return r.Owner == me[0] || top != "" && me.Standing(op.Pack, r, op.Now).Level == top
}

// Handover is the body that reassigns a leaver's resources.
type Handover struct {
	From string `json:"from" doc:"The user_id of the owner who has left."`
	To   string `json:"to" doc:"A member's user_id or Auth0 id."`
}

// Reassigned is the outcome of a handover.
type Reassigned struct {
	Reassigned int  `json:"reassigned"`
	More       bool `json:"more" doc:"One call moves 10,000. Repeat it for the rest."`
}

// Reassign gives a member the resources of an owner who has left.
func (s *Service) Reassign(ctx context.Context, c *manage.Caller, business string, in Handover) (Reassigned, error) {
	return manage.Write(ctx, s.Gate, c, business, manage.Action(policy.ResourcesReassign).OrProvision(), func(op *manage.Op) (none Reassigned, _ error) {
		from, isID := decision.ParseID(in.From)
		present, unread := currentMembers(ctx, op, from, in.To)
		me, err := op.Beneficiary(ctx)
		to := present[in.To]
		switch err := cmp.Or(unread, err); {
		case err != nil:
			return none, err
		case !isID:
			return none, problem.New(problem.BadRequest, "from must be the user_id of the owner who has left")
		case to == "":
			return none, problem.Unknown("member to give them to")
		case present[from] != "":
			return none, problem.New(problem.Conflict, "that owner is still a member: only a leaver's resources can be reassigned")
		}
		keys, err := postgres.Column[int64](ctx, op.Tx, `select key from postern.resources where owner_id = $1 limit $2`, from, MaxAtOnce+1)
		if len(keys) == 0 {
			return none, err
		}
		result := Reassigned{Reassigned: min(len(keys), MaxAtOnce), More: len(keys) > MaxAtOnce}
		keys = keys[:result.Reassigned]
		if err := authorizeHandover(ctx, op, me, keys, to); err != nil {
			return none, err
		}
		if _, err := op.Exec(ctx, `update postern.resources set owner_id = $2, changed_by = null where key = any($1)`, keys, to); err != nil {
			return none, err
		}
		return result, op.Record(ctx, audit.ResourcesReassigned, audit.Member, from, audit.Details{To: to, Resources: len(keys)})
	})
}

func authorizeHandover(ctx context.Context, op *manage.Op, me decision.Holder, keys []int64, to string) error {
	if op.IsOperator() {
		return nil
	}
	resources, err := directory.ReadResourcesByKey(ctx, op.Tx, keys, me)
	for i := 0; i < len(resources) && err == nil; i++ {
		r := resources[i]
		if me != nil && me[0] == to && !hasAll(op, me, r) {
			return errOwnLevel
		}
		err = op.RequireOn(ctx, policy.ResourcesReassign, r)
	}
	return err
}
