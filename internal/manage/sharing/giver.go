package sharing

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/sharelevel"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/delegation"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/postgres"
)

var errOwnLevel = problem.New(problem.Forbidden, "that would raise the caller's own level on the resource: name another member, or have an operator or a member with more access do it")

// A giver is a caller whose change may raise others' levels. It applies the gate's rule of delegation to them:
// a change is checked by what everyone has afterwards, also as grants expire, and not by what it writes.
type giver struct {
	op          *manage.Op
	beneficiary sharelevel.Grantees
	// byRole says that the pack lets them give any level, and not only their own.
	byRole bool
	// notForSelf is the action by which they give more than their own level, where that must not raise the level of whoever uses it.
	notForSelf string
	// changesOwner says that the change can give the resource, and so all that it holds, another owner.
	changesOwner bool
}

// giver is the caller as one who changes the resource by an action.
func (t target) giver(ctx context.Context, action string) (giver, error) {
	byRole, err := t.mayByRole(ctx, action)
	if err != nil {
		return giver{}, err
	}
	return giver{op: t.op, beneficiary: t.beneficiary, byRole: byRole}, nil
}

// hasLevels reports whether the caller has levels of their own to give from.
func (g giver) hasLevels() bool { return isCaller(g.op, g.beneficiary) }

// owns reports whether the caller may share a resource as they like.
func (g giver) owns(r *directory.Resource) bool {
	return g.hasLevels() && g.beneficiary.Owns(g.op.Pack, r)
}

// change runs a change of one resource, and fails if it gives any of the grantees more than the giver may.
func (g giver) change(ctx context.Context, r *directory.Resource, grantees []string, change func() error) error {
	if g.op.Unbounded() {
		return change()
	}
	keys, err := g.withDescendantsThatDiffer(ctx, []int64{r.Key})
	if err != nil {
		return err
	}
	if len(keys) == 1 && g.owns(r) && !delegation.HasRevocations(g.op) {
		return change()
	}
	receivers, err := affectedMembers(ctx, g.op, grantees)
	if err != nil {
		return err
	}
	// What a group gets counts for its future members too, whom no other grant holds down.
	isUser := map[string]bool{}
	for _, grantees := range receivers {
		isUser[grantees.UserID] = true
	}
	for _, grantee := range grantees {
		if !isUser[grantee] {
			receivers = append(receivers, sharelevel.Grantees{GroupIDs: []string{grantee}}.WithEveryone(g.op.Pack, g.op.BusinessID()))
		}
	}

	everyone := granteeIDs(append(receivers, g.beneficiary)...)
	before, err := directory.ReadResourcesByKey(ctx, g.op.Tx, keys, everyone)
	if err != nil {
		return fmt.Errorf("reading the resources before the change: %w", err)
	}
	if err := change(); err != nil {
		return err
	}
	after, err := directory.ReadResourcesByKey(ctx, g.op.Tx, keys, everyone)
	if err != nil {
		return fmt.Errorf("reading the resources after the change: %w", err)
	}
	var gains []gain
	for i := range before {
		times := g.changeTimes(before[i])
		for _, grantees := range receivers {
			gains = append(gains, gainsBetween(g.op, position{grantees, before[i]}, position{grantees, after[i]}, times...)...)
		}
	}
	return g.check(ctx, gains)
}

// withDescendantsThatDiffer adds the resources below on which a gain can go beyond the giver's own level, though it does not above.
// Those have a grant that may hold the giver down, or are of another type, whose top level a new owner gets.
func (g giver) withDescendantsThatDiffer(ctx context.Context, keys []int64) ([]int64, error) {
	mayGiveAnything := g.byRole && g.notForSelf == ""
	if !g.hasLevels() || mayGiveAnything {
		return keys, nil
	}
	found, err := postgres.Column[int64](ctx, g.op.Tx, `
		with recursive below (key, type, differs) as (
			select key, type, true from postern.resources where key = any($1)
			union
			select child.key, child.type,
				$3 and child.type <> below.type or exists (select from postern.grants where resource = child.key and grantee = any($2))
			from below cross join lateral (select key, type from postern.resources where parent = below.key offset 0) child
		) select distinct key from below where differs`, keys, g.beneficiary.IDs(), g.changesOwner)
	if err != nil {
		return nil, fmt.Errorf("finding the resources below: %w", err)
	}
	return found, nil
}

