package manage

import (
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/go-json-experiment/json"
	"golang.org/x/text/cases"
	"golang.org/x/text/language"

	"github.com/postern/postern/internal/manage/problem"
)

const (
	maxName = 200
	maxNote = 2000
)

// Name trims a one-line name and checks it.
func Name(field, text string) (string, error) {
	text = strings.TrimSpace(text)
	switch {
	case text == "":
		return "", problem.New(problem.BadRequest, "%s is empty", field)
	case utf8.RuneCountInString(text) > maxName:
		return "", problem.New(problem.BadRequest, "%s is longer than the limit of %d characters", field, maxName)
	case !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl):
		return "", problem.New(problem.BadRequest, "%s has a line break or a control character", field)
	}
	return text, nil
}

// Note trims a text of any number of lines, which may be empty, and checks it.
func Note(field, text string) (string, error) {
	text = strings.TrimSpace(strings.ReplaceAll(text, "\r\n", "\n"))
	switch {
	case utf8.RuneCountInString(text) > maxNote:
		return "", problem.New(problem.BadRequest, "%s is longer than the limit of %d characters", field, maxNote)
	case strings.ContainsFunc(text, func(r rune) bool { return unicode.IsControl(r) && r != '\n' && r != '\t' }):
		return "", problem.New(problem.BadRequest, "%s has a control character", field)
	}
	return text, nil
}

// NameSQL is the name in a member's attributes, or empty.
const NameSQL = `case when jsonb_typeof(attributes -> 'name') = 'string' then attributes ->> 'name' else '' end`

// DisplayName is what to call someone: their name if they have one, and otherwise the start of their address, as in Marcus.
func DisplayName(name, email string) string {
	if name = strings.Join(strings.Fields(name), " "); name != "" {
		return string([]rune(name)[:min(utf8.RuneCountInString(name), maxName)])
	}
	local, _, _ := strings.Cut(email, "@")
	local, _, _ = strings.Cut(local, "+")
	return cases.Title(language.Und).String(strings.Join(strings.FieldsFunc(local, func(r rune) bool { return r == '.' || r == '_' }), " "))
}

// CheckFuture refuses a time that has passed. None is fine.
func (op *Op) CheckFuture(field string, at *time.Time) error {
	const lastYear = 9999 // as far as RFC 3339 reaches
	if at != nil && (!at.After(op.Now) || at.UTC().Year() > lastYear) {
		return problem.New(problem.BadRequest, "%s must be in the future, before the year 10000", field)
	}
	return nil
}

// Nullable is a field of a PATCH that can be left out, set, or cleared with null.
type Nullable[T any] struct {
	Given bool
	Value *T
}

// UnmarshalJSON notes that the field was there.
func (n *Nullable[T]) UnmarshalJSON(data []byte) error {
	n.Given = true
	return json.Unmarshal(data, &n.Value)
}
