package admin

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/strictjson"
)

// mayBeEmpty are the query parameters that narrow nothing, a list's start and its language, and `at`, which [memberRemoval] refuses itself.
var mayBeEmpty = []string{"cursor", "locale", "at"}

// nullIsNone has, by operation, the optional fields in which null means none, as many serialisers write it.
// In every other field null could mean "clear this", or drop a condition of the call.
var nullIsNone = map[string][]string{
	"create-business":    {"plan"},
	"add-member":         {"expires_at", "locale", "attributes"},
	"create-api-key":     {"expires_at", "personal", "role"},
	"create-invitation":  {"member_expires_at", "locale", "message", "tone"},
	"accept-invitation":  {"id", "token"},
	"decline-invitation": {"id", "token"},
	"put-grant":          {"notify"},
	"post-activity":      {"id", "action", "entity_type", "entity_id", "occurred_at", "metadata"},
	"create-keyring":     {"namespace", "change", "enrolment"},
	"enrol":              {"replace"},
	"append-keyring-log": {"cause", "detail"},
	"rotate":             {"detail"},
	"derive":             {"version"},
	"encrypt":            {"context"},
	"decrypt":            {"context"},
	"rewrap":             {"context"},
	"check-policy":       {"files", "version"},
	"policy-impact":      {"files", "version"},
	"publish-policy":     {"activate"},
	"roll-back-policy":   {"force"},
}

// refuseIgnored refuses whatever a request has that huma would take for left out. A call
// with a part left out does something else: it removes a member at once, or lists everything.
func (a *api) refuseIgnored(hc huma.Context, next func(huma.Context)) {
	r, _ := humago.Unwrap(hc)
	if err := a.checkRequest(hc.Operation(), r); err != nil {
		newProblem(http.StatusBadRequest, problem.BadRequest, err.Error()).write(hc)
		return
	}
	next(hc)
}

func (a *api) checkRequest(op *huma.Operation, r *http.Request) error {
	if err := checkQuery(r.URL.RawQuery); err != nil {
		return err
	}
	return a.checkBody(op, r)
}

// checkQuery leaves unknown names to huma.
func checkQuery(raw string) error {
	query, err := url.ParseQuery(raw)
	if err != nil {
		return errors.New("the query is malformed: percent-encode its values, a semicolon too")
	}
	for _, name := range slices.Sorted(maps.Keys(query)) {
		values := query[name]
		if len(values) > 1 {
			return fmt.Errorf("query.%.100s is given twice", name)
		}
		if values[0] == "" && !slices.Contains(mayBeEmpty, name) {
			return fmt.Errorf("query.%.100s is empty: give it a value, or leave it out", name)
		}
	}
	return nil
}

// checkBody reads the body, and puts it back. It leaves one that is too large or malformed to huma.
func (a *api) checkBody(op *huma.Operation, r *http.Request) error {
	if op.SkipValidateBody {
		return nil
	}
	body, err := io.ReadAll(io.LimitReader(r.Body, strictjson.MaxBytes+1))
	if err != nil {
		return errors.New("the body did not arrive whole")
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	if op.RequestBody == nil {
		if isNothing(body) {
			return nil
		}
		return errors.New("this call takes no body: /openapi.json lists its parameters")
	}
	readable := len(body) <= strictjson.MaxBytes && strictjson.Check(body) == nil
	if !readable || isNothing(body) {
		return nil
	}
	nulls := nullCheck{schemas: a.huma.OpenAPI().Components.Schemas, allowed: nullIsNone[op.OperationID]}
	return nulls.checkValue("body", body, op.RequestBody.Content["application/json"].Schema)
}

// isNothing accepts what clients send when they have no body to send.
func isNothing(body []byte) bool {
	return slices.Contains([]string{"", "{}", "null"}, string(bytes.Join(bytes.Fields(body), nil)))
}

// nullCheck finds the nulls that one operation would ignore.
type nullCheck struct {
	schemas huma.Registry
	allowed []string
}

// checkValue refuses a null that the schema does not have.
func (n nullCheck) checkValue(path string, value jsontext.Value, schema *huma.Schema) error {
	if schema.Ref != "" {
		schema = n.schemas.SchemaFromRef(schema.Ref)
	}
	switch value.Kind() {
	case 'n':
		if schema.Type != "" && !schema.Nullable {
			return fmt.Errorf("%.100s cannot be null: give it a value, or leave it out", path)
		}
	case '[':
		return n.checkItems(path, value, schema)
	case '{':
		return n.checkFields(path, value, schema)
	default:
	}
	return nil
}

func (n nullCheck) checkItems(path string, array jsontext.Value, schema *huma.Schema) error {
	if schema.Items == nil {
		return nil
	}
	var items []jsontext.Value
	if err := json.Unmarshal(array, &items); err != nil {
		return fmt.Errorf("reading %.100s: %w", path, err)
	}
	for i, item := range items {
		if err := n.checkValue(fmt.Sprintf("%s[%d]", path, i), item, schema.Items); err != nil {
			return err
		}
	}
	return nil
}

func (n nullCheck) checkFields(path string, object jsontext.Value, schema *huma.Schema) error {
	var fields map[string]jsontext.Value
	if err := json.Unmarshal(object, &fields); err != nil {
		return fmt.Errorf("reading %.100s: %w", path, err)
	}
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		field, declared := schema.Properties[name]
		isOptional := declared && !slices.Contains(schema.Required, name)
		if isOptional && fields[name].Kind() == 'n' && slices.Contains(n.allowed, name) {
			continue
		}
		if !declared {
			field, _ = schema.AdditionalProperties.(*huma.Schema)
		}
		if field == nil {
			continue // huma refuses an unknown field.
		}
		if err := n.checkValue(path+"."+name, fields[name], field); err != nil {
			return err
		}
	}
	return nil
}
