package sharing

import (
	"cmp"
	"context"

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
	for _, action := range append(sharedActions(t.op, t.Type), pack.GrantsRead, pack.ResourcesManage) {
		if may, err := t.op.MayOn(ctx, action, t.Resource); may || err != nil {
			return may, err
		}
	}
	return false, nil
}

func (t target) describe(ctx context.Context) (Resource, error) {
	r := Resource{Ref: t.Ref, Owner: sharelevel.DirectOwner(t.op.Pack, t.Resource)}
	if t.Parent != nil {
		r.Parent = &t.Parent.Ref
	}
	if !t.beneficiary.IsZero() && t.beneficiary.UserID == t.op.SubjectID() {
		r.Level = t.kind.LevelAt(t.rank())
	}
	accessible, err := t.accessible(ctx)
	if accessible {
		r.Attributes = strictjson.Object(t.Attributes.String())
	}
	return r, err
}

// Resource returns one resource, to a caller who has some access to it or may reassign it.
func (s *Service) Resource(ctx context.Context, c *manage.Caller, business directory.BusinessRef, ref Ref) (Resource, error) {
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
		if err == nil {
			err = reserveDeletedIDs(ctx, op, t.beneficiary, keys)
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
