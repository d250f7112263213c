package containment_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/postern/postern/internal/decision/containment"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/dev/testkit"
)

const data = `
pack:
  owner_role: owner
  roles:
    owner: {permissions: ["*"]}
    admin: {permissions: ["orders.*"]}
    clerk: {permissions: [orders.read]}
caps: {admin: 1000, clerk: 100}
watched: [admin@example.com]
`

// In rules, @ stands for input.resource.attributes, and ROLE for input.subject.role.
func compile(t testing.TB, rules string) *policy.Policy {
	t.Helper()
	rules = strings.NewReplacer("@.", "input.resource.attributes.", "ROLE", "input.subject.role").Replace(rules)
	files := policy.Files{"data.yaml": data, "app.rego": "package app\n" + rules}
	p, err := policy.Compile(context.Background(), files, policy.Options{Limit: time.Minute})
	if err != nil {
		t.Fatalf("%v\n%s", err, rules)
	}
	return p
}

func member(role, attributes string, granted ...string) *policy.Party {
	return &policy.Party{Subject: policy.Subject{
		Type: policy.User, ID: role + "-id", Email: role + "@example.com", Role: role, Attributes: []byte(attributes), Granted: granted,
	}}
}

func TestDelegationExcessOfAClerkWithAnAdminsPermissions(t *testing.T) {
	t.Parallel()
	const approving = `deny contains "no" if { input.action == "orders.approve"; `
	for _, row := range []struct {
		name, rules              string
		admin, clerk, wantExcess string
	}{
		{name: "no rules", rules: `allow if false`},
		{name: "a cap on the admin", rules: approving + `ROLE == "admin"; @.amount > 1000 }`, wantExcess: "orders.approve"},
		{name: "a cap on both", rules: approving + `@.amount > 1000 }`},
		{name: "a cap on the clerk", rules: approving + `ROLE == "clerk"; @.amount > 1000 }`},
		{name: "a lower cap on the clerk", rules: approving + `@.amount > data.caps[ROLE] }`},
		{name: "a higher cap on the clerk", rules: approving + `@.amount < data.caps[ROLE] }`, wantExcess: "orders.approve"},
		{name: "a cap that differs at one amount", wantExcess: "orders.approve",
			rules: approving + `ROLE == "admin"; @.amount >= 1000 }` + "\n" + approving + `ROLE == "clerk"; 1000 < @.amount }`},
		{name: "a cap in a function", rules: approving + `over(@.amount, data.caps[ROLE]) }` + "\nover(amount, cap) if amount > cap"},
		{name: "a cap in a negated rule", rules: approving + `not small }` + "\nsmall if { is_number(@.amount); @.amount <= data.caps[ROLE] }"},
		{name: "a cap in a rule with a default", rules: approving + `not small }` + "\ndefault small := false\nsmall if @.amount <= data.caps[ROLE]"},
		{name: "a reason that names the role",
			rules: `deny contains sprintf("%s cannot approve %v", [ROLE, @.amount]) if { input.action == "orders.approve"; @.amount > 5 }`},
		{name: "a lower limit of their own", rules: approving + `@.amount > input.subject.attributes.limit }`, admin: `{"limit": 9}`, clerk: `{"limit": 8.5}`},
		{name: "a higher limit of their own", rules: approving + `@.amount > input.subject.attributes.limit }`,
			admin: `{"limit": 9}`, clerk: `{"limit": 9.5}`, wantExcess: "orders.approve"},
		{name: "no limit of their own", rules: approving + `@.amount > input.subject.attributes.limit }`, admin: `{"limit": 9}`, wantExcess: "orders.approve"},
		{name: "the same desk", rules: approving + `@.desk != input.subject.attributes.desk }`, admin: `{"desk": "a"}`, clerk: `{"desk": "a"}`},
		{name: "another desk", rules: approving + `@.desk != input.subject.attributes.desk }`,
			admin: `{"desk": "a"}`, clerk: `{"desk": "b"}`, wantExcess: "orders.approve"},
		{name: "fewer desks", rules: approving + `not @.desk in input.subject.attributes.desks }`, admin: `{"desks": ["a", "b"]}`, clerk: `{"desks": ["b"]}`},
		{name: "nobody approves their own", rules: approving + `@.by == input.subject.id }`},
		{name: "nobody approves what they had a hand in", rules: approving + `input.subject.email in @.authors }`},
		{name: "a cap on a named person", rules: approving + `input.subject.email in data.watched; @.amount > 5 }`, wantExcess: "orders.approve"},
		{name: "a named person behind an else", wantExcess: "orders.approve",
			rules: approving + `@.amount > cap }` + "\ncap := 5 if { @.urgent; input.subject.email in data.watched } else := 9"},
		{name: "a role behind an else", wantExcess: "orders.approve",
			rules: approving + `@.amount > cap }` + "\ncap := 5 if { @.urgent; ROLE == \"admin\" } else := 9"},
		{name: "an else that binds both", rules: approving + `@.amount > cap }` + "\ncap := 5 if @.urgent else := 9"},
		{name: "office hours for both", rules: approving + `not open }` + "\nopen if { [hour, _, _] := time.clock(time.now_ns()); hour >= 8 }"},
		{name: "office hours for the admin", wantExcess: "orders.approve",
			rules: approving + `ROLE == "admin"; time.weekday(time.now_ns()) == "Sunday" }`},
		{name: "a loop that binds both", rules: approving + `some line in @.lines; line.amount > 5 }`},
		{name: "a loop with a cap by role", rules: approving + `some line in @.lines; line.amount < data.caps[ROLE] }`, wantExcess: "orders.approve"},
		{name: "every line, for both", rules: approving + `every line in @.lines { line.amount > 5 } }`},
		{name: "every line, by role", rules: approving + `every line in @.lines { line.role == ROLE } }`, wantExcess: "orders.approve"},
		{name: "a comprehension by role", rules: approving + `count([l | some l in @.lines; l.role == ROLE]) > 0 }`, wantExcess: "orders.approve"},
		{name: "a scope that both need", rules: approving + `not "approve" in input.subject.scopes }`},
		{name: "a state of the business", rules: approving + `ROLE == "admin"; input.business.attributes.closed }`, wantExcess: "orders.approve"},
		{name: "a helper on the whole input, for both", rules: approving + `large(input) }` + "\nlarge(q) if q.resource.attributes.amount > 5"},
		{name: "a helper on the whole input, for the admin", wantExcess: "orders.approve",
			rules: approving + `is(input, "admin"); @.amount > 5 }` + "\nis(q, role) if q.subject.role == role"},
		{name: "a helper on the whole input, for the clerk", rules: approving + `is(input, "clerk"); @.amount > 5 }` + "\nis(q, role) if q.subject.role == role"},
		{name: "object.get, for both", rules: approving + `object.get(input, ["resource", "attributes", "amount"], 0) > 5 }`},
		{name: "object.get, for the admin", rules: approving + `object.get(input, ["subject", "role"], "") == "admin"; @.amount > 5 }`, wantExcess: "orders.approve"},
		{name: "an action that only Rego names", rules: `deny contains "no" if { input.action == "orders.purge"; ROLE == "admin" }`, wantExcess: "orders.purge"},
		{name: "actions by their ending", rules: `deny contains "no" if { endswith(input.action, ".purge"); ROLE == "admin" }`, wantExcess: "orders.*"},
		{name: "actions by their beginning", rules: `deny contains "no" if { startswith(input.action, "orders.bulk_"); ROLE == "admin" }`, wantExcess: "orders.*"},
		{name: "other actions by their beginning", rules: `deny contains "no" if { startswith(input.action, "salaries."); ROLE == "admin" }`},
		{name: "a rule that fails for the admin", rules: approving + `to_number(input.subject.attributes.limit) < @.amount }`,
			admin: `{"limit": "x"}`, clerk: `{"limit": 1}`, wantExcess: "orders.*"},
	} {
		t.Run(row.name, func(t *testing.T) {
			t.Parallel()
			checker := containment.New(compile(t, row.rules))
			got, err := checker.Excess(t.Context(), []string{"*"}, member("clerk", row.clerk, "orders.*"), member("admin", row.admin))
			if err != nil || got != row.wantExcess {
				t.Errorf("got %q and %v, want %q", got, err, row.wantExcess)
			}
		})
	}
}

