package filter

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/postern/postern/internal/decision/policy"
)

// A value is defined, and has one of the first three fields. With none it is opaque: it can be passed on, and not looked at.
type value struct {
	known ast.Value
	sql   string // of the type jsonb
	// part is the path of an object, under input.resource, with unknown members.
	part policy.Unknown
	// kind is the type of an opaque value, where that is known.
	kind string
}

func known(v ast.Value) value { return value{known: v} }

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
	plain, err := ast.JSON(v.known)
	text, unwritable := json.Marshal(plain)
	hasSet := false
	ast.WalkTerms(ast.NewTerm(v.known), func(term *ast.Term) bool {
		_, isSet := term.Value.(ast.Set)
		hasSet = hasSet || isSet
		return false
	})
	if err != nil || unwritable != nil || hasSet {
		t.refuse("it compares a column with a set")
	}
	return t.text(string(text)) + "::jsonb"
}

// textOf is a string's text, compared byte by byte as in Rego.
func (t *translator) textOf(v value) string {
	if s, is := v.known.(ast.String); is {
		return t.text(string(s))
	}
	return "(" + t.jsonb(v) + ` #>> '{}') COLLATE "C"`
}

// is holds where a value has one of the types, by the names that Rego and jsonb share.
func (t *translator) is(v value, types ...string) Condition {
	if v.known != nil || len(types) == 0 {
		return constant(len(types) > 0 && slices.Contains(types, ast.ValueName(v.known)))
	}
	if v.kind != "" {
		return constant(slices.Contains(types, v.kind))
	}
	return Condition("jsonb_typeof(" + t.jsonb(v) + ") IN ('" + strings.Join(types, "', '") + "')")
}

func (t *translator) equal(a, b value) Condition {
	if a.known != nil && b.known != nil {
		return constant(a.known.Compare(b.known) == 0)
	}
	if a.known != nil {
		a, b = b, a
	}
	return Condition(t.jsonb(a) + " = " + t.jsonb(b))
}

// members follows the keys of a reference. A variable among them stands for any key.
func (t *translator) members(v value, keys []*ast.Term, s *scope, then withValue) outcome {
	if len(keys) == 0 {
		return then(s, v)
	}
	if name, is := s.unbound(keys[0]); is {
		return t.each(v, func(key, item value) outcome { return t.members(item, keys[1:], &scope{name, key, s}, then) })
	}
	return t.term(keys[0], s, func(s *scope, key value) outcome {
		member, exists := t.member(v, key)
		return where(exists, func() outcome { return t.members(member, keys[1:], s, then) })
	})
}

// member returns one, and where it exists.
func (t *translator) member(v, key value) (value, Condition) {
	name, isName := key.known.(ast.String)
	switch {
	case v.known != nil && key.known != nil:
		found, err := v.known.Find(ast.Ref{ast.NewTerm(key.known)})
		return known(found), constant(err == nil)
	case !isName:
		t.refuse("it picks from a column by a number, or by another column")
		return value{}, False
	case v.part == nil:
		return column("(" + t.jsonb(v) + " -> " + t.text(string(name)) + ")")
	}
	return t.resourcePart(append(slices.Clip(v.part), string(name)))
}

func column(sql string) (value, Condition) { return value{sql: sql}, Condition(sql + " IS NOT NULL") }

func (t *translator) resourcePart(path policy.Unknown) (value, Condition) {
	name := strings.Join(path, ".")
	for _, unknown := range t.residue.Unknowns {
		switch n := min(len(path), len(unknown)); {
		case !slices.Equal(path[:n], unknown[:n]):
		case name == "attributes":
			return value{part: path}, True
		case t.anyColumn:
			return column(fmt.Sprintf("%q", name))
		case t.columns[name] == "":
			t.refuse("it reads the resource's %s: give that a column", name)
			return value{}, False
		case name == idKey:
			return column("to_jsonb(" + t.columns[name] + "::text)")
		default:
			return column("to_jsonb(" + t.columns[name] + ")")
		}
	}
	v, exists := known(t.residue.Known), constant(t.residue.Known != nil)
	for i := 0; i < len(path) && exists == True; i++ {
		v, exists = t.member(v, known(ast.String(path[i])))
	}
	return v, exists
}

// each goes on with any one item of a collection.
func (t *translator) each(v value, then func(key, item value) outcome) outcome {
	t.loops++
	o := nothing
	visit := func(key, item *ast.Term) { o = o.or(then(known(key.Value), known(item.Value))) }
	switch k := v.known.(type) {
	case nil:
		return t.eachOfColumn(t.jsonb(v), then)
	case *ast.Array:
		for i := range k.Len() {
			visit(ast.IntNumberTerm(i), k.Elem(i))
		}
	case ast.Set:
		k.Foreach(func(item *ast.Term) { visit(item, item) })
	case ast.Object:
		k.Foreach(visit)
	}
	return o
}

func (t *translator) eachOfColumn(sql string, then func(key, item value) outcome) outcome {
	alias := fmt.Sprintf("postern_item_%d", t.loops)
	exists := func(c Condition) Condition {
		if c == False {
			return False
		}
		return Condition(fmt.Sprintf("EXISTS (SELECT FROM jsonb_array_elements(CASE jsonb_typeof(%[1]s) WHEN 'array' THEN %[1]s "+
			"WHEN 'object' THEN (SELECT jsonb_agg(%[2]s.value) FROM jsonb_each(%[1]s) %[2]s) END) %[2]s (%[2]s) WHERE %[3]s)", sql, alias, c))
	}
	o := then(value{}, value{sql: alias})
	return outcome{exists(o.holds), exists(o.fails)}
}
