package policy

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/postern/postern/internal/decision/pack"
)

// checkTestFiles finds an `allow` or a `deny` in a file that decisions do not load.
func (l *linter) checkTestFiles() {
	options := ast.ParserOptions{Capabilities: capabilities(), RegoVersion: ast.RegoV1}
	for _, name := range l.Files.Names() {
		if !isTest(name) {
			continue
		}
		module, err := ast.ParseModuleWithOpts(name, l.Files[name], options)
		if err != nil || module == nil {
			continue // Running the tests reports it.
		}
		for _, rule := range module.Rules {
			if path := rule.Ref().GroundPrefix(); path.Equal(allowRef) || path.Equal(denyRef) {
				about := warn(checkIneffectiveRule, "decisions do not load a _test.rego file, so this `%v` counts for nothing: move it to another file", rule.Head.Ref()[0])
				l.report(about, rule.Location)
			}
		}
	}
}

// UnreadFiles warns of the files in a pack's directory that look like its data, and that [Read] passes over.
// They are no part of [Files], so [Compile] cannot see them. A built-in pack or an archive gives none.
func UnreadFiles(name string) pack.Findings {
	entries, err := os.ReadDir(name)
	if err != nil || slices.Contains(BuiltIn(), name) {
		return nil
	}
	var found pack.Findings
	for _, entry := range entries {
		file := entry.Name()
		if entry.IsDir() || isHidden(file) || belongs(file) || !looksLikeData(file) {
			continue
		}
		text, _ := os.ReadFile(filepath.Join(name, file)) // One that cannot be read has no comment to silence it.
		firstLine, _, _ := strings.Cut(string(text), "\n")
		if !ignores(firstLine, checkUnreadFile) {
			fault := pack.Fault{file, 1, "Postern does not read this file, since a pack has one data file: move its content there"}
			found = append(found, pack.Finding{fault, checkUnreadFile, pack.Warning})
		}
	}
	return found
}

// looksLikeData spares most JSON, which is often a sample input, and has no comments to silence a finding.
func looksLikeData(file string) bool {
	file = strings.ToLower(file)
	stem := strings.TrimSuffix(file, filepath.Ext(file))
	switch filepath.Ext(file) {
	case ".yaml", ".yml":
		return stem != "kustomization" // It makes a ConfigMap of the pack.
	case ".json":
		return stem == "pack" || slices.Contains(keysOf(reflect.TypeFor[pack.Pack]()), stem)
	}
	return false
}
