// Package policy loads a pack and evaluates it with the embedded OPA.
package policy

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/metrics"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/storage/inmem"
	"github.com/open-policy-agent/opa/v1/topdown"

	"github.com/postern/postern/internal/decision/route"
	"github.com/postern/postern/policies"
)

// Policy is a loaded pack. It never changes, and is safe for concurrent use.
type Policy struct {
	Pack    *Pack
	Routes  *route.Table
	Version string
	// Actions is every action that Postern or the pack names, in order.
	Actions []string

	action, open rego.PreparedEvalQuery
	reads        projection
	limit        time.Duration
}

// Result is the policy's answer.
type Result struct {
	Allow  bool
	Reason string
}

// Load reads a built-in pack by name, or a directory. Each evaluation is cut off at limit.
func Load(ctx context.Context, name string, limit time.Duration) (*Policy, error) {
	files, err := locate(name)
	if err != nil {
		return nil, err
	}
	return LoadFS(ctx, files, limit)
}

// LoadFS reads the pack at the root of files.
func LoadFS(ctx context.Context, files fs.FS, limit time.Duration) (*Policy, error) {
	src, err := readSource(files)
	if err != nil {
		return nil, err
	}
	base, err := policies.Files.ReadFile("base/decision.rego")
	if err != nil {
		return nil, err
	}
	src[basePrefix+"decision.rego"] = string(base)
	p := &Policy{Version: src.version(), limit: limit}

	dataName, dataText, err := src.takeData()
	if err != nil {
		return nil, err
	}
	var data document
	if p.Pack, data, err = parseData(dataText); err != nil {
		return nil, fmt.Errorf("%s: %w", dataName, err)
	}
	if p.Routes, err = route.NewTable(p.Pack.Routes); err != nil {
		return nil, fmt.Errorf("%s: %w", dataName, err)
	}
	p.Actions = p.Pack.actions()
	return p, p.prepare(ctx, src, data)
}

func (p *Policy) prepare(ctx context.Context, rules source, data document) error {
	compiler, err := compile(rules, data)
	if err != nil {
		return err
	}
	var paths [][]string
	for _, module := range compiler.Modules {
		for _, rule := range module.Rules {
			paths = append(paths, inputPaths(rule)...)
		}
	}
	p.reads = project(paths)

	store := inmem.NewFromObjectWithOpts(data, inmem.OptReturnASTValuesOnRead(true))
	prepare := func(query string) (rego.PreparedEvalQuery, error) {
		return rego.New(
			rego.Query(query), rego.Compiler(compiler), rego.Store(store),
			// Otherwise a failing built-in makes its rule undefined, and a broken `deny` allows.
			rego.StrictBuiltinErrors(true),
			rego.GenerateJSON(func(term *ast.Term, _ *rego.EvalContext) (any, error) { return term.Value, nil }),
		).PrepareForEval(ctx)
	}
	if p.action, err = prepare("data.postern.decision"); err != nil {
		return err
	}
	p.open, err = prepare("data.postern.open_decision")
	return err
}

// Decide evaluates the policy. The error is an [Unreadable] where the request
// is at fault; any other means that the policy gave no answer.
func (p *Policy) Decide(ctx context.Context, in *Input) (Result, error) {
	values, gaps, err := p.reads.take(in, nil)
	if err != nil {
		return Result{}, err
	}
	var w *watcher
	if gaps != nil {
		w = &watcher{gaps: gaps}
	}
	return p.evaluate(ctx, in.Open, p.reads.assemble(values), w)
}

// Explain is [Policy.Decide], and also lists the rules that held. It uses no
// shortcut: the whole input is built, and evaluated afresh.
func (p *Policy) Explain(ctx context.Context, in *Input) (Result, []FiredRule, error) {
	everything := project([][]string{nil})
	values, gaps, err := everything.take(in, nil)
	if err != nil {
		return Result{}, nil, err
	}
	w := &watcher{gaps: gaps}
	result, err := p.evaluate(ctx, in.Open, everything.assemble(values), w)
	return result, w.fired, err
}

var (
	allowKey  = ast.StringTerm("allow")
	reasonKey = ast.StringTerm("reason")
)

func (p *Policy) evaluate(ctx context.Context, open bool, input ast.Value, w *watcher) (Result, error) {
	stop := topdown.NewCancel()
	defer time.AfterFunc(p.limit, stop.Cancel).Stop()
	options := []rego.EvalOption{rego.EvalParsedInput(input), rego.EvalExternalCancel(stop), rego.EvalMetrics(metrics.NoOp())}
	if w != nil {
		// The index reads the input without a trace event.
		options = append(options, rego.EvalQueryTracer(w), rego.EvalRuleIndexing(len(w.gaps) == 0))
	}
	query := p.action
	if open {
		query = p.open
	}
	results, err := query.Eval(ctx, options...)
	switch {
	case w != nil && w.stumble != nil:
		return Result{}, w.stumble
	case stop.Cancelled():
		return Result{}, fmt.Errorf("the evaluation ran past the limit of %v (POSTERN_EVALUATION_TIMEOUT)", p.limit)
	case err != nil:
		return Result{}, withoutValues(err)
	}
	if len(results) == 1 {
		verdict, _ := results[0].Expressions[0].Value.(ast.Value)
		allow, hasAllow := descend(verdict, []*ast.Term{allowKey}).(ast.Boolean)
		reason, hasReason := descend(verdict, []*ast.Term{reasonKey}).(ast.String)
		if hasAllow && hasReason {
			return Result{Allow: bool(allow), Reason: string(reason)}, nil
		}
	}
	return Result{}, errors.New("the policy's decision is undefined")
}

// withoutValues keeps where a rule failed. OPA's own message can quote the
// request, and so whatever secret the request held.
func withoutValues(err error) error {
	if fault, ok := errors.AsType[*topdown.Error](err); ok && fault.Location != nil {
		return fmt.Errorf("%s: %s in `%.200s`", at(fault.Location), fault.Code, fault.Location.Text)
	}
	return err
}
