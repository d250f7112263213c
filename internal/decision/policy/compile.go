package policy

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
)

const (
	// basePrefix marks the base's files. No path inside a pack can begin with it.
	basePrefix   = "/base/"
	decisionFile = basePrefix + "decision.rego"
	// levelsFile is left out for a pack that lists no resources, whose verdicts then depend on less.
	levelsFile = basePrefix + "levels.rego"
)

var (
	appPackage  = ast.MustParseRef("data.app")
	basePackage = ast.MustParseRef("data.postern")
)

// OPA marks as nondeterministic every built-in that reaches outside the query.
// These only read the clock or randomness. The rest, and any that a later OPA
// adds, stay off.
var harmless = []string{
	"time.now_ns", "rand.intn", "uuid.rfc4122",
	"io.jwt.decode_verify", "io.jwt.encode_sign", "io.jwt.encode_sign_raw",
}

func switchedOff(b *ast.Builtin) bool {
	return b.Nondeterministic && !slices.Contains(harmless, b.Name)
}

func capabilities() *ast.Capabilities {
	c := ast.CapabilitiesForThisVersion()
	c.Builtins = slices.DeleteFunc(slices.Clone(c.Builtins), switchedOff)
	c.AllowNet = []string{}
	return c
}

func compile(rules source, data document) (*ast.Compiler, error) {
	allowed := capabilities()
	modules := map[string]*ast.Module{}
	for _, name := range slices.Sorted(maps.Keys(rules)) {
		module, err := ast.ParseModuleWithOpts(name, rules[name], ast.ParserOptions{Capabilities: allowed, RegoVersion: ast.RegoV1})
		if err != nil {
			return nil, err
		}
		if err := checkShapes(module); err != nil {
			return nil, err
		}
		modules[name] = module
	}
	compiler := ast.NewCompiler().WithCapabilities(allowed)
	if compiler.Compile(modules); compiler.Failed() {
		for _, fault := range compiler.Errors {
			if b := ast.BuiltinMap[strings.TrimPrefix(fault.Message, "undefined function ")]; b != nil && switchedOff(b) {
				fault.Message = b.Name + " is switched off: a policy cannot reach the network, files or the environment"
			}
		}
		return nil, compiler.Errors
	}
	return compiler, checkRules(compiler, data)
}

// checkRules finds the mistakes that Rego accepts in silence, and after which a `deny` would never fire.
func checkRules(compiler *ast.Compiler, data document) error {
	var f faults
	var mentioned []ast.Ref
	own := ownModules(compiler)
	for _, module := range own {
		for _, rule := range module.Rules {
			for _, path := range inputPaths(rule) {
				exists := slices.ContainsFunc(fields, func(f field) bool { return hasPrefix(path, f.path) || hasPrefix(f.path, path) })
				f.unless(exists, "%s: there is no input.%s", at(rule.Location), strings.Join(path, "."))
			}
			ast.WalkRefs(rule, func(ref ast.Ref) bool {
				if ref.HasPrefix(ast.DefaultRootRef) {
					mentioned = append(mentioned, ref.ConstantPrefix())
					f.unless(defined(compiler, data, ref), "%s: %v is defined nowhere in the pack", at(rule.Location), ref.ConstantPrefix())
				}
				return false
			})
		}
	}
	for _, module := range own {
		name, where := module.Package.Path, at(module.Package.Location)
		_, clash := data[strings.Trim(name[1].String(), `"`)]
		f.unless(!name.HasPrefix(basePackage) && !clash, "%s: the name of %v is taken: write `package app`", where, module.Package)
		if !name.Equal(appPackage) {
			used := slices.ContainsFunc(mentioned, func(ref ast.Ref) bool { return ref.HasPrefix(name) || name.HasPrefix(ref) })
			f.unless(used, "%s: nothing uses %v: `allow` and `deny` count only in `package app`", where, module.Package)
		}
	}
	return errors.Join(f...)
}

// checkShapes runs before the compiler, which would blame the base for these mistakes, or miss them.
func checkShapes(module *ast.Module) error {
	if !module.Package.Path.Equal(appPackage) {
		return nil
	}
	var f faults
	for _, rule := range module.Rules {
		head := rule.Head
		plain := len(head.Ref()) == 1 && len(head.Args) == 0
		switch head.Ref()[0].String() {
		case "deny":
			f.unless(plain && head.RuleKind() == ast.MultiValue, "%s: write `deny contains \"the reason\" if { … }`", at(rule.Location))
		case "allow":
			f.unless(plain && head.RuleKind() == ast.SingleValue, "%s: write `allow if { … }`", at(rule.Location))
		}
	}
	return errors.Join(f...)
}

// defined reports whether a reference into `data` can name a rule, or a top-level key of the data file.
func defined(compiler *ast.Compiler, data document, ref ast.Ref) bool {
	prefix := ref.ConstantPrefix()
	if len(prefix) < 2 {
		return true
	}
	key, _ := prefix[1].Value.(ast.String)
	_, inData := data[string(key)]
	return inData || len(compiler.GetRulesDynamicWithOpts(prefix, ast.RulesOptions{})) > 0
}

// OPA's index passes over a rule whose call of one of these does not match, also
// where the call would fail on a value that is no string. A broken `deny` would then allow.
var indexedAndFallible = []string{
	ast.StartsWith.Name, ast.EndsWith.Name, ast.AnyPrefixMatch.Name, ast.AnySuffixMatch.Name, ast.GlobMatch.Name,
}

func indexable(compiler *ast.Compiler) bool {
	safe := true
	for _, module := range ownModules(compiler) {
		ast.WalkExprs(module, func(expr *ast.Expr) bool {
			safe = safe && (!expr.IsCall() || !slices.Contains(indexedAndFallible, expr.Operator().String()))
			return false
		})
	}
	return safe
}

func ownModules(compiler *ast.Compiler) []*ast.Module {
	var own []*ast.Module
	for _, name := range slices.Sorted(maps.Keys(compiler.Modules)) {
		if !strings.HasPrefix(name, basePrefix) {
			own = append(own, compiler.Modules[name])
		}
	}
	return own
}

func at(location *ast.Location) string { return fmt.Sprintf("%s:%d", location.File, location.Row) }
