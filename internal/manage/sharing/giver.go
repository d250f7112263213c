package sharing

import (
	"context"
	"fmt"
	"time"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/postgres"
)

var errOwnLevel = problem.New(problem.Forbidden, "that would raise the caller's own level on the resource: name another member, or have an operator or a member with more access do it")

// A giver is a caller whose change may raise others' levels. It applies the gate's rule of delegation to them:
// a change is judged by what everyone has afterwards, also as grants expire, and not by what it writes.
type giver struct {
	op *manage.Op
	me decision.Holder
	// owns says that the caller owns the resource, and may share it as they like.
	owns bool
	// byRole says that the pack lets them give any level, and not only their own.
	byRole bool
	// notForSelf lists the actions by which they act, where those must not raise the level of whoever uses them.
	notForSelf []string
}

// giver is the caller as one who changes the resource by an action.
func (t target) giver(ctx context.Context, action string) (giver, error) {
	byRole, err := t.mayByRole(ctx, action)
	return giver{op: t.op, me: t.me, owns: t.callerOwns(), byRole: byRole}, err
}

// callerOwns is false for a key with a role, whatever its maker owns.
func (t target) callerOwns() bool {
	return t.me.Owns(t.op.Pack, t.Resource) && t.me[0] == t.op.SubjectID()
}

// change runs a change of one resource, and fails if it gives any of the grantees more than the giver may.
func (g giver) change(ctx context.Context, key int64, grantees []string, change func() error) error {
	if g.op.Unbounded() || g.owns && !g.op.HasRevocations() {
		return change()
	}
	holders, err := holdersAmong(ctx, g.op, grantees)
	if err != nil {
		return err
	}
	// What a grantee gets counts even while nobody is in the group, or while another grant takes precedence.
	for _, grantee := range grantees {
		holders = append(holders, withEveryone(g.op, decision.Holder{"", grantee}))
	}
	keys, err := g.withDescendantsThatDiffer(ctx, []int64{key})
	if err != nil {
		return err
	}
	everyone := granteesOf(append(holders, g.me)...)
	before, err := directory.ReadResourcesByKey(ctx, g.op.Tx, keys, everyone)
	if err != nil {
		return err
	}
	if err := change(); err != nil {
		return err
	}
	after, err := directory.ReadResourcesByKey(ctx, g.op.Tx, keys, everyone)
	if err != nil {
		return err
	}
	var gains []gain
	for i := range before {
		times := g.changeTimes(before[i])
		for _, holder := range holders {
			gains = append(gains, gainsBetween(g.op, position{holder, before[i]}, position{holder, after[i]}, times...)...)
		}
	}
	return g.check(ctx, gains)
}

// withDescendantsThatDiffer adds the resources below on which the giver's own level may be lower than on those above:
// those with a grant to them, and those of another type. A level that they give above reaches those too.
func (g giver) withDescendantsThatDiffer(ctx context.Context, keys []int64) ([]int64, error) {
	if g.owns || g.byRole {
		return keys, nil
	}
	found, err := postgres.Column[int64](ctx, g.op.Tx, `
		with recursive below (key, type, differs) as (
			select key, type, true from postern.resources where key = any($1)
			union
			select child.key, child.type, child.type <> below.type or exists (select from postern.grants where resource = child.key and grantee = any($2))
			from below cross join lateral (select key, type from postern.resources where parent = below.key offset 0) child
		) select distinct key from below where differs`, keys, []string(g.me))
	if err != nil {
		return nil, fmt.Errorf("finding the resources below: %w", err)
	}
	return found, nil
}

// changeTimes lists the times at which the giver can come to have less on a resource.
func (g giver) changeTimes(r *directory.Resource) []time.Time {
	times := position{g.me, r}.changeTimes(g.op.Now)
	if until := g.op.Until(); !until.IsZero() {
		times = append(times, until)
	}
	return times
}

// check fails unless the giver may give all the gains.
func (g giver) check(ctx context.Context, gains []gain) error {
	type typeAndRank struct {
		resourceType string
		rank         int
	}
	receivers := map[typeAndRank][]string{}
	var everyone []string
	for _, gained := range gains {
		if err := g.checkLevelAndTime(gained); err != nil {
			return err
		}
		given := typeAndRank{gained.resource.Type, gained.rank}
		receivers[given] = append(receivers[given], gained.userID)
		everyone = append(everyone, gained.userID)
	}
	if err := g.checkNotSelf(ctx, granteesOf(everyone)); err != nil {
		return err
	}
	for given, userIDs := range receivers {
		level := g.op.Pack.Resources[given.resourceType].LevelAt(given.rank)
		handout := manage.LevelHandout{ResourceType: given.resourceType, Level: level, UserIDs: granteesOf(userIDs), ByOwner: g.owns}
		if err := g.op.RequireLevelWithin(ctx, handout); err != nil {
			return err
		}
	}
	return nil
}

func (g giver) checkLevelAndTime(gained gain) error {
	if g.owns {
		return nil
	}
	// The gain holds from its time on, so it outlasts a caller who ends at that very time.
	if err := g.op.RequireEndsInTime(gained.at.Add(time.Microsecond)); err != nil {
		return err
	}
	mine := position{g.me, gained.resource}
	if g.byRole || gained.rank <= mine.rankAt(g.op.Pack, gained.at) {
		return nil
	}
	level := g.op.Pack.Resources[gained.resource.Type].LevelAt(gained.rank)
	if gained.rank <= mine.rankAt(g.op.Pack, g.op.Now) {
		return problem.New(problem.Forbidden, "someone would have the level %s on %s after %s, when the caller's own has ended: give an expires_at no later than that",
			level, entityID(gained.resource.Ref), gained.at.UTC().Format(time.RFC3339Nano))
	}
	if gained.userID == g.op.SubjectID() {
		return errOwnLevel
	}
	return problem.New(problem.Forbidden, "someone would gain the level %s on %s, which is above the caller's own level", level, entityID(gained.resource.Ref))
}

// checkNotSelf fails if any of the receivers could be the caller.
func (g giver) checkNotSelf(ctx context.Context, userIDs []string) error {
	for _, userID := range userIDs {
		for _, action := range g.notForSelf {
			self, err := g.op.MayHaveCalled(ctx, userID, action)
			if err != nil {
				return err
			}
			if self && userID == g.op.SubjectID() {
				return errOwnLevel
			}
			if self {
				return problem.New(problem.Forbidden, "a key cannot raise the level of its maker, or of a member who has %s: "+
					"either may hold a copy of it, and nobody raises their own level. Name another member, or use an operator key", action)
			}
		}
	}
	return nil
}
