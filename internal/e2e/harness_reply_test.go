package e2e

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"
)

// reply is an HTTP answer.
type reply struct {
	t      *testing.T
	status int
	header http.Header
	body   []byte
}

// want stops the test unless the status is the given one.
func (r reply) want(status int) reply {
	r.t.Helper()
	if r.status != status {
		r.t.Fatalf("got %d %.500s, want %d", r.status, r.body, status)
	}
	return r
}

// refused checks a refusal's status and code, and that its text has the given words.
func (r reply) refused(status int, code, words string) {
	r.t.Helper()
	if r.status != status || r.text("code") != code || !strings.Contains(r.textOrEmpty("detail")+r.textOrEmpty("reason"), words) {
		r.t.Errorf("got %d %.500s, want %d %s with %q", r.status, r.body, status, code, words)
	}
}

// raw returns the JSON at a dotted path, such as "items.0.role", or nil.
func (r reply) raw(path string) json.RawMessage {
	value := json.RawMessage(r.body)
	for key := range strings.SplitSeq(path, ".") {
		var members map[string]json.RawMessage
		var items []json.RawMessage
		var i int
		switch {
		case json.Unmarshal(value, &members) == nil:
			value = members[key]
		case json.Unmarshal(value, &items) == nil && json.Unmarshal([]byte(key), &i) == nil && i < len(items):
			value = items[i]
		default:
			return nil
		}
	}
	return value
}

// What [reply.text] gives where there is no value, so that neither passes for the empty string or for the other.
const (
	absent = "<absent>"
	null   = "<null>"
)

// text is the value at a path: a string without its quotes, [absent], [null], or else the JSON.
func (r reply) text(path string) string {
	raw := r.raw(path)
	if raw == nil {
		return absent
	}
	if string(raw) == "null" {
		return null
	}
	var text string
	if json.Unmarshal(raw, &text) != nil {
		return string(raw)
	}
	return text
}

// textOrEmpty is for a field whose absence means the empty string.
func (r reply) textOrEmpty(path string) string {
	if text := r.text(path); text != absent {
		return text
	}
	return ""
}

// has checks values at paths, given as path and text in turn.
func (r reply) has(pairs ...string) reply {
	r.t.Helper()
	for pair := range slices.Chunk(pairs, 2) {
		path := pair[0]
		want := pair[1]
		if got := r.text(path); got != want {
			r.t.Errorf("%s is %q, want %q, in %.800s", path, got, want, r.body)
		}
		// Everything is absent from an answer of another shape, which would prove nothing.
		if want == absent && !r.hasParentOf(path) {
			r.t.Errorf("what should lack %s is itself missing from %.800s", path, r.body)
		}
	}
	return r
}

func (r reply) hasParentOf(path string) bool {
	dot := strings.LastIndex(path, ".")
	if dot < 0 {
		return json.Valid(r.body)
	}
	parent := r.text(path[:dot])
	return parent != absent && parent != null
}

// each returns one field of every item of a list.
func (r reply) each(list, field string) []string {
	var items []json.RawMessage
	if err := json.Unmarshal(r.raw(list), &items); err != nil {
		r.t.Errorf("%s is not a list in %.500s", list, r.body)
	}
	values := []string{}
	for _, item := range items {
		values = append(values, reply{body: item}.text(field))
	}
	return values
}

func (r reply) says(texts ...string) reply {
	r.t.Helper()
	for _, text := range texts {
		if !strings.Contains(string(r.body), text) {
			_, main, _ := strings.Cut(string(r.body), "<main")
			r.t.Errorf("no %q in %d %.1500s", text, r.status, main)
		}
	}
	return r
}

func (r reply) forbidden(words string) {
	r.t.Helper()
	r.refused(http.StatusForbidden, "FORBIDDEN", words)
}

func TestHarnessTellsAbsentNullAndEmptyApart(t *testing.T) {
	t.Parallel()
	r := reply{t: t, body: []byte(`{"empty": "", "null": null, "word": "null", "items": [{"n": 1}]}`)}
	r.has("empty", "", "null", null, "word", "null", "other", absent, "items.0.n", "1", "items.0.m", absent, "items.1", absent)
	for _, path := range []string{"other.n", "null.n", "items.1.n"} {
		if r.hasParentOf(path) {
			t.Errorf("%s has a parent", path)
		}
	}
}
