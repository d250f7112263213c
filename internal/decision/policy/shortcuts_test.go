package policy

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/storage/inmem"
	"pgregory.net/rapid"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/pack/datafile"
	"github.com/postern/postern/internal/decision/policy/lint"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/policies"
)

// Ways for a rule to begin, and ways to read the input, from which random packs are made.
var (
	openings = []string{
		`true`, `input.action == "orders.read"`, `"a" = input.action`, `input.action != "a"`, `not input.action == "b"`,
		`input.action in {"a", "b"}`, `startswith(input.action, "orders.")`, `not endswith(input.action, "read")`,
		`x := input.action; x == "b"`, `input.context.b; input.action == "a"`, `is_a`, `is_a with input.action as "a"`,
		`named[input.action]`, `pick == 1`, `same(input.action, "a")`,
	}
	readings = []string{
		`input.context.a == 1`, `input.context.a == "1"`, `not input.context.a`, `input.context.a.b == 1`, `input.context.a[0] == 1`,
		`input.context.a["0"]`, `input.context[input.subject.role]`, `some k, 1 in input.context`, `count(input.context) > 1`,
		`object.get(input, ["context", "a", "b"], 0) == 1`, `y := input.resource; y.attributes.a`, `ctx.b == ctx.a`,
		`walk(input, [_, "b"])`, `every v in input.context { v != 1 }`, `[v | v := input.resource.attributes[_]] == [1]`,
		`not input.resource.id`, `input.resource.id == input.context.b`, `input.context.a.b; input.context.a == {"b": 1}`,
		`$"{input.context.b}" == "1"`, `to_number(input.context.b) == 1`, `data.lib[input.subject.role].yes`, `input.subject.role == "clerk"`,
		`"a" in input.subject.scopes`, `input.resource.attributes == input.context`,
	}
)

const helpers = `package app
import input.context as ctx
is_a if { input.action == "a"; input.context.b == 1 }
named contains name if { name = input.action; name != "b"; input.resource.attributes.a }
pick := 2 if { input.action == "b" } else := 1 if input.resource.attributes.b
same(x, y) if { x == y; input.context.a }
`

func pick[T any](t *rapid.T, from ...T) T { return rapid.SampledFrom(from).Draw(t, "choice") }

func randomObject(t *rapid.T) []byte {
	members := map[string]json.RawMessage{}
	for _, name := range []string{"a", "b", "clerk"} {
		if value := pick(t, "", "", "1", "1", `"1"`, `"b"`, "false", "null", "[1]", `{"b":1}`, `{"b":1,"0":2}`); value != "" {
			members[name] = json.RawMessage(value)
		}
	}
	return testkit.Must(json.Marshal(members))
}

