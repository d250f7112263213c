package lint

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/pack/datafile"
	"github.com/postern/postern/internal/decision/policy/packrego"
)

// checkTestFiles finds an `allow` or a `deny` in a file that decisions do not load.
func (l *linter) checkTestFiles() {
	options := ast.ParserOptions{Capabilities: packrego.Capabilities(), RegoVersion: ast.RegoV1}
	for _, name := range slices.Sorted(maps.Keys(l.Files)) {
		if !packrego.IsTest(name) {
			continue
		}
		module, err := ast.ParseModuleWithOpts(name, l.Files[name], options)
		if err != nil || module == nil {
			continue // Running the tests reports it.
		}
		for _, rule := range module.Rules {
			if path := rule.Ref().GroundPrefix(); path.Equal(packrego.AllowRef) || path.Equal(packrego.DenyRef) {
				diag := asWarning(checkIneffectiveRule, "decisions do not load a _test.rego file, so this `%v` counts for nothing: move it to another file", rule.Head.Ref()[0])
				l.report(diag, rule.Location)
			}
		}
	}
}

// UnreadFiles warns of those files of a directory that look like a pack's data, among the ones that were not read.
func UnreadFiles(directory string, unread []string) pack.Findings {
	var found pack.Findings
	for _, file := range unread {
		if !looksLikeData(file) {
			continue
		}
		text, _ := os.ReadFile(filepath.Join(directory, file)) // One that cannot be read has no comment to silence it.
		firstLine, _, _ := strings.Cut(string(text), "\n")
		if !ignores(firstLine, checkUnreadFile) {
			fault := pack.Fault{File: file, Line: 1, Message: "Postern does not read this file, since a pack has one data file: move its content there"}
			found = append(found, pack.Finding{Fault: fault, Check: checkUnreadFile, Severity: pack.Warning})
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
		return stem == "pack" || slices.Contains(datafile.PackKeys(), stem)
	}
	return false
}
