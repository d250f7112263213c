package strictjson

import (
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// Name is an optional string that names something. Leaving one out asks a wider
// question, so one that was left out is told from one that the sender failed to fill in.
type Name struct {
	Text string
	// Blank says that the field was there, and was empty or null.
	Blank bool
}

// UnmarshalJSONFrom takes a string or null.
func (n *Name) UnmarshalJSONFrom(decoder *jsontext.Decoder) error {
	if err := json.UnmarshalDecode(decoder, &n.Text); err != nil {
		return err
	}
	n.Blank = n.Text == ""
	return nil
}

// Optional is an optional object, of which the same holds as of a [Name].
type Optional[T any] struct {
	Value *T
	// Null says that the field was there, and was null.
	Null bool
}

// UnmarshalJSONFrom takes an object or null.
func (o *Optional[T]) UnmarshalJSONFrom(decoder *jsontext.Decoder) error {
	if err := json.UnmarshalDecode(decoder, &o.Value); err != nil {
		return err
	}
	o.Null = o.Value == nil
	return nil
}