func TestDelegationManyRulesThatBindBothAreNoObstacle(t *testing.T) {
	t.Parallel()
	var rules strings.Builder
	for i := range 40 {
		fmt.Fprintf(&rules, "deny contains \"no\" if { @.a%[1]d > 1; @.b%[1]d == \"x\"; count(@.c%[1]d) > 2; ROLE != \"owner\" }\n", i)
	}
	got, err := containment.New(compile(t, rules.String())).Excess(t.Context(), []string{"*"}, member("clerk", "", "orders.*"), member("admin", ""))
	if err != nil || got != "" {
		t.Errorf("got %q and %v", got, err)
	}
}

var (
	testsOfRules = []string{
		`ROLE == "admin"`, `ROLE == "clerk"`, `@.a > 5`, `@.a >= data.caps[ROLE]`, `@.a <= input.subject.attributes.limit`, `@.a == null`, `@.b`,
		`is_number(@.a)`, `@.a in {5, "x"}`, `@.a != @.b`, `@.b == ROLE`, `big(@.a)`, `flagged`, `tier == 2`, `@.a > cap`, `ROLE in @.b`,
		`has(input, "admin")`, `object.get(input.resource.attributes, "a", 7) > 5`, `alias`,
	}
	values = []string{"", `null`, `true`, `false`, `5`, `6`, `100`, `500`, `1000`, `"x"`, `"admin"`, `"clerk"`, `["admin"]`, `["clerk"]`}
)

