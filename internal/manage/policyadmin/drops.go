package policyadmin

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/postgres"
)

// Drop is something in use that a draft no longer has.
type Drop postgres.NameInUse

func (d Drop) String() string {
	return fmt.Sprintf("%s (uses: %d)", strings.TrimSpace(d.Kind+" "+d.Name), d.Uses)
}

func packHas(p *pack.Pack, n postgres.NameInUse) bool {
	switch n.Kind {
	case "role":
		return p.ForPeople(n.Name)
	case "key role":
		return p.ForKeys(n.Name)
	case "plan":
		_, has := p.Plans[n.Name]
		return has
	case "resource type":
		return p.IsRegisteredType(n.Name)
	case "level":
		resourceType, level, _ := strings.Cut(n.Name, "/")
		return p.Resources[resourceType].Rank(level) > 0
	case "everyone_group":
		return p.EveryoneGroup != ""
	default:
		return anyoneReaches(p, n.Name)
	}
}

// anyoneReaches reports whether some role has a key level, or one above it. Otherwise nobody can open what it encrypted.
func anyoneReaches(p *pack.Pack, keyLevel string) bool {
	reaching := p.KeyLevelOrder()[:slices.Index(p.KeyLevelOrder(), keyLevel)+1]
	for role := range p.Roles {
		if slices.Contains(reaching, p.KeyLevelOf(role)) {
			return true
		}
	}
	return false
}

// drops leaves out what the active version lacks too, since nothing is lost by that.
func (s *Service) drops(ctx context.Context, active int64, draft *policy.Policy) ([]Drop, error) {
	// Without plans a pack takes any name for one. With no version to compare with, all else counts.
	had := func(n postgres.NameInUse) bool {
		return n.Kind != "plan" && n.Kind != "key level" || len(draft.Pack.Plans) > 0 && n.Kind == "plan"
	}
	var activeLevels []string
	if active > 0 {
		old, err := s.Compile(ctx, Draft{Version: active})
		if _, broken := errors.AsType[pack.Faults](err); err != nil && !broken {
			return nil, err
		} else if !broken {
			activeLevels = old.Pack.KeyLevelOrder()
			had = func(n postgres.NameInUse) bool {
				return packHas(old.Pack, n) || n.Kind == "plan" && len(old.Pack.Plans) == 0 && len(draft.Pack.Plans) > 0
			}
		}
	}
	inUse, err := s.DB.NamesInUse(ctx, s.Now())
	if err != nil {
		return nil, err
	}
	drops := []Drop{}
	for _, n := range inUse {
		if had(n) && !packHas(draft.Pack, n) {
			drops = append(drops, Drop(n))
		}
	}
	orders, err := s.DB.KeyLevelOrders(ctx)
	if err != nil {
		return nil, err
	}
	return append(drops, droppedOrders(orders, activeLevels, draft.Pack.KeyLevelOrder())...), nil
}

// droppedOrders lists the keyrings' orders of levels that a draft departs from. A keyring's levels are signed
// into its log and never change. The active levels are nil where there is no version to compare with.
func droppedOrders(orders []postgres.KeyLevelOrder, active, draft []string) []Drop {
	isDrafts := func(order postgres.KeyLevelOrder) bool { return slices.Equal(order.Levels, draft) }
	// Keyrings that were made under different directory packs must not block every version.
	if slices.Equal(active, draft) || active == nil && slices.ContainsFunc(orders, isDrafts) {
		return nil
	}
	var drops []Drop
	for _, order := range orders {
		if !isDrafts(order) {
			drops = append(drops, Drop{Kind: "key level order", Name: "[" + strings.Join(order.Levels, ", ") + "]", Uses: order.Keyrings})
		}
	}
	return drops
}

func (s *Service) requireNoDrops(ctx context.Context, active int64, draft *policy.Policy) error {
	drops, err := s.drops(ctx, active, draft)
	if err != nil || len(drops) == 0 {
		return err
	}
	names := make([]string, len(drops))
	for i, d := range drops {
		names[i] = d.String()
	}
	return problem.New(problem.Conflict, "the version drops what is in use: %s", strings.Join(names, ", "))
}
