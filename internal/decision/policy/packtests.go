package policy

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/cover"
	"github.com/open-policy-agent/opa/v1/storage/inmem"
	"github.com/open-policy-agent/opa/v1/tester"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy/packrego"
)

const testTimeout = 5 * time.Second

// TestReport is the outcome of a pack's own tests.
type TestReport struct {
	Passed  int `json:"passed"`
	Skipped int `json:"skipped"`
	// Failures has the tests that failed, or what kept them from compiling.
	Failures []pack.Fault `json:"failures"`
	// Coverage is the share of the lines of the pack's rules that the tests ran, in percent.
	Coverage  float64 `json:"coverage"`
	Uncovered []Lines `json:"uncovered"`
}

// Lines is a stretch of a file.
type Lines struct {
	File string `json:"file"`
	From int    `json:"from"`
	To   int    `json:"to"`
}

// Test runs the pack's tests. They have the built-ins that its rules have, and a failing one fails its test.
func (p *Policy) Test(ctx context.Context) (TestReport, error) {
	report := TestReport{Failures: []pack.Fault{}, Uncovered: []Lines{}}
	modules, faults := parseAll(p.Files, func(string) bool { return true }, true)
	faults = append(faults, p.rulesInTests(modules)...)
	if faults != nil {
		report.Failures = faults
		return report, nil //nolint:nilerr // Tests that do not compile are an outcome, and the report has it.
	}
	tracer := cover.New()
	results, err := tester.NewRunner().
		SetCompiler(withRuleIndex(ast.NewCompiler().WithCapabilities(packrego.Capabilities()))).SetStore(inmem.NewFromObject(p.data)).SetModules(modules).
		RaiseBuiltinErrors(true).SetTimeout(testTimeout).SetParallel(1).SetCoverageQueryTracer(tracer).
		RunTests(ctx, nil)
	if err != nil {
		report.Failures = regoFaults(err)
		return report, ctx.Err()
	}
	for result := range results {
		report.add(result)
	}
	slices.SortFunc(report.Failures, func(a, b pack.Fault) int { return cmp.Or(strings.Compare(a.File, b.File), a.Line-b.Line) })
	report.measure(tracer.Report(modules), p.Files)
	return report, ctx.Err()
}

// rulesInTests finds what would count in the tests, and not in a decision.
func (p *Policy) rulesInTests(modules map[string]*ast.Module) (f pack.Faults) {
	for _, name := range p.Files.Names() {
		if modules[name] == nil || !packrego.IsTest(name) {
			continue
		}
		for _, rule := range modules[name].Rules {
			path := rule.Ref().GroundPrefix()
			decides := path.Equal(packrego.AllowRef) || path.Equal(packrego.DenyRef)
			f.AddUnless(!decides && len(p.compiler.GetRulesExact(path)) == 0, rule.Location, "a test file cannot add to %v: move the rule to another file", path)
		}
	}
	return f
}

func (r *TestReport) add(result *tester.Result) {
	message := result.Name + " failed"
	switch {
	case result.Skip:
		r.Skipped++
		return
	case result.Pass():
		r.Passed++
		return
	case result.Error != nil:
		message += fmt.Sprintf(": %.300v", result.Error)
	}
	var cases []string
	for names, sub := range result.SubResults.Iter {
		if sub.Fail && len(sub.SubResults) == 0 {
			cases = append(cases, strings.Join(names, " "))
		}
	}
	if cases != nil {
		message += " for " + strings.Join(cases, ", ")
	}
	r.Failures = append(r.Failures, pack.Fault{File: result.Location.File, Line: result.Location.Row, Message: message})
}

func (r *TestReport) measure(coverage cover.Report, files Files) {
	var covered, all int
	for _, name := range slices.DeleteFunc(files.Names(), packrego.IsTest) {
		file := coverage.Files[name]
		if file == nil {
			continue
		}
		covered += file.CoveredLines
		all += file.CoveredLines + file.NotCoveredLines
		for _, lines := range file.NotCovered {
			r.addUncovered(Lines{File: name, From: lines.Start.Row, To: lines.End.Row})
		}
	}
	r.Coverage = 100
	if all > 0 {
		r.Coverage = math.Floor(1000*float64(covered)/float64(all)) / 10
	}
}

// addUncovered joins a stretch to the one before it, where they touch.
func (r *TestReport) addUncovered(lines Lines) {
	if len(r.Uncovered) > 0 {
		last := &r.Uncovered[len(r.Uncovered)-1]
		if last.File == lines.File && lines.From <= last.To+1 {
			last.To = max(last.To, lines.To)
			return
		}
	}
	r.Uncovered = append(r.Uncovered, lines)
}
