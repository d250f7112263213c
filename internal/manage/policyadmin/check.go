package policyadmin

import (
	"context"
	"errors"
	"slices"

	"github.com/postern/postern/internal/decision/impact"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/decision/policystore"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/postgres"
)

// Draft is files, or a published version.
type Draft struct {
	Files   map[string]string `json:"files,omitempty"`
	Version int64             `json:"version,omitempty"`
}

// Compile is for a caller who has been checked. Its error is [pack.Faults] where the draft is at fault.
func (s *Service) Compile(ctx context.Context, d Draft) (*policy.Policy, error) {
	if d.Version != 0 && d.Files != nil {
		return nil, problem.New(problem.BadRequest, "give either files or a version")
	}
	if d.Version != 0 {
		return policystore.Load(ctx, s.DB.In(postgres.Operators), d.Version, s.Options)
	}
	files, err := policy.Received(d.Files)
	if err != nil {
		return nil, err
	}
	return policy.Compile(ctx, files, s.Options)
}

func requireTests(ctx context.Context, p *policy.Policy) error {
	report, err := p.Test(ctx)
	if err != nil {
		return err
	}
	if len(report.Failures) > 0 {
		return problem.New(problem.BadRequest, "the pack does not pass its tests:\n%v", pack.Faults(report.Failures))
	}
	return nil
}

// CheckResult says whether a draft could be activated.
type CheckResult struct {
	OK       bool               `json:"ok"`
	Faults   []pack.Fault       `json:"faults" nullable:"false"`
	Warnings []pack.Fault       `json:"warnings,omitempty" doc:"Findings that stop nothing. For a published version, which can be activated in any case, they include its errors."`
	Tests    *policy.TestReport `json:"tests,omitempty" doc:"Left out where the draft does not compile."`
	Drops    []Drop             `json:"drops" nullable:"false" doc:"What is in use, and the draft no longer has."`
}

// Check makes every check that publishing files, or activating a version, would, and changes nothing.
func (s *Service) Check(ctx context.Context, c *manage.Caller, in Draft) (CheckResult, error) {
	state, err := s.published(ctx, c)
	if err != nil {
		return CheckResult{}, err
	}
	draft, err := s.Compile(ctx, in)
	if faults, is := errors.AsType[pack.Faults](err); is {
		return CheckResult{Faults: faults, Drops: []Drop{}}, nil
	}
	if err != nil {
		return CheckResult{}, asProblem(err)
	}
	tests, err := draft.Test(ctx)
	if err != nil {
		return CheckResult{}, err
	}
	drops, err := s.drops(ctx, state.Active, draft)
	if err != nil {
		return CheckResult{}, err
	}
	result := CheckResult{Faults: draft.Findings.Of(pack.Error), Warnings: draft.Findings.Of(pack.Warning), Tests: &tests, Drops: drops}
	if in.Version != 0 { // Findings do not stop a published version.
		result.Warnings = slices.Concat(result.Faults, result.Warnings)
		result.Faults = []pack.Fault{}
	}
	result.OK = len(result.Faults) == 0 && len(tests.Failures) == 0 && len(drops) == 0
	return result, nil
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
	for _, recorded := range sample {
		if ctx.Err() != nil {
			break
		}
		replay.Add(ctx, []byte(recorded))
	}
	diff, err := impact.Diff(ctx, current, draft)
	if err != nil {
		return Impact{}, err
	}
	return Impact{Against: current.Version, Diff: diff, Replay: replay.Report()}, nil
}

// Traffic sums up the last day's decisions on all replicas.
func (s *Service) Traffic(ctx context.Context, c *manage.Caller) (impact.Traffic, error) {
	return read(ctx, s, c, func(op *manage.Op) (impact.Traffic, error) { return impact.ReadTraffic(ctx, op.Tx, op.Now) })
}
