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

// IsDisabled reports whether a pack may not call a built-in.
func IsDisabled(b *ast.Builtin) bool {
	return b.Nondeterministic && !slices.Contains(harmless, b.Name)
}

// Capabilities are OPA's, without the disabled built-ins and the network.
func Capabilities() *ast.Capabilities {
	c := ast.CapabilitiesForThisVersion()
	c.Builtins = slices.DeleteFunc(slices.Clone(c.Builtins), IsDisabled)
	c.AllowNet = []string{}
	return c
}

// OwnModules lists the compiled modules that are the pack's and not the base's, in the order of their names.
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

// FileAndLine writes a location as FILE:LINE.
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

// IsOwn reports whether a location is in the pack's files, and not in the base.
func IsOwn(where *ast.Location) bool {
	return where != nil && !strings.HasPrefix(where.File, BasePrefix)
}

// StringOf returns the text of a term, and whether it is a string.
func StringOf(term *ast.Term) (string, bool) {
	text, isString := term.Value.(ast.String)
	return string(text), isString
}

// IsTest reports whether a file has tests, which decisions do not load.
func IsTest(name string) bool { return strings.HasSuffix(name, "_test.rego") }
