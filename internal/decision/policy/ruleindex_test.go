package policy

import (
	"fmt"
	"strings"
	"testing"

	"github.com/postern/postern/internal/dev/testkit"
)

func TestPolicyADecisionDependsOnNoUnrelatedRule(t *testing.T) {
	t.Parallel()
	const data = smallData + "sealed: {42: true}\nprojects: {42: {sealed: true}}\n"
	unrelated := []string{
		``,
		`deny contains "other" if { input.action == "other"; startswith(input.context.name, "a") }`,
		`allow if { input.action == "other"; glob.match("a*", [], input.context.name) }`,
		`deny contains "other" if { count(data.sealed) > 5; input.context.a in {1, 2} }`,
	}
	for _, c := range []struct{ body, context, want string }{
		{`data.sealed[input.context.id]`, `{"id": 42}`, "refused"},
		{`data.sealed[input.context.id]`, `{"id": "42"}`, "refused"},
		{`data.sealed[input.context.id]`, `{"id": 7}`, "allowed"},
		{`data.sealed[42]`, `{}`, "refused"},
		{`id := input.context.id; data.projects[id].sealed`, `{"id": 42}`, "refused"},
		{`startswith(input.context.id, "4")`, `{"id": 42}`, "failed"},
		{`strings.any_suffix_match(input.context.id, ["2"])`, `{"id": 42}`, "failed"},
		// A rule whose plain test of the input is false cannot hold, wherever that test stands.
		{`to_number(input.context.id) > 1; input.action == "other"`, `{"id": "x"}`, "allowed"},
		{`to_number(input.context.id) > 1; input.action in {"other", "third"}`, `{"id": "x"}`, "allowed"},
		{`to_number(input.context.id) > 1; "a" in input.subject.groups`, `{"id": "x"}`, "allowed"},
		{`to_number(input.context.id) > 1; input.context.absent`, `{"id": "x"}`, "allowed"},
		{`to_number(input.context.id) > 1; input.action in {"other", "orders.read"}`, `{"id": "x"}`, "failed"},
	} {
		t.Run(c.body+" on "+c.context, func(t *testing.T) {
			t.Parallel()
			for _, other := range unrelated {
				p := testkit.Must(load(t, "data.yaml", data, "a.rego", "package app\ndeny contains \"no\" if { "+c.body+" }\n"+other))
				in := &Input{Subject: Subject{Role: "clerk"}, Action: "orders.read", Context: []byte(c.context)}
				cold := outcomeOf(p.Decide(t.Context(), in))
				warm := outcomeOf(p.Decide(t.Context(), in))
				result, _, err := p.Explain(t.Context(), in)
				if explained := outcomeOf(result, err); cold != c.want || warm != c.want || explained != c.want {
					t.Errorf("%s on %s, beside %q: %s, then %s, and explained %s; want %s", c.body, c.context, other, cold, warm, explained, c.want)
				}
			}
		})
	}
}

func outcomeOf(result Result, err error) string {
	switch {
	case err != nil:
		return "failed"
	case result.Allow:
		return "allowed"
	}
	return "refused"
}

// BenchmarkDecide has one `deny` for each of many actions. Cold, no result is reused.
func BenchmarkDecide(b *testing.B) {
	for _, rules := range []int{5, 500} {
		text := []string{"package app"}
		for i := range rules {
			text = append(text, fmt.Sprintf(`deny contains "no" if { input.action == "a%d"; input.context.amount > %[1]d }`, i))
		}
		for name, cache := range map[string]uint64{"cold": 0, "warm": 1 << 20} {
			b.Run(fmt.Sprint(rules, " rules, ", name), func(b *testing.B) {
				files := Files{"data.yaml": smallData + "    other: {permissions: [a1]}\n", "a.rego": strings.Join(text, "\n")}
				p := testkit.Must(Compile(b.Context(), files, Options{Limit: roomy.Limit, CacheBytes: cache}))
				in := &Input{Subject: Subject{Role: "other"}, Action: "a1", Context: []byte(`{"amount": 1}`)}
				for b.Loop() {
					if result, err := p.Decide(b.Context(), in); !result.Allow {
						b.Fatal(result, err)
					}
				}
			})
		}
	}
}
