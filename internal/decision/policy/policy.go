// Package policy loads a pack and evaluates it with the embedded OPA.
package policy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"sync"
	"time"

	"github.com/maypok86/otter/v2"
	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/metrics"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/storage/inmem"
	"github.com/open-policy-agent/opa/v1/topdown"

	"github.com/postern/postern/internal/decision/route"
)

// Policy is a loaded pack. It never changes, and is safe for concurrent use.
type Policy struct {
	Files   Files
	Pack    *Pack
	Routes  *route.Table
	Version string
	// Actions is every action that Postern or the pack names, in order.
	Actions []string

	data         document
	compiler     *ast.Compiler
	action, open entry
	// byAction has a footprint for each of Actions, worked out at its first use.
	byAction map[string]func() *footprint
	memo     *otter.Cache[string, Result] // nil when results are not reused
	limit    time.Duration
	indexed  bool

	secretSegments map[*route.Route][]int
	partial        func() (*partial, error)
}

// entry is one of the base's two rules that give a verdict.
type entry struct {
	query     rego.PreparedEvalQuery
	footprint *footprint
}

// Options name a policy, and bound what it may cost.
type Options struct {
	// Limit cuts one evaluation off.
	Limit time.Duration
	// CacheBytes bounds the results kept for reuse.
	CacheBytes uint64
	// Version names the policy. By default it is a digest of the content.
	Version string
}

// Result is the policy's answer.
type Result struct {
	Allow  bool
	Reason string
	// Variant is the same for inputs that the policy cannot tell apart, and seldom for others.
	Variant uint32
}

// Load reads and compiles a built-in pack by name, a directory or a bundle archive.
func Load(ctx context.Context, name string, options Options) (*Policy, error) {
	files, err := Read(name)
	if err != nil {
		return nil, err
	}
	return Compile(ctx, files, options)
}

// Compile makes every check that a pack must pass. Its error is [Faults].
func Compile(ctx context.Context, files Files, options Options) (*Policy, error) {
	dataName, err := files.DataName()
	if err != nil {
		return nil, err
	}
	p := &Policy{Files: files, Version: cmp.Or(options.Version, files.digest()), limit: options.Limit}
	var badData error
	if p.Pack, p.Routes, p.data, badData = parseData(dataName, files[dataName]); p.Pack == nil {
		return nil, badData
	}
	if p.compiler, err = compile(files, p.Pack, p.data); badData != nil || err != nil {
		return nil, append(FaultsOf(badData), FaultsOf(err)...)
	}
	p.Actions, p.secretSegments, p.memo = p.Pack.actions(), secretSegmentsOf(p.Pack.Routes), newMemo(options.CacheBytes)
	if err := p.prepare(ctx); err != nil {
		return nil, cmp.Or(ctx.Err(), error(regoFaults(err)))
	}
	return p, nil
}

func (p *Policy) prepare(ctx context.Context) (err error) {
	compiler := p.compiler
	p.indexed = indexable(compiler)
	survey := &surveyor{compiler: compiler}
	store := inmem.NewFromObjectWithOpts(p.data, inmem.OptReturnASTValuesOnRead(true))
	engine := []func(*rego.Rego){
		rego.Compiler(compiler), rego.Store(store),
		// Otherwise a failing built-in makes its rule undefined, and a broken `deny` allows.
		rego.StrictBuiltinErrors(true),
		rego.GenerateJSON(func(term *ast.Term, _ *rego.EvalContext) (any, error) { return term.Value, nil }),
	}
	p.partial = sync.OnceValues(func() (*partial, error) { return preparePartial(engine) })
	for rule, e := range map[string]*entry{"data.postern.decision": &p.action, "data.postern.open_decision": &p.open} {
		e.footprint = survey.footprint(ast.MustParseRef(rule), "")
		e.query, err = rego.New(append(slices.Clip(engine), rego.Query(rule))...).PrepareForEval(ctx)
		if err != nil {
			return err
		}
	}
	p.byAction = make(map[string]func() *footprint, len(p.Actions))
	for _, action := range p.Actions {
		p.byAction[action] = sync.OnceValue(func() *footprint {
			return survey.footprint(ast.MustParseRef("data.postern.decision"), action)
		})
	}
	return nil
}

