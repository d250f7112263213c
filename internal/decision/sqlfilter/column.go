package sqlfilter

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
)

// Postern never sees the app's schema, so whatever depends on a column's type is decided in the condition.
const (
	timeTypes = "timestamptz,timestamp"
	// unspelledTypes have no one form in JSON, or one that the session's settings change.
	unspelledTypes = "interval,timetz,money,bytea,timestamptz[],timestamp[],tstzrange,tsrange"
	// nonNumberTypes are strings in JSON. A rule that takes one for a number is written for an app that sends something else.
	nonNumberTypes = unspelledTypes + "," + timeTypes + ",date,time"
)

// columnUses is what a translation has learnt of how the rules treat the columns.
type columnUses struct {
	// checks must hold for the condition to mean what the rules do.
	checks []Condition
	// nullTested are the columns that a rule compares with null, and nullDefaulted those that object.get makes null where they are missing.
	nullTested, nullDefaulted []string
	// nullSent are those whose NULL is read as null.
	nullSent []string
}

// typeOf is a column's type, or for a domain the type that it is based on.
func typeOf(column string) string { return "pg_typeof(COALESCE(" + column + ", NULL))" }

func hasTypeIn(column, types string) Condition {
	return Condition(typeOf(column) + " = ANY('{" + types + "}'::regtype[])")
}

// read is a column as an attribute.
func (t *translator) read(column string) value {
	sql := "to_jsonb(" + column + ")"
	if slices.Contains(t.nullSent, column) {
		// A JSON column can hold a null of its own, so its NULL stays missing.
		sql = fmt.Sprintf("COALESCE(%s, CASE WHEN %s THEN 'null'::jsonb END)", sql, not(hasTypeIn(column, "json,jsonb")))
	}
	return value{sql: sql, column: column}
}

func (t *translator) recordNullTest(v value)    { t.nullTested = append(t.nullTested, v.column) }
func (t *translator) recordNullDefault(v value) { t.nullDefaulted = append(t.nullDefaulted, v.column) }

// readNullsAsSent switches to reading NULL as null, in the columns whose tests could otherwise never hold. It reports whether there are any.
func (t *translator) readNullsAsSent() bool {
	t.nullSent = slices.DeleteFunc(slices.Clone(t.nullTested), func(column string) bool {
		return column == "" || slices.Contains(t.nullDefaulted, column)
	})
	return len(t.nullSent) > 0
}

// compared writes a value as SQL, for a comparison with another.
func (t *translator) compared(v, other value) string {
	if v.column == "" {
		return t.jsonb(v)
	}
	switch other.known.(type) {
	case ast.Boolean:
	case ast.Null:
		t.recordNullTest(v)
	case ast.Number:
		t.refuseTypes(v, nonNumberTypes)
	default:
		t.refuseTypes(v, unspelledTypes)
		if other.known == nil || mayHaveTime(other.known) {
			return inUTC(v)
		}
	}
	return v.sql
}

var datePrefix = regexp.MustCompile(`^\d{4}-\d\d-\d\d[T ]`)

func mayHaveTime(v ast.Value) bool {
	text, _ := v.(ast.String)
	return datePrefix.MatchString(string(text))
}

// inUTC writes a time as time.format does. to_jsonb would use the session's time zone.
func inUTC(v value) string {
	return fmt.Sprintf("COALESCE(to_jsonb(CASE %s WHEN 'timestamptz'::regtype THEN to_jsonb((%[2]s #>> '{}')::timestamptz AT TIME ZONE 'UTC') #>> '{}' "+
		"WHEN 'timestamp'::regtype THEN %[2]s #>> '{}' END || 'Z'), %[2]s)", typeOf(v.column), v.sql)
}

// refuseTypes makes the query fail, with the reason, if a column has one of the types. No list can then pass for a right one.
func (t *translator) refuseTypes(v value, types string) {
	if v.column == "" {
		return
	}
	why := t.text("Postern cannot compare " + v.column + " as a rule does: select it as what you send to /decide. Its type is ")
	t.checks = append(t.checks, Condition(fmt.Sprintf("CASE WHEN %s THEN (%s || %s::text)::boolean ELSE TRUE END", hasTypeIn(v.column, types), why, typeOf(v.column))))
}

// guardTimeFormat is for a comparison with a time that is written otherwise than [inUTC] writes one. The
// app may write its times as the rule does, so the rows on which that would change the answer are left out.
func (t *translator) guardTimeFormat(a value, operator string, b value) {
	column := cmp.Or(a.column, b.column)
	usualA, changedA := normalizedTime(a)
	usualB, changedB := normalizedTime(b)
	if column == "" || !changedA && !changedB {
		return
	}
	same := fmt.Sprintf("(%s %s %s) IS NOT DISTINCT FROM (%s %[2]s %[5]s)", t.textOf(a), operator, t.textOf(b), t.textOf(usualA), t.textOf(usualB))
	t.checks = append(t.checks, Or(not(hasTypeIn(column, timeTypes)), Condition(same)))
}

// normalizedTime writes a time in UTC, with a Z. It reports whether that changed the value.
func normalizedTime(v value) (value, bool) {
	text, _ := v.known.(ast.String)
	for _, layout := range []string{time.RFC3339Nano, "2006-01-02T15:04:05"} {
		if at, err := time.Parse(layout, strings.Replace(string(text), " ", "T", 1)); err == nil {
			usual := ast.String(at.UTC().Format(time.RFC3339Nano))
			return known(usual), usual != text
		}
	}
	return v, false
}
