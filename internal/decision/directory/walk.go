package directory

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"github.com/google/uuid"

	"github.com/postern/postern/internal/platform/postgres"
)

const (
	longestStride = 8192
	// Reaching a resource from above costs a fraction of reading one with its ancestors.
	reachPerRead = 4
)

// Walk goes through a business's resources of one type, in order of key.
type Walk struct {
	Type  string
	After int64
	// UserID and GroupIDs are whose grants count. A key with no user has neither.
	UserID   string
	GroupIDs []string
	// OnlyHeld allows leaving out the resources on which the user can have no level.
	OnlyHeld bool
	// Want is about how many will be needed.
	Want int
}

// All yields the resources.
//
// Reading them in turn is quick for a member who holds most, and descending
// from what they own or were granted is quick for one who holds few. Nobody
// knows which applies, so both are tried with growing budgets. The cost stays
// within a constant factor of the cheaper one.
func (w Walk) All(ctx context.Context, source postgres.Reader) iter.Seq2[*Resource, error] {
	return func(yield func(*Resource, error) bool) {
		if err := w.run(ctx, source, func(r *Resource) bool { return yield(r, nil) }); err != nil {
			yield(nil, err)
		}
	}
}

func (w Walk) run(ctx context.Context, source postgres.Reader, yield func(*Resource) bool) error {
	var held []int64
	var complete bool
	for stride, read, budget := w.Want+w.Want/4+1, 0, 0; ; stride = min(2*stride, longestStride) {
		var some []*Resource
		var err error
		if read += stride; w.OnlyHeld && !complete && read >= budget {
			budget = reachPerRead * read
			if held, complete, err = w.reach(ctx, source, budget); err != nil {
				return err
			}
		}
		var last bool
		if complete {
			n := min(stride, len(held))
			some, err = ReadResourcesByKey(ctx, source, held[:n], w.grantees())
			held, last = held[n:], n == len(held)
		} else {
			some, err = selection{ofType: w.Type, after: w.After, most: stride}.read(ctx, source, w.grantees())
			last = len(some) < stride
		}
		for _, r := range some {
			if w.After = r.Key; r.Type == w.Type && !yield(r) {
				return nil
			}
		}
		if err != nil || last {
			return err
		}
	}
}

func (w Walk) grantees() []string {
	if w.UserID == "" {
		return nil
	}
	return slices.Concat([]string{w.UserID}, w.GroupIDs)
}

// reach lists the keys still ahead of all that the user owns or was granted,
// and of all below those. It gives up on meeting budget of them.
func (w Walk) reach(ctx context.Context, source postgres.Reader, budget int) (keys []int64, complete bool, err error) {
	if w.UserID == "" {
		return nil, true, nil
	}
	keys, err = postgres.Column[int64](ctx, source, `select unnest(postern.reach_resources($1, $2, $3))`, w.UserID, w.GroupIDs, budget)
	if err != nil || len(keys) == budget {
		return nil, false, err
	}
	keys = slices.DeleteFunc(keys, func(key int64) bool { return key <= w.After })
	slices.Sort(keys)
	return keys, true, nil
}

// Members returns up to limit members whose user id comes after the given one, in that order.
func Members(ctx context.Context, source postgres.Reader, after string, limit int) ([]*Principal, error) {
	all, err := postgres.Column[[]byte](ctx, source, `
		select postern.lookup_user(user_id) from (select user_id from postern.members where user_id > $1 order by user_id limit $2) m
		order by user_id`, cmp.Or(after, uuid.Nil.String()), limit)
	members := make([]*Principal, len(all))
	for i := 0; i < len(all) && err == nil; i++ {
		members[i], err = parse(all[i])
	}
	return members, err
}
