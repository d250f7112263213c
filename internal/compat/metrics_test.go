package compat

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/types/typeutil"

	"github.com/postern/postern/internal/dev/testkit"
)

func TestCompatMetrics(t *testing.T) {
	testkit.Slow(t)
	var present []string
	eachCall(t, func(info *types.Info, call *ast.CallExpr) {
		if kind := metricType(info, call); kind != "" {
			present = append(present, describeMetric(t, info, call, kind))
		}
	})
	testkit.KeepsReleased(t, "testdata/metrics.txt", present)
}

// metricType is empty unless the call creates a metric.
func metricType(info *types.Info, call *ast.CallExpr) string {
	callee := typeutil.StaticCallee(info, call)
	if callee == nil || !strings.HasPrefix(callee.Pkg().Path(), "github.com/prometheus/client_golang/") {
		return ""
	}
	for _, kind := range []string{"Counter", "Gauge", "Histogram", "Summary"} {
		if strings.HasPrefix(callee.Name(), "New"+kind) {
			return strings.ToLower(kind)
		}
	}
	return ""
}

func describeMetric(t *testing.T, info *types.Info, call *ast.CallExpr, kind string) string {
	t.Helper()
	options := map[string]ast.Expr{}
	for _, element := range elements(t, call.Args[0]) {
		option := element.(*ast.KeyValueExpr)
		options[types.ExprString(option.Key)] = option.Value
	}
	var name []string
	for _, part := range []string{"Namespace", "Subsystem", "Name"} {
		if expr, ok := options[part]; ok {
			name = append(name, constantString(t, info, expr))
		}
	}
	var labels []string
	if fixed, ok := options["ConstLabels"]; ok {
		for _, label := range elements(t, fixed) {
			labels = append(labels, constantString(t, info, label.(*ast.KeyValueExpr).Key))
		}
	}
	if strings.HasSuffix(typeutil.StaticCallee(info, call).Name(), "Vec") {
		for _, label := range elements(t, call.Args[1]) {
			labels = append(labels, constantString(t, info, label))
		}
	}
	slices.Sort(labels)
	return fmt.Sprintf("%s %s {%s}", strings.Join(name, "_"), kind, strings.Join(labels, ","))
}

func elements(t *testing.T, expr ast.Expr) []ast.Expr {
	t.Helper()
	literal, ok := expr.(*ast.CompositeLit)
	if !ok {
		t.Fatalf("%s must be a literal, so that this test can hold it", types.ExprString(expr))
	}
	return literal.Elts
}
