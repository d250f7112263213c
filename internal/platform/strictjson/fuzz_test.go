package strictjson

import (
	"encoding/json"
	"testing"
)

// FuzzUnmarshal wants us to take only what encoding/json reads the same way.
func FuzzUnmarshal(f *testing.F) {
	f.Add([]byte(`{"action": "a\u00e9", "context": {"n": [1e300, -0.5, "\"]"], "o": {}}}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		var ours struct {
			Action  string `json:"action"`
			Context Object `json:"context"`
		}
		var theirs struct{ Action string }
		if Unmarshal(data, &ours) != nil {
			return
		}
		if err := json.Unmarshal(data, &theirs); err != nil || theirs.Action != ours.Action {
			t.Fatalf("we read %q, and encoding/json %q, %v", ours.Action, theirs.Action, err)
		}
	})
}
