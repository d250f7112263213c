package sharing

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/sharelevel"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/platform/postgres"
)

// A position is all that someone's level depends on: whose grants count for them, and the resource with its ancestors.
type position struct {
	grantees sharelevel.Grantees
	resource *directory.Resource
}

func (p position) rankAt(pk *pack.Pack, at time.Time) int {
	return pk.Resources[p.resource.Type].Rank(p.grantees.EffectiveLevel(pk, p.resource, at).Level)
}

// changeTimes lists the times at which the level can change by itself, as grants expire.
func (p position) changeTimes(now time.Time) []time.Time {
	var times []time.Time
	for r := range p.resource.Lineage() {
		for _, grantee := range p.grantees.IDs() {
			if g := r.GrantTo(grantee, now); g != nil && !g.ExpiresAt.IsZero() {
				times = append(times, g.ExpiresAt)
			}
		}
	}
	return times
}

// A gain is a level that someone has at some time because of a change, and would not have had.
type gain struct {
	userID string // empty for the future members of a group
	// resource is as it was before the change.
	resource *directory.Resource
	rank     int
	at       time.Time
}

// gainsBetween compares two positions now, whenever either changes, and at the further times.
func gainsBetween(op *manage.Op, before, after position, further ...time.Time) []gain {
	var gains []gain
	times := slices.Concat([]time.Time{op.Now}, before.changeTimes(op.Now), after.changeTimes(op.Now), further)
	slices.SortFunc(times, time.Time.Compare)
	// Becoming the owner is a gain even for one who has the top level: no grant can hold an owner down on what lies below.
	comesToOwn := after.grantees.Owns(op.Pack, after.resource) && !before.grantees.Owns(op.Pack, before.resource)
	for _, at := range times {
		rank := after.rankAt(op.Pack, at)
		if comesToOwn || rank > before.rankAt(op.Pack, at) {
			gains = append(gains, gain{userID: after.grantees.UserID, resource: before.resource, rank: rank, at: at})
		}
	}
	return gains
}

// hasTopLevelForGood reports whether owning a resource would add nothing. Where its type has no levels, rules may still favour the owner.
func hasTopLevelForGood(op *manage.Op, grantees sharelevel.Grantees, r *directory.Resource) bool {
	if len(op.Pack.Resources[r.Type].Levels) == 0 {
		return r.Owner == grantees.UserID
	}
	top := len(op.Pack.Resources[r.Type].Levels)
	here := position{grantees, r}
	return !slices.ContainsFunc(append(here.changeTimes(op.Now), op.Now), func(at time.Time) bool { return here.rankAt(op.Pack, at) < top })
}

// affectedMembers finds the members, in any state, whom some users and groups stand for.
func affectedMembers(ctx context.Context, op *manage.Op, grantees []string) ([]sharelevel.Grantees, error) {
	rows, err := postgres.Column[[]string](ctx, op.Tx, `
		select user_id::text || array(select group_id::text from postern.group_members g where g.user_id = m.user_id)
		from (
			select user_id from postern.members where user_id = any($1)
			union select user_id from postern.group_members where group_id = any($1)
			union select user_id from postern.members where $2::uuid = any($1)
		) m`, grantees, op.BusinessID())
	if err != nil {
		return nil, fmt.Errorf("finding whom a change affects: %w", err)
	}
	members := make([]sharelevel.Grantees, len(rows))
	for i, row := range rows {
		members[i] = sharelevel.Grantees{UserID: row[0], GroupIDs: row[1:]}.WithEveryone(op.Pack, op.BusinessID())
	}
	return members, nil
}

// granteeIDs lists the users and the groups, once each.
func granteeIDs(all ...sharelevel.Grantees) []string {
	var ids []string
	for _, grantees := range all {
		ids = append(ids, grantees.IDs()...)
	}
	return distinctIDs(ids)
}

func distinctIDs(ids []string) []string {
	slices.Sort(ids)
	return slices.DeleteFunc(slices.Compact(ids), func(id string) bool { return id == "" })
}
