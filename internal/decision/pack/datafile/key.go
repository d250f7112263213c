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

func (d *File) At(path ...string) Key { return Key{d, path} }

func (p Key) unless(ok bool, format string, args ...any) {
	if !ok {
		p.faults = append(p.faults, pack.Fault{p.Name, p.Location().Row, fmt.Sprintf(format, args...)})
	}
}

func (p Key) Location() *ast.Location {
	line, node := 0, p.Top()
	for _, step := range p.Path {
		key, value := child(node, step)
		if value == nil {
			break
		}
		line, node = key.Line, value
	}
	return &ast.Location{File: p.Name, Row: line}
}

func (d *File) Top() *yaml.Node {
	if len(d.root.Content) == 0 {
		return &d.root
	}
	return d.root.Content[0]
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
func (d *File) Located(wanted func(key string) bool) *ast.Term {
	selected := Document{}
	for key, value := range d.Document {
		if wanted(key) {
			selected[key] = value
		}
	}
	return d.located(selected, d.Top())
}

// IsNumberKey reports whether a term of [File.Located] is a key that was written as a number, and is a string.
func (d *File) IsNumberKey(term *ast.Term) bool { return d.numberKeys[term] }

// located converts a part of the document. What the node lacks, as after a YAML merge, gets the node's own line.
func (d *File) located(value any, node *yaml.Node) *ast.Term {
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	var term *ast.Term
	switch value := value.(type) {
	case map[string]any:
		term = d.locatedObject(value, node)
	case []any:
		items := make([]*ast.Term, len(value))
		for i, item := range value {
			if node.Kind == yaml.SequenceNode && i < len(node.Content) {
				items[i] = d.located(item, node.Content[i])
			} else {
				items[i] = d.located(item, node)
			}
		}
		term = ast.ArrayTerm(items...)
	default:
		term = ast.NewTerm(ast.MustInterfaceToValue(value)) // It was decoded from JSON.
	}
	term.Location = &ast.Location{File: d.Name, Row: node.Line}
	return term
}

func (d *File) locatedObject(members map[string]any, node *yaml.Node) *ast.Term {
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
		keyTerm := d.located(name, key)
		if key.Tag == "!!int" {
			d.numberKeys[keyTerm] = true
		}
		object.Insert(keyTerm, d.located(members[name], value))
	}
	return ast.NewTerm(object)
}
