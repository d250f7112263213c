package impact_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/postern/postern/internal/decision/impact"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/dev/testkit"
)

var shop = policy.Files{
	"data.yaml": `
limits: {small: 10}
pack:
  owner_role: owner
  roles:
    owner: {permissions: ["*"]}
    clerk: {title: Clerk, permissions: [orders.read, orders.update, "bills.*"]}
  routes: [{match: "GET /orders", action: orders.read}]
  resources: {note: {levels: [{name: read, actions: [notes.read]}, {name: write}]}}
`,
	"app.rego": `package app
allow if {
	input.action == "orders.approve"
	input.resource.attributes.amount < 100
	input.context.tier == "$basic"
}
allow if {
	input.action == "orders.refund"
	limit > 5
}
limit := data.limits.small if input.context.trusted else := 0
deny contains "closed" if {
	input.action == "orders.update"
	input.business.attributes.closed
}
`,
}

func TestADiffShowsExactlyWhatChanges(t *testing.T) {
	t.Parallel()
	compile := func(files policy.Files) *policy.Policy {
		return testkit.Must(policy.Compile(t.Context(), files, policy.Options{Limit: time.Minute, CacheBytes: 1 << 20}))
	}
	from := compile(shop)
	for _, c := range []struct{ old, next, want string }{
		{"title: Clerk", "title: Employee", ""},
		{`"closed" if`, `"shut" if`, ""},
		{"package app\n", "package app\n# a comment\nunused(x) := y if y := x\n", ""},
		{"[orders.read, ", "[", "loses clerk orders.read"},
		{`"bills.*"`, "bills.read", "loses clerk bills.*"},
		{"< 100", "< 500", "changes clerk orders.approve"},
		{"small: 10", "small: 1", "changes clerk orders.refund"},
		{"input.business.attributes.closed", `input.subject.role == "clerk"`, "loses clerk orders.update, gains owner orders.update"},
		{"package app\n", "package app\nallow if input.action == \"new.one\"\n", "gains clerk new.one"},
		{"package app\n", "package app\ndeny contains 1 if {startswith(input.action, \"pay.\"); time.now_ns() > 5}\n", "loses owner pay.*"},
		{"package app\n", "package app\ndeny contains 1 if {not input.action; input.request.host == \"a\"}\n", "loses anyone (open routes)"},
		{"package app\n", "package app\nextra := {\"run\"}\nallow if {a := input.action; a in extra}\n", "gains clerk run"},
		{"package app\n", "package app\nallow if endswith(input.action, \"/export\")\n", "changes anyone (actions by pattern)"},
		{`"$basic"`, `"$gold"`, "changes clerk orders.approve"},
		{`"closed" if`, `sprintf("%v", [input.business.attributes.closed]) if`, ""},
		{"input.business.attributes.closed", `to_number("a") > 1`, "fails clerk orders.update, fails owner orders.update"},
		{"{name: write}", "{name: write, actions: [notes.update]}", "gains level write on a note notes.update"},
		{"action: orders.read}", "public: true}", "route GET /orders: orders.read -> public"},
		{"title: Clerk", "may_assign: [owner]", "role clerk: may_assign:  -> owner"},
	} {
		draft := maps.Clone(shop)
		for name := range draft {
			draft[name] = strings.Replace(draft[name], c.old, c.next, 1)
		}
		d := testkit.Must(impact.Diff(t.Context(), from, compile(draft)))
		var got []string
		for _, cell := range d.Cells {
			got = append(got, fmt.Sprint(cell.Effect(), " ", cell.MatrixRow, " ", cell.Action))
		}
		for _, s := range d.Settings {
			got = append(got, fmt.Sprintf("%s: %s -> %s", s.Setting, s.Was, s.Becomes))
		}
		if maps.Equal(draft, shop) || strings.Join(got, ", ") != c.want {
			t.Errorf("%q for %q: got %q, want %q, in %+v", c.next, c.old, got, c.want, d.Cells)
		}
	}
}
