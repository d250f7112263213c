package sqlfilter

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/open-policy-agent/opa/v1/ast"
)

// source says where a reference found a known value, which decides what its keys match.
type source int

const (
	// plain has Rego's usual keys: 42 is not "42".
	plain source = iota
	// dataFile is read from OPA's store, which turns a key into text: data.sealed[42] finds "42".
	dataFile
	// gathered is a rule's set or object. Its body may pass the key on to the data file, or may not.
	gathered
)

// child is a member of a known value.
func (v value) child(member ast.Value) value {
	if v.source == dataFile {
		return value{known: member, source: dataFile}
	}
	return known(member)
}

// members follows the keys of a reference. A variable among them stands for any key.
func (t *translator) members(v value, keys []*ast.Term, s *scope, then withValue) outcome {
	if len(keys) == 0 {
		v.source = plain // In a variable, it is a value like any other.
		return then(s, v)
	}
	if s.isPattern(keys[0]) {
		return t.each(v, func(key, item value) outcome {
			return t.unify(keys[0], key, s, func(s *scope) outcome { return t.members(item, keys[1:], s, then) })
		})
	}
	return t.term(keys[0], s, func(s *scope, key value) outcome {
		rest := func(member value) outcome { return t.members(member, keys[1:], s, then) }
		if key.known == nil || v.kind == "set" || v.source == gathered {
			return t.search(v, key, rest)
		}
		member, exists := t.member(v, key.known)
		return where(exists, func() outcome { return rest(member) })
	})
}

// member returns the one with a fixed key, and where it exists.
func (t *translator) member(v value, key ast.Value) (value, Condition) {
	name, isName := key.(ast.String)
	switch {
	case v.known != nil:
		found, err := v.known.Find(ast.Ref{ast.NewTerm(v.asKey(key))})
		return v.child(found), constant(err == nil)
	case v.items != nil && v.kind != "set":
		i := slices.IndexFunc(v.items, func(e entry) bool { return e.key.known.Compare(key) == 0 })
		if i < 0 {
			return value{}, False
		}
		return v.items[i].item, True
	case v.part != nil && !isName:
		return value{}, False
	case v.part != nil:
		return t.inputPart(append(slices.Clip(v.part), string(name)))
	case !isName:
		t.refuse("it picks from a column by a number, or by another column")
		return value{}, False
	}
	t.refuseTypes(v, unspelledTypes)
	return present(value{sql: "(" + t.jsonb(v) + " -> " + t.text(string(name)) + ")"})
}

// asKey is what OPA makes of a key when it looks in a value.
func (v value) asKey(key ast.Value) ast.Value {
	if v.source != dataFile {
		return key
	}
	number, isNumber := key.(ast.Number)
	if isNumber && v.typeName() == "object" {
		return ast.String(number)
	}
	text, _ := key.(ast.String)
	if i, err := strconv.Atoi(string(text)); err == nil && v.typeName() == "array" {
		return ast.IntNumberTerm(i).Value
	}
	return key
}

func present(v value) (value, Condition) { return v, Condition(v.sql + " IS NOT NULL") }

func (t *translator) inputPart(path []string) (value, Condition) {
	if !t.decision.IsUnknown(path) {
		found := t.knownInput(path)
		return known(found), constant(found != nil)
	}
	name := strings.Join(path[1:], ".")
	switch {
	case len(path) == 1 || name == "attributes" && len(path) == 2:
		return value{part: path, kind: "object"}, True
	case t.anyColumn:
		return present(value{sql: strconv.Quote(name)})
	case t.columns[name] == "":
		t.refuse("it reads the resource's %s: give that a column", name)
		return value{}, False
	case name == idKey:
		return present(value{sql: "to_jsonb(" + t.columns[name] + "::text)"})
	}
	return present(t.read(t.columns[name]))
}

// knownInput is what is known at a path under input, or nil.
func (t *translator) knownInput(path []string) ast.Value {
	ref := make(ast.Ref, len(path))
	for i, name := range path {
		ref[i] = ast.StringTerm(name)
	}
	found, err := t.decision.Input.Find(ref)
	if err != nil {
		return nil
	}
	return found
}

