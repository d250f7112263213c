package sqlfilter_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"pgregory.net/rapid"

	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/decision/sqlfilter"
	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
)

const booksData = `pack: {owner_role: b, roles: {b: {permissions: [held]}}}
projects: {42: {sealed: true, limits: {7: 1}}, 7: {sealed: false}, x: {sealed: true}}
sealed: {42: true}
limits: {42: 50, 7: 5}
tiers: [true, false, true]
`

const booksHelpers = `package app
limit := 1 if input.subject.role == "b"
limit := 2 if "B" in input.subject.groups
restricted if limit > 5
cap(_) := 1 if input.subject.role == "b"
cap(x) := 2 if x == 42
broken if to_number(input.subject.role) > 1
is_role(in_, role) if in_.subject.role == role
role_of(in_) := upper(in_.subject.role) if count([g | some g in in_.subject.groups]) > 1 else := "none"
is_big(in_) if in_.resource.attributes.n > 7
allowance := data.limits[@.n]
band := "high" if @.n > 7 else := "low" if @.n > 1 else := "none"
either := @.n if @.flag
either := 7 if @.name == "x"
sealed_ids contains id if data.sealed[id]
labels contains "big" if @.n > 7
labels contains @.name if @.flag
by_role.b if @.flag
by_role.c := true
`

// The condition must agree with single decisions on each of these, and on its negation.
var exactTests = []string{
	`@.at > time.format([time.now_ns(), "UTC"])`, `@.at >= "2026-01-01T00:00:00Z"`, `@.at == "2026-01-01T00:00:00Z"`, `@.at < "2026-01-01"`,
	`@.at in {"2026-01-01T00:00:00Z", "x"}`, `startswith(object.get(@, "at", ""), "2026-01-01")`, `@.naive >= "2026-01-01T00:00:00Z"`, `@.naive == @.at`,
	`@.day >= "2026-01-01"`, `@.name == "x"`, `@.name < "a"`, `@.name in {"X"}`, `@.price == 42`, `@.price > 7.25`, `"x" in @.tags`,
	`data.projects[@.n].sealed`, `data.projects[@.name].sealed`, `data.sealed[@.n]`, `data.projects["42"].limits[@.n]`, `data.projects[@.n].limits[7]`,
	`data.tiers[@.n]`, `data.tiers[@.name]`, `{"42": true}[@.n]`, `{42: true}[@.n]`, `{42, 7}[@.n]`, `input.subject.groups[@.n] == "B"`,
	`allowance > 10`, `band == "low"`, `either == 7`, `labels["big"]`, `labels[@.name]`, `by_role[input.subject.role]`, `[@.n, 1] == [42, 1]`, `"x" in [@.name, @.day]`,
	`is_role(input, "b")`, `is_role(input, "c")`, `role_of(input) == "B"`, `is_big(input)`, `object.get(input, ["subject", "role"], "") == "b"`,
	`object.get(input, ["resource", "attributes", "n"], 0) == 0`, `object.get(@, "name", null) == null`, `object.get(input, "action", "") == "held"`,
	`@.n in {count(input.subject.groups), 42}`,
}

// These fail on some rows or on all. Alone they agree too. Among others, a decision may end before it reaches one.
var failingTests = []string{`restricted`, `limit == 1`, `broken`, `cap(@.n) == 1`, `cap(42) == 1`, `startswith(@.n, "4")`}

// On these, what the app sends is in doubt for some rows, which are left out.
var doubtfulTests = []string{
	`data.sealed[@.price]`, `data.tiers[@.price]`, `sealed_ids[@.n]`, `@.at > "2026-01-01T00:00:00+00:00"`, `@.at < "2026-01-01T01:00:00+01:00"`,
	`@.naive == "2026-01-01T00:00:00"`, `@.name == null`,
}

// books is a table of everyday types, read in New York, and each row as an app sends it to /decide.
type books struct {
	db   pgtest.Conn
	sent []string
}

var booksColumns = sqlfilter.Columns{
	"id": "id", "attributes.at": "at", "attributes.naive": "naive", "attributes.day": "day", "attributes.n": "n", "attributes.price": "price",
	"attributes.name": "name", "attributes.flag": "flag", "attributes.tags": "tags", "attributes.span": "span",
}

