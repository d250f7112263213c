package policy

import (
	"bytes"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/postern/postern/internal/platform/strictjson"
)

func textValue(s string) ast.Value {
	if s == "" {
		return nil
	}
	return ast.String(s)
}

func listValue(items []string) ast.Value {
	if len(items) == 0 {
		return ast.InternedEmptyArrayValue
	}
	terms := make([]*ast.Term, len(items))
	for i, item := range items {
		terms[i] = ast.StringTerm(item)
	}
	return ast.NewArray(terms...)
}

func objectValue(o strictjson.Object) (ast.Value, error) {
	if len(o) <= len("{}") {
		return ast.InternedEmptyObjectValue, nil
	}
	return jsonValue(o)
}

// jsonValue goes from JSON to Rego's values with no Go maps between.
func jsonValue(data []byte) (ast.Value, error) {
	term, err := readTerm(jsontext.NewDecoder(bytes.NewBuffer(data)))
	if err != nil {
		return nil, err
	}
	return term.Value, nil
}

func readTerm(decoder *jsontext.Decoder) (*ast.Term, error) {
	token, err := decoder.ReadToken()
	if err != nil {
		return nil, err
	}
	kind := token.Kind()
	switch kind {
	case 'n':
		return ast.NullTerm(), nil
	case 't', 'f':
		return ast.BooleanTerm(token.Bool()), nil
	case '0':
		return ast.NewTerm(ast.Number(token.String())), nil
	case '"':
		return ast.StringTerm(token.String()), nil
	default: // An array or an object begins.
	}
	var items []*ast.Term
	for next := decoder.PeekKind(); next != ']' && next != '}'; next = decoder.PeekKind() {
		item, err := readTerm(decoder)
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	if _, err := decoder.ReadToken(); err != nil {
		return nil, err
	}
	if kind == '[' {
		return ast.ArrayTerm(items...), nil
	}
	members := ast.NewObject()
	for i := 0; i < len(items); i += 2 {
		members.Insert(items[i], items[i+1])
	}
	return ast.NewTerm(members), nil
}
