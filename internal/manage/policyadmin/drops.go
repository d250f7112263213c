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
		_, exists := p.Plans[n.Name]
		return exists
	case "resource type":
		return p.IsRegisteredType(n.Name)
	case "level":
		resourceType, level, _ := strings.Cut(n.Name, "/")
		return p.Resources[resourceType].Rank(level) > 0
	case "everyone_group":
		return p.EveryoneGroup != ""
	default: // "key level"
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

// drops lists what is in use, and would be lost if the draft replaced the active version.
func (s *Service) drops(ctx context.Context, activeVersion int64, draft *policy.Policy) ([]Drop, error) {
	active, err := s.activePack(ctx, activeVersion)
	if err != nil {
		return nil, err
	}
	inUse, err := s.DB.NamesInUse(ctx, s.Now())
	if err != nil {
		return nil, fmt.Errorf("listing the names in use: %w", err)
	}
	drops := []Drop{}
	for _, n := range inUse {
		if isDropped(n, active, draft.Pack) {
			drops = append(drops, Drop(n))
		}
	}
	orders, err := s.DB.KeyLevelOrders(ctx)
	if err != nil {
		return nil, fmt.Errorf("listing the keyrings' levels: %w", err)
	}
	var activeLevels []string
	if active != nil {
		activeLevels = active.KeyLevelOrder()
	}
	return append(drops, droppedOrders(orders, activeLevels, draft.Pack.KeyLevelOrder())...), nil
}

// activePack returns nil where there is nothing to compare with: no version is active, or it no longer compiles.
func (s *Service) activePack(ctx context.Context, version int64) (*pack.Pack, error) {
	if version <= 0 {
		return nil, nil
	}
	active, err := s.Compile(ctx, Draft{Version: version})
	if _, broken := errors.AsType[pack.Faults](err); broken {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return active.Pack, nil
}

// isDropped is false for what the active pack lacks too, since nothing is lost by that. The active pack may be nil.
func isDropped(n postgres.NameInUse, active, draft *pack.Pack) bool {
	if packHas(draft, n) {
		return false
	}
	// Without plans a pack takes any name for one, so the draft's first plans can drop a name.
	activeHasPlans := active != nil && len(active.Plans) > 0
	if n.Kind == "plan" && !activeHasPlans {
		return len(draft.Plans) > 0
	}
	if active == nil {
		return n.Kind != "key level"
	}
	return packHas(active, n)
}

// droppedOrders lists the keyrings' orders of levels that a draft departs from. A keyring's levels are signed
// into its log and never change. The active levels are nil where there is no version to compare with.
func droppedOrders(orders []postgres.KeyLevelOrder, active, draft []string) []Drop {
	isDrafts := func(order postgres.KeyLevelOrder) bool { return slices.Equal(order.Levels, draft) }
	// Keyrings that were made under different directory packs must not block every version.
	matchesAKeyring := active == nil && slices.ContainsFunc(orders, isDrafts)
	if slices.Equal(active, draft) || matchesAKeyring {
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
	if err != nil {
		return err
	}
	if len(drops) == 0 {
		return nil
	}
	names := make([]string, len(drops))
	for i, d := range drops {
		names[i] = d.String()
	}
	return problem.New(problem.Conflict, "the version drops what is in use: %s", strings.Join(names, ", "))
}
