package field

import (
	"bytes"
	"fmt"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/strictjson"
)

// KeepBackendAttributes returns the attributes to store when the caller replaces the stored ones with those sent.
// Only an operator key can set or change one that the pack lists under backend_attributes. For others, one that is left out stays.
func KeepBackendAttributes(op *manage.Op, names []string, stored, sent strictjson.Object) (strictjson.Object, error) {
	if op.IsOperator() || len(names) == 0 {
		return sent, nil
	}
	var storedFields, sentFields map[string]jsontext.Value
	if err := json.Unmarshal([]byte(stored.String()), &storedFields); err != nil {
		return nil, fmt.Errorf("reading the stored attributes: %w", err)
	}
	if err := json.Unmarshal([]byte(sent.String()), &sentFields); err != nil {
		return nil, fmt.Errorf("reading the sent attributes: %w", err)
	}
	for _, name := range names {
		storedValue, isStored := storedFields[name]
		sentValue, isSent := sentFields[name]
		if isSent && (!isStored || !sameJSON(storedValue, sentValue)) {
			return nil, problem.New(problem.Forbidden, "only the app's backend can set the attribute %s, with an operator key", name)
		}
		if isStored {
			sentFields[name] = storedValue
		}
	}
	return json.Marshal(sentFields, json.Deterministic(true))
}

func sameJSON(a, b jsontext.Value) bool {
	a = a.Clone() // Canonicalize writes in place.
	b = b.Clone()
	return a.Canonicalize() == nil && b.Canonicalize() == nil && bytes.Equal(a, b)
}