func (p *Policy) footprint(in *Input) *footprint {
	if in.Open {
		return p.open.footprint
	}
	if specialised := p.byAction[in.Action]; specialised != nil {
		return specialised()
	}
	return p.action.footprint
}

// Decide evaluates the policy. The error is an [Unreadable] where the request
// is at fault; any other means that the policy gave no answer.
func (p *Policy) Decide(ctx context.Context, in *Input) (Result, error) {
	f := p.footprint(in)
	values, gaps, err := f.reads.take(in, make([]ast.Value, 0, 16))
	switch {
	case err != nil:
		return Result{}, err
	case gaps != nil:
		return p.evaluate(ctx, in, f.reads.assemble(values), &watcher{gaps: gaps})
	}
	key, reusable := string(appendKey(make([]byte, 0, 256), in, values)), p.memo != nil && !f.volatile
	if reusable {
		if result, ok := p.memo.GetIfPresent(key); ok {
			return result, nil
		}
	}
	result, err := p.evaluate(ctx, in, f.reads.assemble(values), nil)
	if result.Variant = crc32.ChecksumIEEE([]byte(key)); err == nil && reusable && len(key) <= maxKeyBytes {
		p.memo.Set(key, result)
	}
	return result, err
}

// Explain is [Policy.Decide], and also lists the rules that held. It uses no
// shortcut: the whole input is built, and evaluated afresh.
func (p *Policy) Explain(ctx context.Context, in *Input) (Result, []FiredRule, error) {
	everything := project([][]string{nil})
	values, gaps, err := everything.take(in, nil)
	if err != nil {
		return Result{}, nil, err
	}
	// Only a gap that Decide would meet may change how the rules are run.
	reads := p.footprint(in).reads
	w := &watcher{gaps: slices.DeleteFunc(gaps, func(g gap) bool {
		return !slices.ContainsFunc(reads, func(s selection) bool { return s.field == g.field })
	})}
	result, err := p.evaluate(ctx, in, everything.assemble(values), w)
	return result, w.fired, err
}

var (
	allowKey  = ast.StringTerm("allow")
	reasonKey = ast.StringTerm("reason")

	errUndefined = errors.New("the policy's decision is undefined")
)

func (p *Policy) evaluate(ctx context.Context, in *Input, input ast.Value, w *watcher) (Result, error) {
	stop := topdown.NewCancel()
	defer time.AfterFunc(p.limit, stop.Cancel).Stop()
	options := []rego.EvalOption{rego.EvalParsedInput(input), rego.EvalExternalCancel(stop), rego.EvalMetrics(metrics.NoOp()), rego.EvalRuleIndexing(p.indexed)}
	if w != nil {
		// The index reads the input without a trace event.
		options = append(options, rego.EvalQueryTracer(w), rego.EvalRuleIndexing(p.indexed && len(w.gaps) == 0))
	}
	query := p.action.query
	if in.Open {
		query = p.open.query
	}
	if !in.At.IsZero() {
		options = append(options, rego.EvalTime(in.At))
	}
	results, err := query.Eval(ctx, options...)
	switch {
	case w != nil && w.stumble != nil:
		return Result{}, w.stumble
	case stop.Cancelled():
		return Result{}, p.tooSlow()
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
	return Result{}, errUndefined
}

func (p *Policy) tooSlow() error {
	return fmt.Errorf("the evaluation ran past the limit of %v (POSTERN_EVALUATION_TIMEOUT)", p.limit)
}

// Failed says that a rule fails on an input, and would again.
type Failed string

func (e Failed) Error() string { return string(e) }

// withoutValues keeps where a rule failed. OPA's own message can quote the
// request, and so whatever secret the request held.
func withoutValues(err error) error {
	if fault, ok := errors.AsType[*topdown.Error](err); ok && fault.Location != nil {
		return Failed(fmt.Sprintf("%s: %s in `%.200s`", at(fault.Location), fault.Code, fault.Location.Text))
	}
	return err
}
