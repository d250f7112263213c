package sharing

import (
	"context"
	"fmt"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/sharelevel"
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
	for _, action := range append(t.op.Policy().SharedActions(t.Type), pack.GrantsRead, pack.ResourcesManage) {
		may, err := t.op.MayOn(ctx, action, t.Resource)
		if err != nil {
			return false, err
		}
		if may {
			return true, nil
		}
	}
	return false, nil
}

func (t target) describe(ctx context.Context) (Resource, error) {
	r := Resource{Ref: t.Ref, Owner: sharelevel.DirectOwner(t.op.Pack, t.Resource)}
	if t.Parent != nil {
		r.Parent = &t.Parent.Ref
	}
	if isCaller(t.op, t.beneficiary) {
		r.Level = t.kind.LevelAt(t.rank())
	}
	accessible, err := t.accessible(ctx)
	if err != nil {
		return Resource{}, err
	}
	if accessible {
		r.Attributes = strictjson.Object(t.Attributes.String())
	}
	return r, nil
}

// Resource returns one resource, to a caller who has some access to it or may reassign it.
func (s *Service) Resource(ctx context.Context, c *manage.Caller, business directory.BusinessRef, ref Ref) (Resource, error) {
	return manage.Read(ctx, s.Gate, c, business, anyMember, func(op *manage.Op) (Resource, error) {
		t, err := find(ctx, op, ref)
		if err != nil {
			return Resource{}, err
		}
		r, err := t.describe(ctx)
		if err != nil {
			return Resource{}, err
		}
		if hasAccess := r.Attributes != nil; hasAccess {
			return r, nil
		}
		mayReassign, err := t.reassignable(ctx)
		if err != nil {
			return Resource{}, err
		}
		if !mayReassign {
			return Resource{}, problem.New(problem.Forbidden, "the caller has no access to that resource")
		}
		return r, nil
	})
}

// Delete forgets a resource, its grants and all below it. A descendant with an owner of its own stays, with no parent.
func (s *Service) Delete(ctx context.Context, c *manage.Caller, business directory.BusinessRef, ref Ref) (manage.Done, error) {
	return manage.Write(ctx, s.Gate, c, business, anyMember, func(op *manage.Op) (done manage.Done, _ error) {
		t, err := findFor(ctx, op, ref, pack.ResourcesManage)
		if err != nil {
			return done, err
		}
		keys, err := postgres.Column[int64](ctx, op.Tx, `
			with recursive doomed (key) as (
				select $1::bigint
				union select child.key from doomed
				cross join lateral (select key, owner_id from postern.resources where parent = doomed.key offset 0) child where owner_id is null
			) select key from doomed`, t.Key)
		if err != nil {
			return done, fmt.Errorf("finding the resources below: %w", err)
		}
		if err := reserveDeletedIDs(ctx, op, t.beneficiary, keys); err != nil {
			return done, err
		}
		err = postgres.Batch(ctx, op.Tx,
			postgres.Statement(`update postern.resources set parent = null where parent = any($1) and owner_id is not null`, keys),
			postgres.Statement(`delete from postern.resources where key = any($1)`, keys))
		if err != nil {
			return done, fmt.Errorf("deleting the resources: %w", err)
		}
		return done, op.Record(ctx, audit.ResourceDeleted, audit.Resource, entityID(ref), audit.Details{Resources: len(keys)})
	})
}
