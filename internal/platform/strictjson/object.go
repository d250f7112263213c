package strictjson

import (
	"bytes"
	"errors"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// Object is the text of a JSON object whose fields are the user's own. Keeping
// the text spares the parse when no policy reads it, and keeps large numbers
// exact. The zero value is the empty object.
type Object []byte

// UnmarshalJSON takes an object, or null for none.
func (o *Object) UnmarshalJSON(data []byte) error {
	switch {
	case bytes.HasPrefix(data, []byte("{")):
		*o = bytes.Clone(data)
	case string(data) == "null":
		*o = nil
	default:
		return errors.New("not an object")
	}
	return nil
}

// MarshalJSON returns the text.
func (o Object) MarshalJSON() ([]byte, error) { return []byte(o.String()), nil }

// Names has the names of the object's fields.
func (o Object) Names() map[string]bool {
	var fields map[string]jsontext.Value
	_ = json.Unmarshal([]byte(o.String()), &fields) // It was checked when it came in.
	names := make(map[string]bool, len(fields))
	for name := range fields {
		names[name] = true
	}
	return names
}

func (o Object) String() string {
	if len(o) == 0 {
		return "{}"
	}
	return string(o)
}
