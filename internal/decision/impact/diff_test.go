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

func TestPolicyDiffShowsExactlyWhatChanges(t *testing.T) {
	t.Parallel()
	compile := func(files policy.Files) *policy.Policy {
		return testkit.Must(policy.Compile(t.Context(), files, policy.Options{Limit: time.Minute, CacheBytes: 1 << 20}))
	}
	from := compile(shop)
	for _, c := range []struct{ name, old, next, want string }{
		{"a title", "title: Clerk", "title: Employee", ""},
		{"a denial's reason", `"closed" if`, `"shut" if`, ""},
		{"a comment and an unused function", "package app\n", "package app\n# a comment\nunused(x) := y if y := x\n", ""},
		{"a permission removed", "[orders.read, ", "[", "loses clerk orders.read"},
		{"a wildcard narrowed", `"bills.*"`, "bills.read", "loses clerk bills.*"},
		{"a limit in a rule", "< 100", "< 500", "changes clerk orders.approve"},
		{"a limit in the data", "small: 10", "small: 1", "changes clerk orders.refund"},
		{"a deny by role", "input.business.attributes.closed", `input.subject.role == "clerk"`, "loses clerk orders.update, gains owner orders.update"},
		{"a new action", "package app\n", "package app\nallow if input.action == \"new.one\"\n", "gains clerk new.one"},
		{"a deny by prefix", "package app\n", "package app\ndeny contains 1 if {startswith(input.action, \"pay.\"); time.now_ns() > 5}\n", "loses owner pay.*"},
		{"a deny on open routes", "package app\n", "package app\ndeny contains 1 if {not input.action; input.request.host == \"a\"}\n", "loses anyone (open routes)"},
		{"an action from a set", "package app\n", "package app\nextra := {\"run\"}\nallow if {a := input.action; a in extra}\n", "gains clerk run"},
		{"an action by its ending", "package app\n", "package app\nallow if endswith(input.action, \"/export\")\n", "changes anyone (actions by pattern)"},
		{"a string with a dollar", `"$basic"`, `"$gold"`, "changes clerk orders.approve"},
		{"a computed reason", `"closed" if`, `sprintf("%v", [input.business.attributes.closed]) if`, ""},
		{"a rule that fails", "input.business.attributes.closed", `to_number("a") > 1`, "fails clerk orders.update, fails owner orders.update"},
		{"a level's action", "{name: write}", "{name: write, actions: [notes.update]}", "gains level write on a note notes.update"},
		{"a route made public", "action: orders.read}", "public: true}", "route GET /orders: orders.read -> public"},
		{"may_assign", "title: Clerk", "may_assign: [owner]", "role clerk: may_assign:  -> owner"},
	} {
		t.Run(c.name, func(t *testing.T) {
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
				t.Errorf("got %q, want %q, in %+v", got, c.want, d.Cells)
			}
		})
	}
}