func newBooks(t *testing.T) books {
	t.Helper()
	b := books{db: pgtest.Connect(t, pgtest.Empty(t))}
	b.db.Run(`set time zone 'America/New_York'`)
	b.db.Run(`create domain moment as timestamptz`)
	b.db.Run(`create collation caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false)`)
	b.db.Run(`create table books (id int, at moment, naive timestamp, day date, n bigint, price numeric(9, 2), name text collate caseless, flag bool, tags text[], span interval)`)
	soon := time.Now().Add(2 * time.Hour).UTC().Format(time.RFC3339)
	// The lengths have no common factor, so that the columns meet in many ways. An empty value is NULL.
	times := []string{"", "2026-01-01T00:00:00Z", "2025-12-31T23:59:59.5Z", "2026-01-01T03:00:00Z", soon}
	numbers := []string{"", "42", "7", "0", "1", "2", "100"}
	names := []string{"", "x", "X", "42", "0", "big"}
	for id := range len(times) * len(numbers) * len(names) {
		at := times[id%len(times)]
		n := numbers[id%len(numbers)]
		name := names[id%len(names)]
		flag := id%4 < 2
		b.db.Run(`insert into books select $1, at::timestamptz, at::timestamp, left(at, 10)::date, n, n, name, $5, array_remove(array[name], null), '1 day'
			from (select nullif($2, '') as at, nullif($3, '')::bigint as n, nullif($4, '') as name) given`, id, at, n, name, flag)
		fields := fmt.Sprintf(`"flag": %t`, flag)
		if at != "" {
			fields += fmt.Sprintf(`, "at": %q, "naive": %[1]q, "day": %q`, at, at[:10])
		}
		if n != "" {
			fields += fmt.Sprintf(`, "n": %s, "price": %[1]s`, n)
		}
		if name != "" {
			fields += fmt.Sprintf(`, "name": %q, "tags": [%[1]q]`, name)
		} else {
			fields += `, "tags": []`
		}
		b.sent = append(b.sent, "{"+fields+"}")
	}
	return b
}

func booksPolicy(t *testing.T, rules string) *policy.Policy {
	t.Helper()
	p, err := policy.Compile(t.Context(), policy.Files{
		"data.yaml": booksData, "app.rego": strings.ReplaceAll(booksHelpers+rules, "@", "input.resource.attributes"),
	}, policy.Options{Limit: time.Minute, CacheBytes: 1 << 20})
	if err != nil {
		t.Fatalf("%s: %v", rules, err)
	}
	return p
}

// selected runs the condition. A rule that fails on every row selects none.
func (b books) selected(t *testing.T, p *policy.Policy, action string) (ids []int, possible bool, _ error) {
	t.Helper()
	in := question(action)
	partial, err := p.DecideWithout(t.Context(), &in, []policy.Unknown{{"id"}, {"attributes"}})
	if _, failed := errors.AsType[policy.Failed](err); failed {
		return nil, false, nil
	}
	if err != nil {
		return nil, false, err
	}
	possible = sqlfilter.Possible(t.Context(), partial)
	builder := sqlfilter.NewBuilder(booksColumns)
	condition, err := builder.Translate(t.Context(), partial)
	if _, failed := errors.AsType[policy.Failed](err); err != nil && !failed {
		return nil, possible, err
	}
	ids, err = b.run(t, builder.Finish(condition, 1))
	return ids, possible, err
}

func (b books) run(t *testing.T, f sqlfilter.Filter) ([]int, error) {
	t.Helper()
	args := make([]any, len(f.Args))
	for i, arg := range f.Args {
		args[i] = arg.Text
		if arg.List != nil {
			args[i] = arg.List
		}
	}
	rows, _ := b.db.Query(t.Context(), "select id from books where "+f.SQL, args...) // CollectRows returns the error.
	return pgx.CollectRows(rows, pgx.RowTo[int])
}

// compare returns the first row that the condition selects and a decision does not allow or, if exact, the other way round.
func (b books) compare(t *testing.T, rules, action string, exact bool) error {
	t.Helper()
	p := booksPolicy(t, rules)
	ids, possible, err := b.selected(t, p, action)
	if err != nil {
		return err
	}
	in := question(action)
	for id, attributes := range b.sent {
		in.Resource.ID = fmt.Sprint(id)
		in.Resource.Attributes = []byte(attributes)
		result, err := p.Decide(t.Context(), &in)
		if result.Allow && !possible {
			return fmt.Errorf("%s is allowed, and was taken for impossible", attributes)
		}
		if got := slices.Contains(ids, id); got && !result.Allow || exact && got != result.Allow {
			return errors.Join(fmt.Errorf("on %s, the condition is %t, and the decision %t", attributes, got, result.Allow), err)
		}
	}
	return nil
}