// The shortcuts are the read sets, the partial input and the reuse of results.
// The other side is OPA with none of them, on an input built by hand.
func TestPolicyShortcutsAgreeWithPlainOPA(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	ctx := t.Context()
	data := smallData + "    other: {permissions: [a, b]}\n"
	outcomes := map[string]int{}
	testkit.Property(t, 150, func(rt *rapid.T) {
		const lib = "package lib.clerk\nyes if input.context.b"
		rules := []string{helpers, "unused := [data.lib.clerk.yes, ctx]"}
		for i := range 3 {
			head := pick(rt, "allow", fmt.Sprintf(`deny contains "rule %d"`, i))
			rules = append(rules, fmt.Sprintf("%s if { %s; %s }", head, pick(rt, openings...), pick(rt, readings...)))
		}
		text := strings.Join(rules, "\n")
		p, err := load(t, "data.yaml", data, "a.rego", text, "lib.rego", lib)
		if err != nil {
			rt.Fatalf("%v in\n%s", err, text)
		}
		document := testkit.Must(datafile.Parse("data.yaml", data, lint.CheckNames)).Document
		plain := testkit.Must(rego.New(rego.Query("data.postern.decision"), rego.StrictBuiltinErrors(true), rego.Store(inmem.NewFromObject(document)),
			rego.Module("base.rego", string(testkit.Must(policies.Files.ReadFile("base/decision.rego")))),
			rego.Module("a.rego", text), rego.Module("lib.rego", lib)).PrepareForEval(ctx))

		for range 60 {
			in := &Input{
				Subject: Subject{Type: User, Role: pick(rt, "clerk", "other"), Scope: pick(rt, "a b", "ab")},
				Action:  pick(rt, "a", "b", "orders.read", "unnamed"), Context: randomObject(rt),
				Resource: Resource{ID: pick(rt, "", "1"), Attributes: randomObject(rt)},
			}
			id := map[string]string{"1": `"id": "1",`}[in.Resource.ID]
			whole := ast.MustParseTerm(fmt.Sprintf(`{"action": %q, "context": %s, "resource": {%s "attributes": %s}, "business": {"attributes": {}},
				"subject": {"type": "user", "role": %q, "scopes": %s, "groups": [], "granted": [], "revoked": [], "attributes": {}, "claims": {}}}`,
				in.Action, in.Context, id, in.Resource.Attributes, in.Subject.Role, listValue(strings.Fields(in.Subject.Scope))))
			got := "an error"
			want := "an error"
			if result, err := p.Decide(ctx, in); err == nil {
				got = fmt.Sprintf("map[allow:%t reason:%s]", result.Allow, result.Reason)
			}
			if results, err := plain.Eval(ctx, rego.EvalParsedInput(whole.Value)); err == nil {
				want = fmt.Sprint(results[0].Expressions[0].Value)
			}
			outcomes[got[:min(len(got), 14)]]++
			if got != want {
				rt.Fatalf("got %s, want %s, for %v under\n%s", got, want, whole, text)
			}
		}
	})
	if len(outcomes) != 3 {
		t.Errorf("want allows, denials and errors, got %v", outcomes)
	}
}

func TestPolicyAResultIsReusedOnlyWhereNoClockOrRandomnessCanBeRead(t *testing.T) {
	t.Parallel()
	for reading, reused := range map[string]bool{
		`input.subject.role`:                  true,
		`time.now_ns() > 0`:                   false,
		`rand.intn("a", 9) > 0`:               false,
		`uuid.rfc4122("a")`:                   false,
		`io.jwt.decode_verify("a", {})`:       false,
		`count([t | t := time.now_ns()]) > 0`: false,
		`later`:                               false,
		`[_, _] = crypto.x509.parse_and_verify_certificates("a")`: false,
	} {
		t.Run(reading, func(t *testing.T) {
			t.Parallel()
			p := testkit.Must(load(t, "a.rego", "package app\nlater if time.now_ns()\n"+`allow if { input.action == "orders.read"; `+reading+` }`))
			kept := func(action string) bool {
				before := p.results.EstimatedSize()
				_, _ = p.Decide(t.Context(), &Input{Subject: Subject{Role: "nobody"}, Action: action})
				return p.results.EstimatedSize() > before
			}
			if p.readSet(&Input{Action: "orders.read"}).volatile == reused || kept("orders.read") != reused {
				t.Errorf("%s: want reused %t", reading, reused)
			}
			if !kept(pack.MembersRead) {
				t.Errorf("%s: an action that the rule is not about is not reused", reading)
			}
		})
	}
}

func TestPolicyOnlyWhatIsReadIsInTheKey(t *testing.T) {
	t.Parallel()
	p := testkit.Must(Load(t.Context(), "accounting", roomy))
	for i := range 100 {
		id := fmt.Sprint(i)
		testkit.Must(p.Decide(t.Context(), &Input{
			Subject: Subject{Type: User, ID: id, Role: "accountant"}, Business: Business{ID: ident.BusinessID(id)}, Action: "charges.read",
			Resource: Resource{ID: id, Attributes: []byte(`{"kind": ` + id + `}`)},
		}))
	}
	if got := p.results.EstimatedSize(); got != 1 {
		t.Errorf("%d results are kept for one role and action", got)
	}
}
