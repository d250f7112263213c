package sharing

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/delegation"
	"github.com/postern/postern/internal/platform/postgres"
)

// Being in a group gives its grants, can hide a higher level, and can matter to the pack's rules.
// So each change of who is in one hands out access, and is held to the rule of delegation here.

// regroup runs a statement that changes the groups of a user, or of a group's members.
// It fails if the pack's rules then let any of them do what the caller cannot, or restrict one whom the caller may not act on.
func regroup(ctx context.Context, op *manage.Op, affected, statement string, args ...any) (changed bool, _ error) {
	var before []delegation.Access
	if !op.IsOperator() && op.Policy().ReadsGroups() {
		receivers, err := affectedMembers(ctx, op, []string{affected})
		if err != nil {
			return false, err
		}
		for _, grantees := range receivers {
			access, err := delegation.AccessOf(ctx, op, grantees.UserID)
			if err != nil {
				return false, err
			}
			before = append(before, access)
		}
	}
	rows, err := op.Exec(ctx, statement, args...)
	if err != nil {
		return false, fmt.Errorf("changing the group: %w", err)
	}
	if rows == 0 {
		return false, nil
	}
	for i := range before {
		after, err := delegation.AccessOf(ctx, op, before[i].ID)
		if err != nil {
			return false, err
		}
		if err := delegation.RequireWithin(ctx, op, delegation.Handout{Before: &before[i], After: after, ByRole: true}); err != nil {
			return false, err
		}
		if err := delegation.RequireToRestrict(ctx, op, before[i], after); err != nil {
			return false, err
		}
	}
	return true, nil
}

// groupGiver is the caller as one who changes a group. With groups.manage they may give any level, but not to themselves.
func groupGiver(ctx context.Context, op *manage.Op) (giver, error) {
	beneficiary, err := beneficiaryOf(ctx, op)
	if err != nil {
		return giver{}, err
	}
	managesAll, err := op.May(ctx, pack.GroupsManage)
	if err != nil {
		return giver{}, err
	}
	sharesAll, err := op.May(ctx, pack.GrantsManage)
	if err != nil {
		return giver{}, err
	}
	g := giver{op: op, beneficiary: beneficiary, byRole: managesAll || sharesAll}
	if !sharesAll { // Otherwise the pack lets them grant themselves any level anyway.
		g.notForSelf = pack.GroupsManage
	}
	return g, nil
}

// checkJoined fails if a user who has just been put in a group gets more from its grants than the caller may give.
// Whoever grants a level to a group lets those who run the group pass it on, so the caller need not have that level.
func checkJoined(ctx context.Context, op *manage.Op, group *Group, userID string) error {
	if op.Unbounded() {
		return nil
	}
	type groupLevel struct {
		Type, Level string
		Until       *time.Time // nil where one of the grants does not end
	}
	levels, err := postgres.All[groupLevel](ctx, op.Tx, `
		select r.type, g.level, case when bool_and(g.expires_at is not null) then max(g.expires_at) end as until
		from postern.grants g join postern.resources r on r.key = g.resource
		where g.group_id = $1 and (g.expires_at is null or g.expires_at > $2) group by 1, 2 order by 1, 2`, group.ID, op.Now)
	if err != nil {
		return fmt.Errorf("reading the group's grants: %w", err)
	}
	if len(levels) == 0 {
		return nil
	}
	receiver, err := delegation.AccessOf(ctx, op, userID)
	if err != nil {
		return err
	}
	for _, level := range levels {
		if err := delegation.RequireLevelWithin(ctx, op, delegation.LevelHandout{ResourceType: level.Type, Level: level.Level, UserIDs: []string{userID}}); err != nil {
			return err
		}
		// It is enough that either the membership or the grant ends in time.
		if delegation.RequireEndsInTime(op, receiver.Until) == nil {
			continue
		}
		if err := delegation.RequireEndsInTime(op, delegation.OrZero(level.Until)); err != nil {
			return err
		}
	}
	return checkNotJoiningSelf(ctx, op, group, userID)
}

// checkNotJoiningSelf fails if the user could be the caller, and gains a level by the group. Its creator may always join it.
func checkNotJoiningSelf(ctx context.Context, op *manage.Op, group *Group, userID string) error {
	if userID == group.CreatedBy {
		return nil
	}
	g, err := groupGiver(ctx, op)
	if err != nil {
		return err
	}
	denial := g.checkNotSelf(ctx, userID)
	if denial == nil {
		return nil
	}
	gains, err := g.gainsByGroup(ctx, group.ID, userID, joining)
	if err != nil {
		return err
	}
	if len(gains) > 0 {
		return denial
	}
	return nil
}

// checkLeaving fails if taking a user, or all its members, out of a group would uncover a level that the caller may not give.
func checkLeaving(ctx context.Context, op *manage.Op, group *Group, affected string) error {
	if op.Unbounded() {
		return nil
	}
	g, err := groupGiver(ctx, op)
	if err != nil {
		return err
	}
	gains, err := g.gainsByGroup(ctx, group.ID, affected, leaving)
	if err != nil {
		return err
	}
	return g.check(ctx, gains)
}

// direction says whether members come into a group or go out of it.
type direction bool

const (
	joining direction = true
	leaving direction = false
)

// gainsByGroup compares the levels that the affected members have in a group with those that they have outside it.
func (g giver) gainsByGroup(ctx context.Context, groupID, affected string, move direction) ([]gain, error) {
	receivers, err := affectedMembers(ctx, g.op, []string{affected})
	if err != nil {
		return nil, err
	}
	// A group's grant can hide only a level that comes from above.
	keys, err := postgres.Column[int64](ctx, g.op.Tx, `
		select r.key from postern.grants g join postern.resources r on r.key = g.resource where g.group_id = $1 and ($2 or r.parent is not null)`,
		groupID, move == joining)
	if err != nil {
		return nil, fmt.Errorf("finding the group's resources: %w", err)
	}
	keys, err = g.withDescendantsThatDiffer(ctx, keys)
	if err != nil {
		return nil, err
	}
	var gains []gain
	everyone := granteeIDs(append(receivers, g.beneficiary)...)
	for some := range slices.Chunk(keys, MaxAtOnce) {
		resources, err := directory.ReadResourcesByKey(ctx, g.op.Tx, some, everyone)
		if err != nil {
			return nil, fmt.Errorf("reading the group's resources: %w", err)
		}
		for _, inside := range receivers {
			outside := inside
			outside.GroupIDs = slices.DeleteFunc(slices.Clone(inside.GroupIDs), func(id string) bool { return id == groupID })
			before, after := inside, outside
			if move == joining {
				before, after = outside, inside
			}
			for _, r := range resources {
				gains = append(gains, gainsBetween(g.op, position{before, r}, position{after, r}, g.changeTimes(r)...)...)
			}
		}
	}
	return gains, nil
}
