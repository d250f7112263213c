package policy

import (
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/util"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/pack/datafile"
	"github.com/postern/postern/internal/decision/policy/packrego"
	"github.com/postern/postern/policies"
)

const (
	decisionFile = packrego.BasePrefix + "decision.rego"
	// levelsFile is left out for a pack that lists no resources, whose decisions then depend on less.
	levelsFile = packrego.BasePrefix + "levels.rego"
)

// parseAll parses the base, and those of a pack's Rego files that are wanted.
func parseAll(files Files, wanted func(name string) bool, withLevels bool) (map[string]*ast.Module, pack.Faults) {
	all := baseFiles()
	if !withLevels {
		delete(all, levelsFile)
	}
	for name, text := range files {
		if isRego(name) && wanted(name) {
			all[name] = text
		}
	}
	var f pack.Faults
	modules := map[string]*ast.Module{}
	options := ast.ParserOptions{Capabilities: packrego.Capabilities(), RegoVersion: ast.RegoV1}
	for _, name := range all.Names() {
		if strings.TrimSpace(all[name]) == "" {
			f = append(f, pack.Fault{File: name, Message: "the file is empty: delete it, or begin it with `package app`"})
			continue
		}
		module, err := ast.ParseModuleWithOpts(name, all[name], options)
		if err == nil {
			modules[name] = module
			continue
		}
		faults := regoFaults(err)
		if _, v0Err := ast.ParseModuleWithOpts(name, all[name], ast.ParserOptions{RegoVersion: ast.RegoV0}); v0Err == nil {
			faults = pack.Faults{{File: name, Line: faults[0].Line, Message: "this is Rego from before OPA 1.0: convert it with `opa fmt --write --v0-v1 FILE`," +
				" or by hand write `allow if { … }` and `deny contains \"why\" if { … }`"}}
		}
		for _, fault := range faults {
			f = append(f, pack.Fault{File: name, Line: fault.Line, Message: fault.Message})
		}
	}
	return modules, f
}

var inputSchema = sync.OnceValue(func() *ast.SchemaSet {
	text, _ := policies.Files.ReadFile("input.schema.json") // Embedded, so it is there.
	schemas := ast.NewSchemaSet()
	schemas.Put(ast.SchemaRootRef, util.MustUnmarshalJSON(text))
	return schemas
})

func compile(files Files, pk *pack.Pack, data datafile.Document) (*ast.Compiler, error) {
	modules, f := parseAll(files, func(name string) bool { return !packrego.IsTest(name) }, len(pk.Resources) > 0)
	for _, name := range slices.Sorted(maps.Keys(modules)) {
		checkShapes(&f, modules[name])
	}
	if f != nil {
		return nil, f
	}
	compiler := ast.NewCompiler().WithCapabilities(packrego.Capabilities()).WithStrict(true).WithSchemas(inputSchema())
	compiler.Compile(modules)
	if compiler.Failed() {
		return nil, regoFaults(compiler.Errors)
	}
	if err := checkRules(compiler, data); err != nil {
		return nil, err
	}
	return compiler, nil
}
