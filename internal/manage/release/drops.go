package release

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/postgres"
)

// Drop is something in use that a draft no longer has.
type Drop postgres.NameInUse

func (d Drop) String() string {
	return fmt.Sprintf("%s (uses: %d)", strings.TrimSpace(d.Kind+" "+d.Name), d.Uses)
}

func has(p *policy.Pack, n postgres.NameInUse) bool {
	switch n.Kind {
	case "role":
		return p.ForPeople(n.Name)
	case "key role":
		return p.ForKeys(n.Name)
	case "plan":
		_, has := p.Plans[n.Name]
		return has
	case "resource type":
		return p.Lists(n.Name)
	case "level":
		resourceType, level, _ := strings.Cut(n.Name, "/")
		return p.Resources[resourceType].Rank(level) > 0
	case "everyone_group":
		return p.EveryoneGroup != ""
	default:
		return slices.Contains(p.Levels(), n.Name)
	}
}

// drops leaves out what the active version lacks too, since nothing is lost by that.
func (s *Service) drops(ctx context.Context, active int64, draft *policy.Policy) ([]Drop, error) {
	// Without plans a pack takes any name for one. With no version to compare with, all else counts.
	had := func(n postgres.NameInUse) bool {
		return n.Kind != "plan" && n.Kind != "key level" || len(draft.Pack.Plans) > 0 && n.Kind == "plan"
	}
	if active > 0 {
		old, err := s.Compile(ctx, Draft{Version: active})
		if _, broken := errors.AsType[policy.Faults](err); err != nil && !broken {
			return nil, err
		} else if !broken {
			had = func(n postgres.NameInUse) bool {
				return has(old.Pack, n) || n.Kind == "plan" && len(old.Pack.Plans) == 0 && len(draft.Pack.Plans) > 0
			}
		}
	}
	inUse, err := s.DB.NamesInUse(ctx, s.Now())
	drops := []Drop{}
	for _, n := range inUse {
		if had(n) && !has(draft.Pack, n) {
			drops = append(drops, Drop(n))
		}
	}
	return drops, err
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
