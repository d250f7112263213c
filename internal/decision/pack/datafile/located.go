package datafile

import (
	"maps"
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"
	"go.yaml.in/yaml/v3"
)

// Located converts the top-level keys that are wanted to Rego values, with the line of every key and value.
func (f *File) Located(wanted func(key string) bool) *ast.Term {
	selected := Document{}
	for key, value := range f.Document {
		if wanted(key) {
			selected[key] = value
		}
	}
	return f.located(selected, f.Top())
}

// IsNumberKey reports whether a term of [File.Located] is a key that was written as a number, and is a string.
func (f *File) IsNumberKey(term *ast.Term) bool { return f.numberKeys[term] }

// located converts a part of the document. What the node lacks, as after a YAML merge, gets the node's own line.
func (f *File) located(value any, node *yaml.Node) *ast.Term {
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	var term *ast.Term
	switch value := value.(type) {
	case map[string]any:
		term = f.locatedObject(value, node)
	case []any:
		items := make([]*ast.Term, len(value))
		for i, item := range value {
			if node.Kind == yaml.SequenceNode && i < len(node.Content) {
				items[i] = f.located(item, node.Content[i])
			} else {
				items[i] = f.located(item, node)
			}
		}
		term = ast.ArrayTerm(items...)
	default:
		term = ast.NewTerm(ast.MustInterfaceToValue(value)) // It was decoded from JSON.
	}
	term.Location = &ast.Location{File: f.Name, Row: node.Line}
	return term
}

func (f *File) locatedObject(members map[string]any, node *yaml.Node) *ast.Term {
	index := map[string]int{}
	for i := 0; node.Kind == yaml.MappingNode && i < len(node.Content); i += 2 {
		index[node.Content[i].Value] = i
	}
	object := ast.NewObject()
	for _, name := range slices.Sorted(maps.Keys(members)) {
		key := node
		value := node
		if i, written := index[name]; written {
			key = node.Content[i]
			value = node.Content[i+1]
		}
		keyTerm := f.located(name, key)
		if key.Tag == "!!int" {
			f.numberKeys[keyTerm] = true
		}
		object.Insert(keyTerm, f.located(members[name], value))
	}
	return ast.NewTerm(object)
}
