// Package packrego has what the compiler and the linter both know of a pack's Rego:
// which modules are the pack's own, which rules decide, and which built-ins they may call.
package packrego

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
)

// BasePrefix marks the base's files. No path inside a pack can begin with it.
const BasePrefix = "/base/"

// The package that decides, and its two rules that the base asks.
var (
	AppPackage = ast.MustParseRef("data.app")
	AllowRef   = AppPackage.Append(ast.StringTerm("allow"))
	DenyRef    = AppPackage.Append(ast.StringTerm("deny"))
)

// OPA marks as nondeterministic every built-in that reaches outside the query.
// These only read the clock or randomness. The rest, and any that a later OPA
// adds, stay off.
var harmless = []string{
	"time.now_ns", "rand.intn", "uuid.rfc4122",
	"io.jwt.decode_verify", "io.jwt.encode_sign", "io.jwt.encode_sign_raw",
}

func IsDisabled(b *ast.Builtin) bool {
	return b.Nondeterministic && !slices.Contains(harmless, b.Name)
}

func Capabilities() *ast.Capabilities {
	c := ast.CapabilitiesForThisVersion()
	c.Builtins = slices.DeleteFunc(slices.Clone(c.Builtins), IsDisabled)
	c.AllowNet = []string{}
	return c
}

func OwnModules(compiler *ast.Compiler) []*ast.Module {
	var own []*ast.Module
	for _, name := range slices.Sorted(maps.Keys(compiler.Modules)) {
		if !strings.HasPrefix(name, BasePrefix) {
			own = append(own, compiler.Modules[name])
		}
	}
	return own
}

// CouldDecide reports whether a rule has the shape of an `allow` or a `deny`, unlike a function or a constant.
func CouldDecide(rule *ast.Rule) bool {
	if len(rule.Head.Args) > 0 {
		return false
	}
	if rule.Head.RuleKind() == ast.MultiValue {
		return true
	}
	_, isBoolean := rule.Head.Value.Value.(ast.Boolean)
	return isBoolean
}

func FileAndLine(location *ast.Location) string {
	return fmt.Sprintf("%s:%d", location.File, location.Row)
}

// RefersTo reports whether a pack's rules may read a top-level key of its data.
func RefersTo(compiler *ast.Compiler, key string) bool {
	name := ast.DefaultRootRef.Append(ast.StringTerm(key))
	found := false
	for _, module := range OwnModules(compiler) {
		for _, rule := range module.Rules {
			ast.WalkRefs(rule, func(ref ast.Ref) bool {
				found = found || ref.HasPrefix(name) || name.HasPrefix(ref.ConstantPrefix())
				return found
			})
		}
	}
	return found
}

func IsOwn(where *ast.Location) bool {
	return where != nil && !strings.HasPrefix(where.File, BasePrefix)
}

func StringOf(term *ast.Term) (string, bool) {
	text, isString := term.Value.(ast.String)
	return string(text), isString
}

func IsTest(name string) bool { return strings.HasSuffix(name, "_test.rego") }
