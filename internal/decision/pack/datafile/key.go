package datafile

import (
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/open-policy-agent/opa/v1/ast"
	"go.yaml.in/yaml/v3"

	"github.com/postern/postern/internal/decision/pack"
)

// Key is a key of the data file, or the nearest above it that is there.
type Key struct {
	*File

	Path []string
}

func (f *File) At(path ...string) Key { return Key{f, path} }

func (k Key) require(ok bool, format string, args ...any) {
	if !ok {
		k.faults = append(k.faults, pack.Fault{k.Name, k.Location().Row, fmt.Sprintf(format, args...)})
	}
}

func (k Key) Location() *ast.Location {
	line, node := 0, k.Top()
	for _, step := range k.Path {
		key, value := child(node, step)
		if value == nil {
			break
		}
		line, node = key.Line, value
	}
	return &ast.Location{File: k.Name, Row: line}
}

func (f *File) Top() *yaml.Node {
	if len(f.root.Content) == 0 {
		return &f.root
	}
	return f.root.Content[0]
}

// child finds a mapping's key and value. A sequence's item stands for both.
func child(node *yaml.Node, step string) (key, value *yaml.Node) {
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	if node.Kind == yaml.SequenceNode {
		i, err := strconv.Atoi(step)
		if err != nil || i >= len(node.Content) {
			return nil, nil
		}
		return node.Content[i], node.Content[i]
	}
	for i := 0; i+1 < len(node.Content); i += 2 {
		if node.Content[i].Value == step {
			return node.Content[i], node.Content[i+1]
		}
	}
	return nil, nil
}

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
		key, value := node, node
		if i, written := index[name]; written {
			key, value = node.Content[i], node.Content[i+1]
		}
		keyTerm := f.located(name, key)
		if key.Tag == "!!int" {
			f.numberKeys[keyTerm] = true
		}
		object.Insert(keyTerm, f.located(members[name], value))
	}
	return ast.NewTerm(object)
}