// search looks a key up by comparing it with each that a collection has.
func (t *translator) search(v, sought value, then func(value) outcome) outcome {
	if !v.hasEntries() {
		return t.refuse("it picks from a column by a number, or by another column")
	}
	var ways []outcome
	for _, e := range v.entries() {
		isKey := t.isKey(sought, e.key, v.source)
		if v.typeName() == "array" && sought.sql != "" {
			isKey = t.isPosition(sought, e.key, v.source)
		}
		if isKey.holds == False && isKey.fails == False {
			continue
		}
		o := then(e.item)
		ways = append(ways, where(isKey.holds, func() outcome { return o }), failure(And(isKey.fails, Or(o.holds, o.fails))))
	}
	return anyOf(ways)
}

// isKey holds where a look-up finds a key. It fails where a decision may or may not, so that the row is left out.
func (t *translator) isKey(sought, key value, from source) outcome {
	same := t.equal(sought, key)
	text, _ := key.known.(ast.String)
	if from == plain || jsontext.Value(text).Kind() != '0' || !jsontext.Value(text).IsValid() {
		return holding(same)
	}
	asNumber := t.equal(sought, known(ast.Number(text)))
	if from == gathered || asNumber == False {
		return outcome{holds: same, fails: asNumber}
	}
	spelled := t.spelledAs(sought, string(text))
	return outcome{holds: Or(same, And(asNumber, spelled)), fails: And(asNumber, not(spelled))}
}

// isPosition is [translator.isKey] for an array.
func (t *translator) isPosition(sought, position value, from source) outcome {
	digits := position.known.String()
	same := t.equal(sought, position)
	spelled := t.spelledAs(sought, digits)
	if from != dataFile {
		return outcome{holds: And(same, spelled), fails: And(same, not(spelled))}
	}
	padded := Condition(fmt.Sprintf("(%s #>> '{}') ~ '^[+-]?0*%s$'", sought.sql, digits))
	return outcome{holds: spelled, fails: And(Or(same, padded), not(spelled))}
}

// spelledAs tells 42 from 42.0, which OPA does not take for a position or for "42". An app may send either for a numeric column.
func (t *translator) spelledAs(v value, text string) Condition {
	return Condition("(" + t.jsonb(v) + " #>> '{}') IS NOT DISTINCT FROM " + t.text(text))
}

// each goes on with any one item of a collection.
func (t *translator) each(v value, then func(key, item value) outcome) outcome {
	if !v.hasEntries() {
		t.refuseTypes(v, unspelledTypes)
		return t.eachOfColumn(t.jsonb(v), then)
	}
	var ways []outcome
	for _, e := range v.entries() {
		ways = append(ways, then(e.key, e.item))
	}
	return anyOf(ways)
}

func (t *translator) eachOfColumn(sql string, then func(key, item value) outcome) outcome {
	t.loops++
	defer func() { t.loops-- }()
	alias := fmt.Sprintf("postern_item_%d", t.loops)
	exists := func(c Condition) Condition {
		if c == False {
			return False
		}
		return Condition(fmt.Sprintf("EXISTS (SELECT FROM jsonb_array_elements(CASE jsonb_typeof(%[1]s) WHEN 'array' THEN %[1]s "+
			"WHEN 'object' THEN (SELECT jsonb_agg(%[2]s.value) FROM jsonb_each(%[1]s) %[2]s) END) %[2]s (%[2]s) WHERE %[3]s)", sql, alias, c))
	}
	o := then(value{}, value{sql: alias})
	ofAny := outcome{holds: exists(o.holds), fails: exists(o.fails)}
	for _, y := range o.yields {
		if y.value.known == nil {
			return t.refuse("a rule can take several values from columns")
		}
		ofAny.yields = append(ofAny.yields, yield{exists(y.rows), y.value})
	}
	return ofAny
}
