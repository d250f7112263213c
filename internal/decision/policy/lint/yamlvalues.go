package lint

import (
	"encoding/json"
	"regexp"
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/util"
	"go.yaml.in/yaml/v3"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/pack/datafile"
	"github.com/postern/postern/internal/decision/policy/packrego"
	"github.com/postern/postern/internal/platform/spelling"
)

var (
	// lossyNumber has a leading zero or plus, or more digits than a number keeps: a code, a phone number or an id.
	lossyNumber = regexp.MustCompile(`^(-?0[\d_]+|\+\d{5,}|\d{20,})$`)
	// otherNumber is a number only to YAML where it stands among strings.
	otherNumber = regexp.MustCompile(`^(\d+[eE]\d+|0[xob][\da-fA-F]+|\d+(_\d+)+|\d+\.\d*0)$`)
	// versionNumber becomes another version when its last zero goes. 0.50 and 2.0 are left out, as likelier a rate and an amount.
	versionNumber = regexp.MustCompile(`^[1-9]\d*\.\d*[1-9]0+$`)
	// oldBoolean is true or false in YAML 1.1, and a string to the rules. NO is left out, since it is Norway's code.
	oldBoolean = regexp.MustCompile(`^([Yy]es|[Nn]o|[Oo]n|[Oo]ff)$`)
)

// A dataSection is a top-level key of the data file, with all below it.
type dataSection struct {
	isPack bool
	// isRead says that Postern or a rule may read it, so that a changed value can change a decision.
	isRead bool
}

// checkValues finds the unquoted values that rules see as something else than was meant.
func (l *linter) checkValues() {
	top := l.Data.Top()
	for i := 0; i+1 < len(top.Content); i += 2 {
		key := top.Content[i].Value
		entry := &yaml.Node{Kind: yaml.MappingNode, Content: top.Content[i : i+2]}
		isRead := key == "pack" || key == "<<" || hasAnchor(entry) || packrego.RefersTo(l.Compiler, key)
		l.checkValuesIn(entry, dataSection{isPack: key == "pack", isRead: isRead})
	}
}

// hasAnchor reports whether another section may repeat a part of a node.
func hasAnchor(node *yaml.Node) bool {
	return node.Anchor != "" || slices.ContainsFunc(node.Content, hasAnchor)
}

func (l *linter) checkValuesIn(node *yaml.Node, section dataSection) {
	amongStrings := node.Kind == yaml.SequenceNode && slices.ContainsFunc(node.Content, func(item *yaml.Node) bool { return item.Tag == "!!str" })
	for i, item := range node.Content {
		isKey := node.Kind == yaml.MappingNode && i%2 == 0
		isValue := node.Kind == yaml.MappingNode && !isKey
		isVersion := isValue && slices.Contains(spelling.Stems(node.Content[i-1].Value), "version")
		switch {
		case item.Kind != yaml.ScalarNode:
			l.checkValuesIn(item, section)
		case item.Style != 0:
		case lossyNumber.MatchString(item.Value), (isKey || amongStrings) && otherNumber.MatchString(item.Value):
			if section.isRead {
				l.checkNumber(item, pack.Error)
			} else {
				l.checkNumber(item, pack.Warning)
			}
		case (section.isRead || isVersion) && versionNumber.MatchString(item.Value):
			l.checkNumber(item, pack.Warning)
		case isValue && !section.isPack && oldBoolean.MatchString(item.Value):
			diag := asWarning(checkYAMLValue, "rules see %s as a string, which holds as a condition and is never equal to true: write true or false, or quote it", item.Value)
			l.report(diag, &ast.Location{File: l.Data.Name, Row: item.Line})
		}
	}
}

func (l *linter) checkNumber(node *yaml.Node, severity pack.Severity) {
	var read []any
	if err := util.Unmarshal([]byte("- "+node.Value), &read); err != nil || len(read) != 1 {
		return
	}
	number, isNumber := read[0].(json.Number)
	if !isNumber || string(number) == node.Value || json.Valid([]byte(l.Files[l.Data.Name])) {
		return
	}
	diag := asError(checkYAMLValue, "YAML reads %s as %s: write %[1]q for the string", node.Value, number)
	diag.severity = severity
	l.report(diag, &ast.Location{File: l.Data.Name, Row: node.Line})
}

// checkTopLevelKeys finds a key that no rule reads, and that was likely meant to stand under `pack:`.
func (l *linter) checkTopLevelKeys() {
	packKeys := datafile.PackKeys()
	for key, value := range l.Data.Document {
		meant, near := spelling.Closest(key, packKeys, func(a, b string) bool { return a == b || spelling.Slip(a, b) })
		if !near || packrego.RefersTo(l.Compiler, key) {
			continue
		}
		diag := asWarning(checkUnknownName, "no rule reads the key %q: did you mean %s, indented under `pack:`?", key, meant)
		if members, isObject := value.(map[string]any); isObject && members["backend_attributes"] != nil {
			diag.severity = pack.Error
		}
		l.report(diag, l.Data.At(key).Location())
	}
}
