// Package sharing runs groups, resources and the grants on them.
package sharing

import (
	"context"
	"fmt"
	"time"

	"github.com/postern/postern/internal/decision/authn"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/sharelevel"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/membership"
	"github.com/postern/postern/internal/manage/notify"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

// Service holds the calls on groups, resources and grants.
type Service struct {
	Gate    *manage.Gate
	Notices *notify.Service
}

// Ref names a resource.
type Ref = directory.Ref

// anyMember is the requirement of a call that asks the policy once it has found its resource.
var anyMember = manage.Requirement{AnyMember: true, Provision: true}

// target is a registered resource, together with the call that acts on it.
type target struct {
	*directory.Resource

	op   *manage.Op
	kind pack.ResourceType
	// beneficiary is whose levels the call must not raise. See [beneficiaryOf].
	beneficiary sharelevel.Grantees
}

func find(ctx context.Context, op *manage.Op, ref Ref) (target, error) {
	if !op.Pack.IsRegisteredType(ref.Type) {
		return target{}, problem.Unknown("resource")
	}
	beneficiary, err := beneficiaryOf(ctx, op)
	if err != nil {
		return target{}, err
	}
	found, err := directory.ReadResources(ctx, op.Tx, []Ref{ref}, beneficiary.IDs())
	if err != nil {
		return target{}, fmt.Errorf("reading the resource: %w", err)
	}
	if found[ref] == nil {
		return target{}, problem.Unknown("resource")
	}
	return target{Resource: found[ref], op: op, kind: op.Pack.Resources[ref.Type], beneficiary: beneficiary}, nil
}

// findFor is find for a caller who needs an action on the resource.
func findFor(ctx context.Context, op *manage.Op, ref Ref, action string) (target, error) {
	t, err := find(ctx, op, ref)
	if err != nil {
		return target{}, err
	}
	if err := op.RequireOn(ctx, action, t.Resource); err != nil {
		return target{}, err
	}
	return t, nil
}

// rank is that of the beneficiary's level.
func (t target) rank() int {
	return t.kind.Rank(t.beneficiary.EffectiveLevel(t.op.Pack, t.Resource, t.op.Now).Level)
}

// mayByRole reports whether the caller would have an action on the resource with no level on it.
func (t target) mayByRole(ctx context.Context, action string) (bool, error) {
	return t.op.MayOn(ctx, action, &directory.Resource{Ref: t.Ref, Attributes: t.Attributes})
}

func checkRef(pk *pack.Pack, ref Ref) error {
	if !pk.IsRegisteredType(ref.Type) {
		return problem.New(problem.BadRequest, "the pack does not list the type %.100q under resources: it lists %s", ref.Type, pk.RegisteredTypeNames())
	}
	if !directory.ValidResourceID(ref.ID) {
		return problem.New(problem.BadRequest, "an id is 1 to %d bytes of text, with no control character", directory.MaxResourceID)
	}
	return nil
}

// entityID names a resource in the audit log.
func entityID(ref Ref) string { return ref.Type + "/" + ref.ID }

// currentMembers finds the user ids of those who are named by user id or Auth0 id, and have not left.
func currentMembers(ctx context.Context, op *manage.Op, names ...string) (map[string]string, error) {
	var userIDs, auth0IDs []string
	for _, name := range names {
		if id, ok := ident.ParseUUID(name); ok {
			userIDs = append(userIDs, id)
		} else if authn.ValidAuth0ID(name) {
			auth0IDs = append(auth0IDs, name)
		}
	}
	rows, err := postgres.All[struct{ UserID, Name string }](ctx, op.Tx, `
		select user_id, name from (
			select id, id::text from unnest($1::uuid[]) id union all select id, auth0_id from postern.users where auth0_id = any($2)
		) named (user_id, name) join postern.members m using (user_id) where `+membership.CurrentSQL("m", "$3"), userIDs, auth0IDs, op.Now)
	if err != nil {
		return nil, fmt.Errorf("finding the members: %w", err)
	}
	found := make(map[string]string, len(rows))
	for _, row := range rows {
		found[row.Name] = row.UserID
	}
	for _, name := range names { // A caller may spell a user id otherwise than Postgres does.
		if id, ok := ident.ParseUUID(name); ok && found[id] != "" {
			found[name] = id
		}
	}
	return found, nil
}

// currentMember is currentMembers for one name, which must be a member's.
func currentMember(ctx context.Context, op *manage.Op, name string) (string, error) {
	found, err := currentMembers(ctx, op, name)
	if err != nil {
		return "", err
	}
	if found[name] == "" {
		return "", problem.Unknown("member")
	}
	return found[name], nil
}

// anyStateMember is currentMember for taking something away, which an expired member would get back if renewed.
func anyStateMember(ctx context.Context, op *manage.Op, name string) (string, error) {
	always := *op
	always.Now = time.Time{} // At that time nobody had expired.
	return currentMember(ctx, &always, name)
}
