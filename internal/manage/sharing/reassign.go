package sharing

import (
	"context"
	"fmt"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

// ReassignRequest is the body that reassigns a leaver's resources.
type ReassignRequest struct {
	From string `json:"from" doc:"The user_id of the owner who has left."`
	To   string `json:"to" doc:"A member's user_id or Auth0 id."`
}

// ReassignResult is the outcome of a reassignment.
type ReassignResult struct {
	Reassigned int  `json:"reassigned"`
	More       bool `json:"more" doc:"One call moves 10,000. Repeat it for the rest."`
}

// Reassign gives a member the resources of an owner who has left.
func (s *Service) Reassign(ctx context.Context, c *manage.Caller, business directory.BusinessRef, in ReassignRequest) (ReassignResult, error) {
	return manage.Write(ctx, s.Gate, c, business, manage.Action(pack.ResourcesReassign).OrProvision(), func(op *manage.Op) (none ReassignResult, _ error) {
		from, isID := ident.ParseUUID(in.From)
		present, err := currentMembers(ctx, op, from, in.To)
		if err != nil {
			return none, err
		}
		to := present[in.To]
		switch {
		case !isID:
			return none, problem.New(problem.BadRequest, "from must be the user_id of the owner who has left")
		case to == "":
			return none, problem.Unknown("member to give them to")
		case present[from] != "":
			return none, problem.New(problem.Conflict, "that owner is still a member: only a leaver's resources can be reassigned")
		}
		keys, err := postgres.Column[int64](ctx, op.Tx,
			`select key from postern.resources where owner_id = $1 and type <> all($2) limit $3`, from, ownerlessTypes(op.Pack), MaxAtOnce+1)
		if err != nil {
			return none, fmt.Errorf("finding the leaver's resources: %w", err)
		}
		if len(keys) == 0 {
			return ReassignResult{}, nil
		}
		result := ReassignResult{Reassigned: min(len(keys), MaxAtOnce), More: len(keys) > MaxAtOnce}
		keys = keys[:result.Reassigned]
		if err := authorizeReassign(ctx, op, keys, to); err != nil {
			return none, err
		}
		if _, err := op.Exec(ctx, `update postern.resources set owner_id = $2, changed_by = null where key = any($1)`, keys, to); err != nil {
			return none, fmt.Errorf("changing the owner: %w", err)
		}
		if err := op.Record(ctx, audit.ResourcesReassigned, audit.Member, from, audit.Details{To: to, Resources: len(keys)}); err != nil {
			return none, err
		}
		return result, nil
	})
}

func ownerlessTypes(pk *pack.Pack) []string {
	names := []string{}
	for name, kind := range pk.Resources {
		if kind.Ownerless {
			names = append(names, name)
		}
	}
	return names
}

func authorizeReassign(ctx context.Context, op *manage.Op, keys []int64, to string) error {
	if op.IsOperator() {
		return nil
	}
	beneficiary, err := beneficiaryOf(ctx, op)
	if err != nil {
		return err
	}
	resources, err := directory.ReadResourcesByKey(ctx, op.Tx, keys, beneficiary.IDs())
	if err != nil {
		return fmt.Errorf("reading the leaver's resources: %w", err)
	}
	g := giver{op: op, beneficiary: beneficiary, byRole: true, notForSelf: pack.ResourcesReassign}
	var gains []gain
	for _, r := range resources {
		if err := op.RequireOn(ctx, pack.ResourcesReassign, r); err != nil {
			return err
		}
		gains = append(gains, g.ownership(to, r)...)
	}
	// Even with the top level on these, the caller could be held down on what lies below them.
	if err := g.checkNotSelf(ctx, to); err != nil {
		return err
	}
	return g.check(ctx, gains)
}