// changeTimes lists the times at which the giver can come to have less on a resource.
func (g giver) changeTimes(r *directory.Resource) []time.Time {
	times := position{g.beneficiary, r}.changeTimes(g.op.Now)
	if until := delegation.AccessEnd(g.op); !until.IsZero() {
		times = append(times, until)
	}
	return times
}

// ownership is what a member gains by becoming the owner of a resource, whatever they had.
func (g giver) ownership(userID string, r *directory.Resource) []gain {
	var gains []gain
	for _, at := range append(g.changeTimes(r), g.op.Now) {
		gains = append(gains, gain{userID: userID, resource: r, rank: len(g.op.Pack.Resources[r.Type].Levels), at: at})
	}
	return gains
}

// check fails unless the giver may give all the gains.
func (g giver) check(ctx context.Context, gains []gain) error {
	type kindOfGain struct {
		resourceType string
		rank         int
		byOwner      bool
	}
	receivers := map[kindOfGain]map[string]bool{}
	beyondOwnLevel := map[string]bool{}
	for _, gained := range gains {
		kind := kindOfGain{gained.resource.Type, gained.rank, g.owns(gained.resource)}
		if receivers[kind] == nil {
			receivers[kind] = map[string]bool{}
		}
		receivers[kind][gained.userID] = true
		if kind.byOwner {
			continue
		}
		// The gain holds from its time on, so it outlasts a caller who ends at that very time.
		if err := delegation.RequireEndsInTime(g.op, gained.at.Add(time.Microsecond)); err != nil {
			return err
		}
		if g.has(gained, gained.at) {
			continue
		}
		if !g.byRole {
			return g.refusal(gained)
		}
		beyondOwnLevel[gained.userID] = true
	}
	delete(beyondOwnLevel, "")
	for _, userID := range slices.Sorted(maps.Keys(beyondOwnLevel)) {
		if err := g.checkNotSelf(ctx, userID); err != nil {
			return err
		}
	}
	for kind, users := range receivers {
		handout := delegation.LevelHandout{ResourceType: kind.resourceType, ByOwner: kind.byOwner, ToFutureMembers: users[""]}
		handout.Level = g.op.Pack.Resources[kind.resourceType].LevelAt(kind.rank)
		delete(users, "")
		handout.UserIDs = slices.Sorted(maps.Keys(users))
		if err := delegation.RequireLevelWithin(ctx, g.op, handout); err != nil {
			return err
		}
	}
	return nil
}

// has reports whether the giver's own level at a time includes the gained one. Owning a type with no levels is beyond any.
func (g giver) has(gained gain, at time.Time) bool {
	return g.hasLevels() && gained.rank > 0 && gained.rank <= position{g.beneficiary, gained.resource}.rankAt(g.op.Pack, at)
}

// refusal says how a gain goes beyond the giver's own level.
func (g giver) refusal(gained gain) error {
	level := g.op.Pack.Resources[gained.resource.Type].LevelAt(gained.rank)
	switch {
	case g.has(gained, g.op.Now):
		return problem.New(problem.Forbidden, "someone would have the level %s on %s after %s, when the caller's own has ended: give an expires_at no later than that",
			level, entityID(gained.resource.Ref), gained.at.UTC().Format(time.RFC3339Nano))
	case gained.userID == g.op.SubjectID():
		return errOwnLevel
	}
	return problem.New(problem.Forbidden, "someone would gain the level %s on %s, which is above the caller's own level", level, entityID(gained.resource.Ref))
}

// checkNotSelf fails if a receiver could be the caller.
func (g giver) checkNotSelf(ctx context.Context, userID string) error {
	if g.notForSelf == "" {
		return nil
	}
	if userID == g.op.SubjectID() {
		return errOwnLevel
	}
	mayHoldKey := !g.beneficiary.IsZero() && userID == g.beneficiary.UserID
	if !mayHoldKey {
		var err error
		mayHoldKey, err = delegation.MayBeBehindKey(ctx, g.op, userID, g.notForSelf)
		if err != nil {
			return err
		}
	}
	if !mayHoldKey {
		return nil
	}
	return problem.New(problem.Forbidden, "a key cannot raise the level of its maker, or of a member who has %s: "+
		"either may hold a copy of it, and nobody raises their own level. Name another member, or use an operator key", g.notForSelf)
}
