package policy

import (
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/topdown"
)

// FiredRule is a rule that held during a decision.
type FiredRule struct {
	Rule string `json:"rule"`
	File string `json:"file"`
	Line int    `json:"line"`
}

// tracer follows one evaluation. It is slow, so only two rare cases use it:
// an explanation, and a request with a gap, which is refused only if a rule
// really comes to read the missing part.
type tracer struct {
	gaps    []unreadableField
	stumble error
	fired   []FiredRule
}

func (*tracer) Enabled() bool { return true }

func (*tracer) Config() topdown.TraceConfig { return topdown.TraceConfig{} }

func (w *tracer) TraceEvent(event topdown.Event) {
	switch node := event.Node.(type) {
	case *ast.Expr:
		if event.Op == topdown.EvalOp && w.stumble == nil && len(w.gaps) > 0 {
			w.stumble = w.touches(node)
		}
	case *ast.Rule:
		if event.Op != topdown.ExitOp {
			return
		}
		rule := FiredRule{
			Rule: strings.TrimPrefix(node.Ref().String(), "data."),
			File: strings.TrimPrefix(node.Location.File, "/"),
			Line: node.Location.Row,
		}
		if !slices.Contains(w.fired, rule) {
			w.fired = append(w.fired, rule)
		}
	}
}

func (w *tracer) touches(expr *ast.Expr) error {
	for _, path := range inputPaths(expr) {
		for _, g := range w.gaps {
			if hasPrefix(path, g.field.path) || hasPrefix(g.field.path, path) {
				return g.why
			}
		}
	}
	return nil
}
