package e2e

import (
	"encoding/json"
	"net/http"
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
	if r.status != status || r.text("code") != code || !strings.Contains(r.text("detail")+r.text("reason"), words) {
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

// text is raw with a string's quotes taken off.
func (r reply) text(path string) string {
	var text string
	if raw := r.raw(path); string(raw) == "null" || json.Unmarshal(raw, &text) != nil {
		return string(raw)
	}
	return text
}

// has checks values at paths, given as path and text in turn.
func (r reply) has(pairs ...string) reply {
	r.t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		if got := r.text(pairs[i]); got != pairs[i+1] {
			r.t.Errorf("%s is %q, want %q, in %.800s", pairs[i], got, pairs[i+1], r.body)
		}
	}
	return r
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
