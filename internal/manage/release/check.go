package release

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/postern/postern/internal/decision/impact"
	"github.com/postern/postern/internal/decision/live"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/postgres"
)

// Draft is files, or a published version.
type Draft struct {
	Files   map[string]string `json:"files,omitempty"`
	Version int64             `json:"version,omitempty"`
}

// Compile is for a caller who has been checked. Its error is [policy.Faults] where the draft is at fault.
func (s *Service) Compile(ctx context.Context, d Draft) (*policy.Policy, error) {
	if d.Version != 0 && d.Files != nil {
		return nil, problem.New(problem.BadRequest, "give either files or a version")
	}
	if d.Version != 0 {
		return live.Load(ctx, s.DB.In(postgres.Operators), d.Version, s.Options)
	}
	files, err := policy.Received(d.Files)
	if err != nil {
		return nil, err
	}
	return policy.Compile(ctx, files, s.Options)
}

func requireTests(ctx context.Context, p *policy.Policy) error {
	report, err := p.Test(ctx)
	if err == nil && len(report.Failures) > 0 {
		return problem.New(problem.BadRequest, "the pack does not pass its tests:\n%v", policy.Faults(report.Failures))
	}
	return err
}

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

// Verdict says whether a draft could be activated.
type Verdict struct {
	OK     bool               `json:"ok"`
	Faults []policy.Fault     `json:"faults" nullable:"false"`
	Tests  *policy.TestReport `json:"tests,omitempty" doc:"Left out where the draft does not compile."`
	Drops  []Drop             `json:"drops" nullable:"false" doc:"What is in use, and the draft no longer has."`
}

// Check makes every check that activating would, and changes nothing.
func (s *Service) Check(ctx context.Context, c *manage.Caller, in Draft) (Verdict, error) {
	v := Verdict{Faults: []policy.Fault{}, Drops: []Drop{}}
	state, err := s.published(ctx, c)
	if err != nil {
		return v, err
	}
	draft, err := s.Compile(ctx, in)
	if faults, is := errors.AsType[policy.Faults](err); is {
		v.Faults = faults
		return v, nil
	} else if err != nil {
		return v, asProblem(err)
	}
	tests, err := draft.Test(ctx)
	if v.Tests = &tests; err == nil {
		v.Drops, err = s.drops(ctx, state.Active, draft)
	}
	v.OK = len(tests.Failures) == 0 && len(v.Drops) == 0
	return v, err
}

// Impact is what a draft would change.
type Impact struct {
	Against string            `json:"against" doc:"The version that this replica runs."`
	Diff    impact.Difference `json:"diff"`
	Replay  impact.Report     `json:"replay" doc:"On the sample of recent decisions."`
}

// Impact compares a draft with the policy in force.
func (s *Service) Impact(ctx context.Context, c *manage.Caller, in Draft) (Impact, error) {
	sample, err := read(ctx, s, c, func(op *manage.Op) ([]string, error) { return impact.Sample(ctx, op.Tx) })
	if err != nil {
		return Impact{}, err
	}
	draft, err := s.Compile(ctx, in)
	if err != nil {
		return Impact{}, asProblem(err)
	}
	current, err := s.Gate.Policy(ctx)
	if err != nil {
		return Impact{}, err
	}
	replay := impact.NewReplay(draft, current)
	for i := 0; i < len(sample) && ctx.Err() == nil; i++ {
		replay.Add(ctx, []byte(sample[i]))
	}
	diff, err := impact.Diff(ctx, current, draft)
	return Impact{current.Version, diff, replay.Report()}, err
}

// Traffic sums up the last day's verdicts on all replicas.
func (s *Service) Traffic(ctx context.Context, c *manage.Caller) (impact.Traffic, error) {
	return read(ctx, s, c, func(op *manage.Op) (impact.Traffic, error) { return impact.ReadTraffic(ctx, op.Tx, op.Now) })
}
