package policy

import (
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/pack/datafile"
	"github.com/postern/postern/internal/decision/policy/packrego"
	"github.com/postern/postern/internal/platform/spelling"
)

var basePackage = ast.MustParseRef("data.postern")

// checkRules finds the mistakes that Rego accepts in silence, and after which a `deny` would never fire.
func checkRules(compiler *ast.Compiler, data datafile.Document) error {
	var f pack.Faults
	var mentioned []ast.Ref
	own := packrego.OwnModules(compiler)
	for _, module := range own {
		for _, rule := range module.Rules {
			for _, path := range inputPaths(rule) {
				if len(path) > 2 && hasPrefix(path, []string{"request", "headers"}) {
					f.AddUnless(path[2] == strings.ToLower(path[2]), rule.Location, "header names are in lower case: write %q", strings.ToLower(path[2]))
				}
			}
			ast.WalkRefs(rule, func(ref ast.Ref) bool {
				if ref.HasPrefix(ast.DefaultRootRef) {
					mentioned = append(mentioned, ref.ConstantPrefix())
					f.AddUnless(defined(compiler, data, ref), rule.Location, "%v is defined nowhere in the pack", ref.ConstantPrefix())
				}
				return false
			})
		}
	}
	for _, module := range own {
		name := module.Package.Path
		where := module.Package.Location
		_, clash := data[strings.Trim(name[1].String(), `"`)]
		f.AddUnless(!name.HasPrefix(basePackage) && !clash, where, "the name of %v is taken: write `package app`", module.Package)
		if name.Equal(packrego.AppPackage) {
			checkDecidingRuleNames(&f, module, mentioned)
		}
		if !name.Equal(packrego.AppPackage) && meantToDecide(module, own) {
			used := slices.ContainsFunc(mentioned, func(ref ast.Ref) bool { return ref.HasPrefix(name) || name.HasPrefix(ref) })
			f.AddUnless(used, where, "nothing uses %v: `allow` and `deny` count only in `package app`", module.Package)
		}
	}
	return f.Err()
}

// checkDecidingRuleNames finds a misspelt `allow` or `deny`.
func checkDecidingRuleNames(f *pack.Faults, module *ast.Module, mentioned []ast.Ref) {
	for _, rule := range module.Rules {
		name := rule.Head.Ref()[0].String()
		used := slices.ContainsFunc(mentioned, func(ref ast.Ref) bool { return ref.HasPrefix(rule.Ref().GroundPrefix()) })
		if used || !packrego.CouldDecide(rule) {
			continue
		}
		for _, meant := range []string{"allow", "deny"} {
			f.AddUnless(name == meant || !pack.IsNear(name, meant), rule.Location, "nothing uses %s: did you mean %s?", name, meant)
		}
	}
}

// meantToDecide reports whether a module outside `package app` is more likely a misplaced policy than a library's spare part.
func meantToDecide(module *ast.Module, all []*ast.Module) bool {
	hasApp := slices.ContainsFunc(all, func(m *ast.Module) bool { return m.Package.Path.Equal(packrego.AppPackage) })
	nearApp := spelling.Near(strings.TrimPrefix(module.Package.Path.String(), "data."), "app")
	return slices.ContainsFunc(module.Rules, func(rule *ast.Rule) bool {
		name := rule.Head.Ref()[0].String()
		return packrego.CouldDecide(rule) && (nearApp || name == "deny" || name == "allow" && !hasApp)
	})
}

// checkShapes runs before the compiler, which would blame the base for these mistakes, or miss them.
func checkShapes(f *pack.Faults, module *ast.Module) {
	if !module.Package.Path.Equal(packrego.AppPackage) {
		return
	}
	for _, rule := range module.Rules {
		head := rule.Head
		plain := len(head.Ref()) == 1 && len(head.Args) == 0
		switch head.Ref()[0].String() {
		case "deny":
			f.AddUnless(plain && head.RuleKind() == ast.MultiValue, rule.Location, "write `deny contains \"the reason\" if { … }`")
		case "allow":
			f.AddUnless(plain && head.RuleKind() == ast.SingleValue, rule.Location, "write `allow if { … }`")
		}
	}
}

// defined reports whether a reference into `data` can name a rule, or a top-level key of the data file.
func defined(compiler *ast.Compiler, data datafile.Document, ref ast.Ref) bool {
	prefix := ref.ConstantPrefix()
	if len(prefix) < 2 {
		return true
	}
	key, _ := prefix[1].Value.(ast.String)
	_, inData := data[string(key)]
	if key == "pack" && len(prefix) > 2 {
		section, _ := prefix[2].Value.(ast.String)
		return slices.Contains(datafile.PackKeys(), string(section))
	}
	return inData || len(compiler.GetRulesDynamicWithOpts(prefix, ast.RulesOptions{})) > 0
}
