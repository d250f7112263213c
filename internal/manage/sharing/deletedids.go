package sharing

import (
	"context"
	"fmt"
	"slices"

	"github.com/google/uuid"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/sharelevel"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/delegation"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/postgres"
)

// allMembers stands for the user in a reservation that bars every member and key.
var allMembers = uuid.Nil.String()

// reserveDeletedIDs records the deleted ids that must not be registered anew. A member could otherwise delete what they
// do not have the top level on and register it as their own, or shed the attributes that the app's backend stored.
func reserveDeletedIDs(ctx context.Context, op *manage.Op, beneficiary sharelevel.Grantees, keys []int64) error {
	if op.IsOperator() {
		return nil
	}
	var users, types, ids []string
	for some := range slices.Chunk(keys, MaxAtOnce) {
		resources, err := directory.ReadResourcesByKey(ctx, op.Tx, some, beneficiary.IDs())
		if err != nil {
			return fmt.Errorf("reading the resources to delete: %w", err)
		}
		for _, r := range resources {
			switch {
			case hasBackendAttributes(op.Pack, r):
				users = append(users, allMembers)
			case !beneficiary.IsZero() && !asGoodAsOwner(op, beneficiary, r):
				users = append(users, beneficiary.UserID)
			default:
				continue
			}
			types = append(types, r.Type)
			ids = append(ids, r.ID)
		}
	}
	_, err := op.Exec(ctx, `insert into postern.forfeits select $1, * from unnest($2::uuid[], $3::text[], $4::text[]) on conflict do nothing`,
		op.BusinessID(), users, types, ids)
	if err != nil {
		return fmt.Errorf("reserving the deleted ids: %w", err)
	}
	return nil
}

func hasBackendAttributes(pk *pack.Pack, r *directory.Resource) bool {
	names := pk.Resources[r.Type].BackendAttributes
	if len(names) == 0 {
		return false
	}
	stored := r.Attributes.Names()
	return slices.ContainsFunc(names, func(name string) bool { return stored[name] })
}

// asGoodAsOwner is false for a temporary member with the top level, since as its owner they could share it for good.
func asGoodAsOwner(op *manage.Op, beneficiary sharelevel.Grantees, r *directory.Resource) bool {
	return hasTopLevelForGood(op, beneficiary, r) && (delegation.AccessEnd(op).IsZero() || beneficiary.Owns(op.Pack, r))
}

// checkDeleteEscalation refuses a new resource whose id only the backend may register, or the caller may not gain by.
func (t target) checkDeleteEscalation(ctx context.Context, callerGains bool) error {
	users := []string{allMembers}
	if callerGains {
		users = append(users, t.beneficiary.UserID)
	}
	found, err := postgres.Column[string](ctx, t.op.Tx,
		`select user_id from postern.forfeits where user_id = any($1) and type = $2 and id = $3`, users, t.Type, t.ID)
	switch {
	case err != nil:
		return fmt.Errorf("looking for a reserved id: %w", err)
	case slices.Contains(found, allMembers):
		return problem.New(problem.Forbidden, "a member deleted this id while it had attributes that only the app's backend sets, so only an operator key can register it anew")
	case len(found) > 0:
		return problem.New(problem.Forbidden, "the caller deleted this id without having its top level for good, so registering it anew would raise their own level")
	}
	return nil
}