const helpers = `
big(x) if x > input.subject.attributes.limit
big(x) if x == "x"
default flagged := false
flagged if { @.b; ROLE == "clerk" }
default tier := 1
tier := 2 if @.a > data.caps[ROLE]
cap := 5 if { @.b; ROLE == "admin" } else := 500
has(q, role) if q.subject.role == role
alias if { x := @.b; not x }
`

func someRules(t *rapid.T) string {
	// The last rule uses every helper, as a pack must.
	rules := helpers + `allow if { input.action == "orders.other"; big(1); flagged; tier == cap; has(input, "admin"); alias }` + "\n"
	for range rapid.IntRange(1, 3).Draw(t, "rules") {
		rules += rapid.SampledFrom([]string{`deny contains "no"`, `deny contains "no"`, `allow`}).Draw(t, "head") + ` if { input.action == "orders.approve"`
		for range rapid.IntRange(1, 3).Draw(t, "tests") {
			rules += "; " + rapid.SampledFrom([]string{"", "", "not "}).Draw(t, "not") + rapid.SampledFrom(testsOfRules).Draw(t, "test")
		}
		rules += " }\n"
	}
	return rules
}

// witness looks for a request that the receiver is allowed and the giver is not, by asking the policy.
func witness(p *policy.Policy, receiver, giver *policy.Party) string {
	for _, a := range values {
		for _, b := range values {
			var fields []string
			for name, value := range map[string]string{"a": a, "b": b} {
				if value != "" {
					fields = append(fields, fmt.Sprintf("%q: %s", name, value))
				}
			}
			attributes := "{" + strings.Join(fields, ",") + "}"
			allows := func(party *policy.Party) bool {
				in := policy.Input{Subject: party.Subject, Action: "orders.approve", Resource: policy.Resource{Attributes: []byte(attributes)}}
				return testkit.Must(p.Decide(context.Background(), &in)).Allow
			}
			if allows(receiver) && !allows(giver) {
				return attributes
			}
		}
	}
	return ""
}

func TestDelegationNoExcessIsMissed(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	var found, ruledOut, unproven int
	limits := rapid.SampledFrom([]string{"", `{"limit": 5}`, `{"limit": 500}`})
	testkit.Property(t, 200, func(rt *rapid.T) {
		rules := someRules(rt)
		p := compile(t, rules)
		giver := member("admin", limits.Draw(rt, "the giver's limit"))
		receiver := member("clerk", limits.Draw(rt, "the receiver's limit"), rapid.SampledFrom([]string{"orders.approve", "orders.read"}).Draw(rt, "override"))
		excess := testkit.Must(containment.New(p).Excess(t.Context(), []string{"orders.approve"}, receiver, giver))
		switch request := witness(p, receiver, giver); {
		case request != "" && excess == "":
			rt.Fatalf("the receiver is allowed %s and the giver is not, under\n%s", request, rules)
		case request != "":
			found++
		case excess == "":
			ruledOut++
		default:
			unproven++
		}
	})
	t.Logf("%d excesses found, %d ruled out, %d reported with no witness", found, ruledOut, unproven)
	if found == 0 || unproven*5 > ruledOut {
		t.Error("the cases show too little, or too many are refused for nothing")
	}
}
