package policy

import (
	"slices"
	"strings"
	"testing"

	"github.com/postern/postern/internal/dev/testkit"
)

func TestPolicyAnActionThatOnlyRulesNameIsAnActionOfThePolicy(t *testing.T) {
	t.Parallel()
	const data = "extra: {actions: [a.b], by_action: {a.b: 1}}\n"
	for _, rules := range []string{
		`allow if input.action == "a.b"`,
		`allow if "a.b" = input.action`,
		`deny contains "no" if input.action != "a.b"`,
		`allow if input.action in {"orders.read", "a.b"}`,
		`allow if { some action in ["a.b"]; action == input.action }`,
		`allow if input.action in data.extra.actions`,
		`allow if data.extra.by_action[input.action]`,
		"import data.extra\nallow if object.get(extra.by_action, input.action, 0) > 0",
		`allow if object.get(input, "action", "") == "a.b"`,
		"allow if is(input, \"a.b\")\nis(question, action) if question.action == action",
		"allow if special(input.action)\nspecial(\"a.b\")",
		"allow if input.action in special\nspecial contains \"a.b\" if input.subject.role == \"clerk\"",
		"allow if limit[input.action]\nlimit[\"a.b\"] := 1",
		"allow if limit[input.action]\nlimit[name] := 1 if some name in [\"a.b\"]",
		"allow if kind == 2\nkind := 1 if input.context.x else := 2 if input.action == \"a.b\"",
		`allow if [input.subject.role, input.action] in {["clerk", "a.b"]}`,
		`allow if count({input.action} & {"a.b"}) > 0`,
		`allow if every action in ["a.b"] { input.action == action }`,
		`allow if { some verb in ["b"]; input.action == concat(".", ["a", verb]) }`,
		`allow if { some noun in {"a"}; input.action == sprintf("%s.b", [noun]) }`,
		`allow if input.action in {name | some name in data.extra.actions}`,
		`allow if data.postern._covers(["a.b", "c.*"], input.action)`,
		`allow if { input.action == "a.b"; input.request.host == "app.example.com"; input.context.file == "x.y" }`,
	} {
		t.Run(rules, func(t *testing.T) {
			t.Parallel()
			p, err := load(t, "data.yaml", smallData+data, "a.rego", "package app\n"+rules)
			if err != nil {
				t.Fatal(err)
			}
			own := slices.DeleteFunc(slices.Clone(p.Actions), func(action string) bool { return strings.HasPrefix(action, "postern.") })
			if !slices.Equal(own, []string{"a.b", "orders.read"}) || !p.Names("a.b") {
				t.Errorf("%s: the actions are %v", rules, own)
			}
		})
	}
}

func TestPolicyADeclaredActionIsAnActionOfThePolicy(t *testing.T) {
	t.Parallel()
	if p := testkit.Must(load(t, "data.yaml", smallData+"  actions: [orders.refund]")); !p.Names("orders.refund") {
		t.Errorf("the actions are %v", p.Actions)
	}
	_, err := load(t, "data.yaml", smallData+`  actions: ["orders.*"]`)
	testkit.WantError(t, err, `data.yaml:6: actions: "orders.*" is not a single action`)
}

func TestPolicyAPackMayKeepItsOwnDataUnderTheNameOfANewerKey(t *testing.T) {
	t.Parallel()
	wantDenied(t, testkit.Must(load(t,
		"data.yaml", smallData+"actions: [a]\nbusiness: {word: shut}",
		"a.rego", "package app\ndeny contains data.business.word if input.action in data.actions")), "shut")
}
