package sqlfilter_test

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/decision/sqlfilter"
	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

// In rules, @ stands for input.resource.attributes.
const helpers = `package app
big(x) if x > 5
big(x) if x == "b"
default tier := 1
tier := 2 if @.b == true
default flagged := false
flagged if @.b
amount := @.a
inner(x) := x.k
`

// None of these can fail, so condition and decision must agree on every row.
var total = []string{
	`@.a == 5`, `@.a != "b"`, `@.a == null`, `@.a`, `@.a == @.b`, `@.a == [5, "b"]`, `@.a == {"k": 5}`, `@.a.k == 5.0`,
	`@.a < 5`, `@.a <= 5`, `5 < @.a`, `@.a >= "b"`, `@.a < "B"`, `is_number(@.a)`, `is_string(@.b)`, `is_null(@.a)`, `is_array(@.a)`,
	`@.a in {5, "b", null}`, `@.a in input.subject.groups`, `@.a in input.subject.granted`, `"b" in @.a`, `@.b in @.a`, `@.a[_] == 5`,
	`object.get(@, "a", 9) > 5`, `object.get(input.resource, "type", "") == "t"`, `data.pack.roles[@.a]`, `input.resource.id == "7"`,
	`big(@.a)`, `tier == 2`, `tier < 2`, `flagged`, `amount == 5`, `inner(@.a) == 5`, `input.subject.role == "b"`, `input.action == "other"`,
}

// These fail on some types.
var partial = []string{
	`startswith(@.a, "b")`, `endswith(@.a, "%")`, `contains(@.a, @.b)`, `object.get(@.a, "k", 1) == 5`, `endswith(input.resource.id, "7")`,
}

var values = []string{"", `null`, `true`, `false`, `5`, `7.5`, `"b"`, `"B"`, `"b_%"`, `""`, `[5, "b"]`, `{"k": 5}`}

// Unquoted, user would be the name of the connection's role.
var columns = sqlfilter.Columns{"id": "id", "attributes.a": "User", "attributes.b": "rows.b"}

func load(t testing.TB, rules string) (*policy.Policy, error) {
	t.Helper()
	return policy.Compile(t.Context(), policy.Files{
		"data.yaml": "pack: {owner_role: b, roles: {b: {permissions: [held]}}}",
		"app.rego":  strings.ReplaceAll(rules, "@", "input.resource.attributes"),
	}, policy.Options{Limit: time.Minute, CacheBytes: 1 << 20})
}

func question(action string) policy.Input {
	return policy.Input{Action: action, Subject: policy.Subject{Role: "b", Groups: []string{"b", "B"}}, Resource: policy.Resource{Type: "t"}}
}

func translate(t testing.TB, p *policy.Policy, in policy.Input) (sqlfilter.Filter, error) {
	t.Helper()
	partial := testkit.Must(p.DecideWithout(t.Context(), &in, []policy.Unknown{{"id"}, {"attributes"}}))
	b := sqlfilter.NewBuilder(columns)
	condition, err := b.Translate(t.Context(), partial)
	if err == nil && condition != sqlfilter.False && !sqlfilter.Possible(t.Context(), partial) {
		t.Errorf("%s was taken for impossible", condition)
	}
	return b.Finish(condition, 1), err
}

// table has a row for every pair of values.
type table struct {
	db   pgtest.Conn
	rows []string
}

func newTable(t *testing.T) table {
	t.Helper()
	db := pgtest.Connect(t, pgtest.Empty(t))
	db.Run("create table rows (id int generated always as identity (start 0 minvalue 0), \"user\" jsonb, b jsonb)")
	db.Run("insert into rows (\"user\", b) select nullif(a, '')::jsonb, nullif(b, '')::jsonb from unnest($1::text[]) a, unnest($1::text[]) b", values)
	return table{db, pgtest.Column[string](db, `
		select (select coalesce(jsonb_object_agg(k, v), '{}') from (values ('a', "user"), ('b', b)) pairs (k, v) where v is not null)::text from rows order by id`)}
}

// compare returns the first row on which the condition is wider than single decisions or, if exact, narrower.
func (tb table) compare(t *testing.T, rules, action string, exact bool) error {
	t.Helper()
	p, err := load(t, rules)
	if err != nil {
		return err
	}
	in := question(action)
	f, err := translate(t, p, in)
	if err != nil {
		return err
	}
	var args []any
	for _, arg := range f.Args {
		args = append(args, arg.Text)
	}
	passed := pgtest.Column[int](tb.db, "select id from rows where "+f.SQL, args...)
	for id, attributes := range tb.rows {
		in.Resource.ID = fmt.Sprint(id)
		in.Resource.Attributes = []byte(attributes)
		result, err := p.Decide(t.Context(), &in)
		if got := slices.Contains(passed, id); got && !result.Allow || exact && got != result.Allow {
			return errors.Join(fmt.Errorf("on %s, %s is %t, and the decision %t", attributes, f.SQL, got, result.Allow), err)
		}
	}
	return nil
}

