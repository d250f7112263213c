// Package strictjson reads JSON that only one reading fits. It refuses repeated
// names, broken UTF-8 and unknown or wrongly cased fields, each of which could
// make Postern decide on something other than what the app acts on.
package strictjson

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

const (
	// MaxBytes is the largest body that any endpoint reads.
	MaxBytes = 4 << 20
	// MaxDepth is the deepest nesting of objects and arrays.
	MaxDepth = 64

	maxNumberLength = 100
	maxExponent     = 400
)

// Unmarshal decodes data into v. Its errors say where the fault is, and never quote a value.
func Unmarshal(data []byte, v any) error {
	if err := checkLimits(data); err != nil {
		return err
	}
	return describe(json.Unmarshal(data, v, json.RejectUnknownMembers(true)))
}

// UnmarshalOpen is [Unmarshal] for a protocol that wants unknown fields ignored.
func UnmarshalOpen(data []byte, v any) error {
	if err := checkLimits(data); err != nil {
		return err
	}
	return describe(json.Unmarshal(data, v))
}

// CheckNumbers is for JSON that Postern wrote around a request's, and so may nest somewhat deeper.
func CheckNumbers(data []byte) error { return checkWithin(data, 2*MaxDepth) }

// Check reports what [Unmarshal] would for a target that takes any value.
func Check(data []byte) error {
	var raw jsontext.Value
	return Unmarshal(data, &raw)
}

// checkLimits bounds depth, and numbers too: Rego and Postgres both compute
// with every digit of 1e999999999.
func checkLimits(data []byte) error { return checkWithin(data, MaxDepth) }

func checkWithin(data []byte, maxDepth int) error {
	depth := 0
	for i := 0; i < len(data); i++ {
		switch c := data[i]; {
		case c == '"':
			i = closingQuote(data, i)
		case c == '{' || c == '[':
			depth++
			if depth > maxDepth {
				return fmt.Errorf("the JSON is nested deeper than the limit of %d", maxDepth)
			}
		case c == '}' || c == ']':
			depth--
		case '0' <= c && c <= '9':
			length := len(data[i:]) - len(bytes.TrimLeft(data[i:], "0123456789.eE+-"))
			if outOfRange(data[i : i+length]) {
				return fmt.Errorf("a number is past the limit of %d characters or of the exponent %d", maxNumberLength, maxExponent)
			}
			i += length - 1
		}
	}
	return nil
}

// closingQuote finds the end of the string that opens at an index. For one that never ends, that is past the data.
func closingQuote(data []byte, opening int) int {
	i := opening + 1
	for i < len(data) && data[i] != '"' {
		if data[i] == '\\' {
			i++ // The next byte is escaped.
		}
		i++
	}
	return i
}

func outOfRange(number []byte) bool {
	if len(number) > maxNumberLength {
		return true
	}
	e := bytes.IndexAny(number, "eE")
	if e < 0 {
		return false
	}
	// Atoi saturates when out of range, and bad syntax is left to the decoder.
	exponent, _ := strconv.Atoi(string(number[e+1:]))
	return exponent > maxExponent || exponent < -maxExponent
}

func describe(err error) error {
	if limit, ok := errors.AsType[limitError](err); ok {
		return limit.error
	}
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		if errors.Is(err, jsontext.ErrDuplicateName) {
			return fmt.Errorf("the field %s is given twice", field(syntax.JSONPointer))
		}
		return fmt.Errorf("the JSON is malformed at byte %d", syntax.ByteOffset)
	}
	semantic, ok := errors.AsType[*json.SemanticError](err)
	switch {
	case !ok:
		return err
	case errors.Is(err, json.ErrUnknownName):
		return fmt.Errorf("unknown field %s", field(semantic.JSONPointer))
	case semantic.JSONPointer == "":
		return fmt.Errorf("the JSON must be %s", expected(semantic.GoType))
	default:
		return fmt.Errorf("the field %s must be %s", field(semantic.JSONPointer), expected(semantic.GoType))
	}
}

func field(pointer jsontext.Pointer) string {
	return fmt.Sprintf("%.100q", strings.ReplaceAll(strings.TrimPrefix(string(pointer), "/"), "/", "."))
}

func expected(t reflect.Type) string {
	switch {
	case t == nil:
		return "of another type"
	case t.String() == "time.Time":
		return "a time such as 2030-01-31T09:00:00Z"
	case t.Kind() == reflect.String:
		return "a string"
	case t.Kind() == reflect.Bool:
		return "true or false"
	case t.Kind() == reflect.Int:
		return "a whole number"
	case t.Kind() == reflect.Slice && t != reflect.TypeFor[Object]():
		return "an array"
	default:
		return "an object"
	}
}

// limitError carries a caller's own message through the decoder.
type limitError struct{ error }

func (e limitError) Unwrap() error { return e.error }

// ReadList decodes an array for an UnmarshalJSONFrom method, and gives up with tooMany past the limit.
func ReadList[T any](decoder *jsontext.Decoder, into *[]T, limit int, tooMany error) error {
	if decoder.PeekKind() != '[' {
		return json.UnmarshalDecode(decoder, into)
	}
	if _, err := decoder.ReadToken(); err != nil {
		return err
	}
	for decoder.PeekKind() != ']' {
		if len(*into) == limit {
			return limitError{tooMany}
		}
		if len(*into) == cap(*into) { // By doubling, where append would copy a long list a dozen times.
			*into = slices.Grow(*into, min(len(*into)+1, limit-len(*into)))
		}
		*into = (*into)[:len(*into)+1]
		if err := json.UnmarshalDecode(decoder, &(*into)[len(*into)-1]); err != nil {
			return err
		}
	}
	_, err := decoder.ReadToken()
	return err
}
