package sqlfilter

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
)

// A value is defined, and has one of the first four fields. With none it is opaque: it can be passed on, and not looked at.
type value struct {
	known ast.Value
	sql   string // of the type jsonb
	// part is the path of an object, under input, with unknown members.
	part []string
	// items are those of a collection that a rule makes from columns.
	items []entry

	// kind is the type of a value that is neither known nor SQL, where that is known.
	kind string
	// column is the app's column, where sql is all of it.
	column string
	// source says how a known value is looked up in.
	source source
}

// entry is an item of a collection. In a set it is its own key.
type entry struct{ key, item value }

func known(v ast.Value) value { return value{known: v} }

// split lists the keys and the items of a collection, and nothing of any other value.
func split(v ast.Value) (keys, items []*ast.Term) {
	switch c := v.(type) {
	case *ast.Array:
		for i := range c.Len() {
			keys = append(keys, ast.IntNumberTerm(i))
			items = append(items, c.Elem(i))
		}
	case ast.Set:
		return c.Slice(), c.Slice()
	case ast.Object:
		for _, key := range c.Keys() {
			keys = append(keys, key)
			items = append(items, c.Get(key))
		}
	}
	return keys, items
}

// hasEntries reports whether a value's members can be listed here, as a column's cannot.
func (v value) hasEntries() bool { return v.known != nil || v.items != nil }

// entries are those of a value that is known, or made by a rule.
func (v value) entries() []entry {
	if v.known == nil {
		return v.items
	}
	keys, items := split(v.known)
	entries := make([]entry, len(keys))
	for i := range keys {
		entries[i] = entry{known(keys[i].Value), v.child(items[i].Value)}
	}
	return entries
}

// collection makes an array, an object or a set. It is known if all in it is.
func collection(kind string, keys, items []value) value {
	isUnknown := func(v value) bool { return v.known == nil }
	if kind == "object" && slices.ContainsFunc(keys, isUnknown) {
		return value{kind: kind}
	}
	if slices.ContainsFunc(items, isUnknown) {
		made := value{kind: kind}
		for i := range keys {
			made.items = append(made.items, entry{keys[i], items[i]})
		}
		return made
	}
	terms := make([]*ast.Term, len(items))
	for i, item := range items {
		terms[i] = ast.NewTerm(item.known)
	}
	switch kind {
	case "array":
		return known(ast.NewArray(terms...))
	case "set":
		return known(ast.NewSet(terms...))
	}
	object := ast.NewObject()
	for i, key := range keys {
		object.Insert(ast.NewTerm(key.known), terms[i])
	}
	return known(object)
}

// jsonb writes a value as SQL.
func (t *translator) jsonb(v value) string {
	switch k := v.known.(type) {
	case nil:
		if v.sql == "" {
			t.refuse("it looks at a whole object, a position in a list, or a value made from columns")
		}
		return v.sql
	case ast.String:
		return "to_jsonb(" + t.text(string(k)) + ")"
	case ast.Boolean, ast.Null:
		return "'" + k.String() + "'::jsonb"
	case ast.Number:
		return t.text(k.String()) + "::jsonb"
	}
	text, ok := jsonText(v.known)
	if !ok {
		t.refuse("it compares a column with a set, or with an object whose keys are not strings")
	}
	return t.text(text) + "::jsonb"
}

// jsonText reports false for a value that JSON cannot hold.
func jsonText(v ast.Value) (string, bool) {
	if !isJSON(v) {
		return "", false
	}
	plain, err := ast.JSON(v)
	if err != nil {
		return "", false
	}
	text, err := json.Marshal(plain)
	if err != nil {
		return "", false
	}
	return string(text), true
}

func isJSON(v ast.Value) bool {
	keys, items := split(v)
	switch v.(type) {
	case ast.Set:
		return false
	case ast.Object:
		if len(names(keys)) < len(keys) {
			return false
		}
	}
	return !slices.ContainsFunc(items, func(item *ast.Term) bool { return !isJSON(item.Value) })
}

// textOf is a string's text, compared byte by byte as in Rego.
func (t *translator) textOf(v value) string {
	if s, is := v.known.(ast.String); is {
		return t.text(string(s))
	}
	return "(" + t.compared(v, value{}) + ` #>> '{}') COLLATE "C"`
}

// is holds where a value has one of the types, by the names that Rego and jsonb share.
func (t *translator) is(v value, types ...string) Condition {
	if len(types) == 0 {
		return False
	}
	if kind := v.typeName(); kind != "" {
		return constant(slices.Contains(types, kind))
	}
	return Condition("jsonb_typeof(" + t.jsonb(v) + ") IN ('" + strings.Join(types, "', '") + "')")
}

// typeName is empty where the type depends on the row.
func (v value) typeName() string {
	if v.known != nil {
		return ast.ValueName(v.known)
	}
	return v.kind
}

func (t *translator) equal(a, b value) Condition {
	if a.known != nil && b.known != nil {
		return constant(a.known.Compare(b.known) == 0)
	}
	if a.known != nil {
		a, b = b, a
	}
	if a.typeName() != "" && b.typeName() != "" && a.typeName() != b.typeName() {
		return False
	}
	if a.items != nil && a.kind != "set" && (b.known != nil || b.items != nil) {
		return t.equalItems(a, b)
	}
	t.guardTimeFormat(a, "=", b)
	return Condition(t.compared(a, b) + " = " + t.compared(b, a))
}

// equalItems compares two arrays, or two objects.
func (t *translator) equalItems(made, other value) Condition {
	same := []Condition{constant(len(made.items) == len(other.entries()))}
	for _, e := range made.items {
		item, exists := t.member(other, e.key.known)
		if exists == False {
			return False
		}
		same = append(same, t.equal(e.item, item))
	}
	return And(same...)
}