func TestSQLFilterEachTestOfATypedColumnMeansTheSameInSQL(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	b := newBooks(t)
	for _, test := range slices.Concat(exactTests, failingTests, doubtfulTests) {
		t.Run(test, func(t *testing.T) {
			// The second test reads a column, so that the rule is translated even where the first reads none.
			for rule, action := range map[string]string{"allow if { %s; @.flag }": "asked", `deny contains "no" if { not %s; @.flag }`: "held", `deny contains "no" if %s`: "held"} {
				rule = fmt.Sprintf(rule, test)
				// A decision passes over a rule whose plain test of a column is false, and so never meets its error.
				exact := slices.Contains(exactTests, test) && test != `either == 7` || !slices.Contains(doubtfulTests, test) && !strings.Contains(rule, "not ")
				if err := b.compare(t, rule, action, exact); err != nil {
					t.Errorf("%s: %v", rule, err)
				}
			}
		})
	}
	for _, rule := range []string{
		`allow if { s := data.sealed; s[@.n] }`, `allow if { some id, _ in data.sealed; id == @.n }`, `allow if { [a, "x"] = [@.n, @.name]; a > 1 }`,
		`allow if { every tag in ["x", "X"] { tag != @.name } }`, `allow if { r := {"n": @.n}; r.n == 7 }`, "allow if @.flag\nallow if broken",
		`allow if { some role; by_role[role]; role == "b" }`, `allow if { @.flag; is_role(input, "c") with input.subject.role as "c" }`,
	} {
		t.Run(rule, func(t *testing.T) {
			if err := b.compare(t, rule, "asked", !strings.Contains(rule, " with ")); err != nil && !strings.Contains(err.Error(), "`with`") {
				t.Errorf("%s: %v", rule, err)
			}
		})
	}
}

func TestSQLFilterRandomRulesOnTypedColumnsMeanTheSameInSQL(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	b := newBooks(t)
	total := slices.DeleteFunc(slices.Clone(exactTests), func(test string) bool { return test == `either == 7` })
	testkit.Property(t, 60, func(r *rapid.T) {
		exact := rapid.Bool().Draw(r, "exact")
		tests := total
		if !exact {
			tests = slices.Concat(exactTests, failingTests, failingTests, doubtfulTests, doubtfulTests)
		}
		var rules string
		for range rapid.IntRange(1, 4).Draw(r, "rules") {
			rules += rapid.SampledFrom([]string{"allow", `deny contains "no"`}).Draw(r, "head") + " if {\n"
			for _, test := range rapid.SliceOfN(rapid.SampledFrom(tests), 1, 3).Draw(r, "body") {
				rules += rapid.SampledFrom([]string{"", "not "}).Draw(r, "negation") + test + "\n"
			}
			rules += "}\n"
		}
		if err := b.compare(t, rules, rapid.SampledFrom([]string{"asked", "held"}).Draw(r, "action"), exact); err != nil {
			r.Fatalf("%s\n%v", rules, err)
		}
	})
}

func TestSQLFilterARowIsLeftOutOnlyWhereWhatTheAppSendsIsInDoubt(t *testing.T) {
	t.Parallel()
	b := newBooks(t)
	for test, want := range map[string]string{
		`@.name == null`:                     "name is not null",
		`is_null(@.name)`:                    "name is not null",
		`@.name != null`:                     "name is null",
		`data.sealed[@.price]`:               "price is distinct from 42",
		`@.naive >= "2026-01-01T00:00:00"`:   "naive is null or naive < '2026-01-01'",
		`@.at > "2026-01-01T00:00:00.000Z"`:  "at is null or at < '2026-01-01Z'",
		`@.at < "2026-01-01T04:00:00+03:00"`: "at is null or at > '2026-01-01 04:00Z'",
	} {
		t.Run(test, func(t *testing.T) {
			got, _, err := b.selected(t, booksPolicy(t, `deny contains "no" if `+test), "held")
			if wanted := testkit.Must(b.run(t, sqlfilter.Filter{SQL: want})); err != nil || !slices.Equal(got, wanted) {
				t.Errorf("%s: %d rows, want the %d where %s (%v)", test, len(got), len(wanted), want, err)
			}
		})
	}
}

func TestSQLFilterAColumnWithNoOneFormInJSONFailsTheQuery(t *testing.T) {
	t.Parallel()
	b := newBooks(t)
	for test, words := range map[string]string{`@.span == "P1D"`: "Its type is interval", `@.at < time.now_ns()`: "Its type is timestamp with time zone"} {
		t.Run(test, func(t *testing.T) {
			_, _, err := b.selected(t, booksPolicy(t, `deny contains "no" if `+test), "held")
			testkit.WantError(t, err, words)
		})
	}
}

func TestSQLFilterIDsAreComparedByteByByteWhateverTheCollation(t *testing.T) {
	t.Parallel()
	b := newBooks(t)
	builder := sqlfilter.NewBuilder(sqlfilter.Columns{"id": "name"})
	got := testkit.Must(b.run(t, builder.Finish(builder.IDIn([]string{"x"}), 1)))
	if want := testkit.Must(b.run(t, sqlfilter.Filter{SQL: `name collate "C" = 'x'`})); len(want) == 0 || !slices.Equal(got, want) {
		t.Errorf("got %d rows, want %d", len(got), len(want))
	}
}
