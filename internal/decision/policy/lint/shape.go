package lint

import (
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"sync"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy/flow"
	"github.com/postern/postern/policies"
)

// shape is the part of JSON Schema that describes the input. A nil shape allows anything.
//
// OPA types the rules by the same schema, but not the members of params, query and headers, nor what object.get returns.
type shape struct {
	Type       string            `json:"type"`
	Properties map[string]*shape `json:"properties"`
	Items      *shape            `json:"items"`
	Values     *shape            `json:"additionalProperties"`
}

// UnmarshalJSON also takes `false`, which stands only beside the properties that it closes.
func (s *shape) UnmarshalJSON(text []byte) error {
	if string(text) == "false" {
		return nil
	}
	type plain shape
	return json.Unmarshal(text, (*plain)(s))
}

// rootShape has the first segment of every [flow.Path].
var rootShape = sync.OnceValue(func() *shape {
	var input shape
	text, _ := policies.Files.ReadFile("input.schema.json") // Embedded, so it is there.
	_ = json.Unmarshal(text, &input)                        // OPA has read it too.
	object := func(name string, member *shape) *shape {
		return &shape{Type: "object", Properties: map[string]*shape{name: member}}
	}
	root := object("input", &input)
	root.Properties["data"] = object("pack", shapeOf(reflect.TypeFor[pack.Pack]()))
	root.Properties["time"] = &shape{Type: "object", Properties: map[string]*shape{"weekday": {Type: "string"}, "now_ns": {Type: "number"}}}
	return root
})

func shapeOf(t reflect.Type) *shape {
	switch t.Kind() {
	case reflect.String:
		return &shape{Type: "string"}
	case reflect.Slice:
		return &shape{Type: "array", Items: shapeOf(t.Elem())}
	case reflect.Map:
		return &shape{Type: "object", Values: shapeOf(t.Elem())}
	case reflect.Struct:
		s := &shape{Type: "object", Properties: map[string]*shape{}}
		for field := range t.Fields() {
			if key := field.Tag.Get("yaml"); key != "" {
				s.Properties[key] = shapeOf(field.Type)
			}
		}
		return s
	}
	return nil
}

func shapeAt(path flow.Path) *shape {
	s := rootShape()
	for key := range path.Segments() {
		switch {
		case s == nil || key == flow.Keys:
			return nil
		case s.Properties != nil:
			s = s.Properties[key]
		case s.Type == "array":
			s = s.Items
		default:
			s = s.Values
		}
	}
	return s
}

func (s *shape) keys() []string { return slices.Sorted(maps.Keys(s.Properties)) }

// kind words a type as [kindOf] does. It is empty where the type is not known.
func (s *shape) kind() string {
	if s == nil {
		return ""
	}
	return kinds[s.Type]
}

var kinds = map[string]string{"string": "a string", "number": "a number", "array": "a list", "object": "an object"}

func kindOf(term *ast.Term) string {
	switch term.Value.(type) {
	case ast.String:
		return "a string"
	case ast.Number:
		return "a number"
	case ast.Boolean:
		return "a boolean"
	case *ast.Array:
		return "a list"
	case ast.Set:
		return "a set"
	case ast.Object:
		return "an object"
	}
	return "null"
}