func TestSQLFilterEachKindOfRuleMeansTheSameInSQL(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	tb := newTable(t)
	rules := []string{
		`allow if {x := @.a; not x}`, `allow if {x := @.a; not x == 5}`, `allow if {r := input.resource; r.attributes.a == 5; r.type == "t"}`,
		`allow if {some x in @.a; x != 5; x == @.b}`, `allow if {some x in @.a; startswith(x, "b")}`, `allow := @.a == 5`, "default allow := true\nallow := false if @.a",
		"allow if @.a\nallow := false if @.b", `allow if @.a < time.now_ns()`, "allow if {some g in input.subject.groups; g == @.a}",
		"allow := true\ndeny contains sprintf(\"%v\", [@.a]) if @.b", "allow := true\ndeny contains @.a",
		`allow if {x := sprintf("%v", @.a); is_string(x)}`, "allow := true\ndeny contains 1 if startswith(@.a, \"b\")", "allow := true\ndeny contains false if @.a",
	}
	for _, test := range slices.Concat(total, partial) {
		rules = append(rules, "allow if "+test)
		if !strings.Contains(test, "[_]") {
			rules = append(rules, "allow if not "+test)
		}
	}
	for _, rule := range rules {
		t.Run(rule, func(t *testing.T) {
			if err := tb.compare(t, helpers+rule, "asked", true); err != nil {
				t.Errorf("%s: %v", rule, err)
			}
		})
	}
}

func TestSQLFilterRandomRulesMeanTheSameInSQL(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	tb := newTable(t)
	testkit.Property(t, 40, func(r *rapid.T) {
		exact := rapid.Bool().Draw(r, "exact")
		tests := map[bool][]string{true: total, false: slices.Concat(total, partial, partial)}[exact]
		rules := helpers
		for range rapid.IntRange(1, 4).Draw(r, "rules") {
			rules += rapid.SampledFrom([]string{"allow", "allow", `deny contains "no"`}).Draw(r, "head") + " if {\n"
			for _, test := range rapid.SliceOfN(rapid.SampledFrom(tests), 1, 3).Draw(r, "body") {
				if rapid.Bool().Draw(r, "negated") && !strings.Contains(test, "[_]") {
					rules += "not "
				}
				rules += test + "\n"
			}
			rules += "}\n"
		}
		if err := tb.compare(t, rules, rapid.SampledFrom([]string{"asked", "held"}).Draw(r, "action"), exact); err != nil {
			r.Fatalf("%s\n%v", rules, err)
		}
	})
}

func TestSQLFilterWhatCannotBeTranslatedIsAnError(t *testing.T) {
	t.Parallel()
	for body, words := range map[string]string{
		`count(@.a) > 1`:                         "app.rego:3 cannot be written as SQL: it calls count",
		`@.c`:                                    "attributes.c: give that a column",
		`every x in @.a {x == 1}`:                "`every`",
		`@.a < @.b`:                              "orders a column",
		`@.a[0] == 1`:                            "by a number",
		`@.a == [@.b]`:                           "made from columns",
		`some k, _ in @; k == "a"`:               "whole object",
		`some i, _ in @.a; i == 0`:               "position",
		`@.a == {1}`:                             "a set",
		`[x | some x in @.a] == []`:              "builds a value",
		`blocked["b"]`:                           "gathers a set",
		`several == 5`:                           "several values",
		`sprintf("%v", [@.a]) == "1"`:            "made from columns",
		`@.a == 1 with input.resource.type as 1`: "`with`",
	} {
		t.Run(body, func(t *testing.T) {
			t.Parallel()
			p := testkit.Must(load(t, "package app\n\ndeny contains 1 if {"+body+"}"+`
			blocked[k] if {some k in @.a}
			blocked["b"] if @.b == 5
			several := x if {some x in @.a}`))
			f, err := translate(t, p, question("held"))
			if _, is := errors.AsType[sqlfilter.Untranslatable](err); !is || !strings.Contains(err.Error(), words) || f.SQL != "FALSE" {
				t.Errorf("%s: got %s, %v, want %q", body, f.SQL, err, words)
			}
		})
	}
}
