package policy

import (
	"encoding/binary"

	"github.com/maypok86/otter/v2"
	"github.com/open-policy-agent/opa/v1/ast"
)

const (
	// A question that needs a longer key is unlikely to come again.
	maxKeyBytes = 2 << 10
	// resultBytes is roughly what an entry takes beside its text.
	resultBytes = 200
)

// newResultCache holds results under the very values that they were computed from.
// The policy is given those values and no others, so a key cannot leave out
// anything that its result depends on.
func newResultCache(bytes uint64) *otter.Cache[string, Result] {
	if bytes == 0 {
		return nil
	}
	return otter.Must(&otter.Options[string, Result]{
		MaximumWeight: bytes,
		Weigher:       func(key string, r Result) uint32 { return uint32(resultBytes + len(key) + len(r.Reason)) },
	})
}

// appendKey begins with what chose the read set, since that gives the values their meaning.
func appendKey(key []byte, in *Input, values []ast.Value) []byte {
	key = appendValue(appendValue(key, ast.Boolean(in.Open)), ast.String(in.Action))
	for _, value := range values {
		key = appendValue(key, value)
	}
	return key
}

// appendValue writes a kind and a length before each part, so that no two values are written alike.
func appendValue(key []byte, value ast.Value) []byte {
	head := func(kind byte, length int) []byte { return binary.AppendUvarint(append(key, kind), uint64(length)) }
	switch v := value.(type) {
	case nil:
		return append(key, '-')
	case ast.String:
		return append(head('s', len(v)), v...)
	case *ast.Array:
		key = head('a', v.Len())
		for i := range v.Len() {
			key = appendValue(key, v.Elem(i).Value)
		}
		return key
	case ast.Object:
		key = head('o', v.Len())
		for _, name := range v.Keys() {
			key = appendValue(appendValue(key, name.Value), v.Get(name).Value)
		}
		return key
	default: // a number, a boolean or null
		text := v.String()
		return append(head('v', len(text)), text...)
	}
}
