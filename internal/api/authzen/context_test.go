package authzen

import (
	"slices"
	"testing"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/platform/strictjson"
)

// contextOf takes the empty string for a context that was left out.
func contextOf(text string) strictjson.Object {
	if text == "" {
		return nil
	}
	return strictjson.Object(text)
}

func TestAuthZENAnItemInheritsFromTheBatchsContext(t *testing.T) {
	t.Parallel()
	const id = `"aaaaaaaa-0000-4000-8000-000000000000"`
	for _, c := range []struct {
		name, item, batch string
		rulesSee          string
		business          directory.BusinessRef
		strays            []string
	}{
		{name: "no context"},
		{name: "the batch's alone", batch: `{"business": "b", "n": 1}`, rulesSee: `{"business": "b", "n": 1}`, business: "b"},
		{name: "an item's that leaves the business out", item: `{}`, batch: `{"business": "b"}`, rulesSee: `{}`, business: "b"},
		{name: "an item's own business", item: `{"business": "a"}`, batch: `{"business": null}`, rulesSee: `{"business": "a"}`, business: "a"},
		{name: "a stray of the batch's alone", batch: `{"Business": ` + id + `}`, rulesSee: `{"Business": ` + id + `}`, strays: []string{"Business"}},
		{
			name: "strays of both", item: `{"tenant_id": ` + id + `}`, batch: `{"business_id": ` + id + `, "order_id": ` + id + `}`,
			rulesSee: `{"tenant_id": ` + id + `}`, strays: []string{"tenant_id", "business_id"},
		},
		{name: "no strays beside a business", item: `{"business": "a"}`, batch: `{"business_id": ` + id + `}`, rulesSee: `{"business": "a"}`, business: "a"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			var r decision.Request
			if err := setContext(&r, contextOf(c.item), readBatchContext(contextOf(c.batch))); err != nil {
				t.Fatal(err)
			}
			var strays []string
			for _, stray := range r.StrayBusinesses {
				strays = append(strays, stray.Field)
			}
			if string(r.Context) != c.rulesSee || r.Business != c.business || !slices.Equal(strays, c.strays) {
				t.Errorf("got the context %s, the business %q and the strays %q", r.Context, r.Business, strays)
			}
		})
	}
}

func TestAuthZENAMalformedContextFailsTheItem(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ name, item, batch, words string }{
		{"a blank business in the item", `{"business": ""}`, `{"business": "b"}`, "context.business is empty or null"},
		{"a blank business in the batch", `{}`, `{"business": null}`, "context.business is empty or null"},
		{"a wrong type in the item", `{"n": 1, "business": 7}`, "", `context: the field "business" must be a string`},
		{"a wrong type in the batch", `{"business": "a"}`, `{"min_revision": 7}`, `context: the field "min_revision" must be a string`},
		{"the item's error comes first", `{"business": 7}`, `{"min_revision": 7}`, `context: the field "business" must be a string`},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			err := setContext(new(decision.Request), contextOf(c.item), readBatchContext(contextOf(c.batch)))
			testkit.WantError(t, err, c.words)
		})
	}
}
