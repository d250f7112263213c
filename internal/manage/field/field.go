// Package field checks the values that management calls are sent.
package field

import (
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/go-json-experiment/json"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/problem"
)

const (
	// MaxName is the most characters that a name may have.
	MaxName = 200
	maxNote = 2000
)

// Name trims a one-line name and checks it.
func Name(field, text string) (string, error) {
	text = strings.TrimSpace(text)
	switch {
	case text == "":
		return "", problem.New(problem.BadRequest, "%s is empty", field)
	case utf8.RuneCountInString(text) > MaxName:
		return "", problem.New(problem.BadRequest, "%s is longer than the limit of %d characters", field, MaxName)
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

// CheckFuture refuses a time that has passed. None is fine.
func CheckFuture(op *manage.Op, field string, at *time.Time) error {
	const lastYear = 9999 // as far as RFC 3339 reaches
	if at == nil {
		return nil
	}
	if !at.After(op.Now) || at.UTC().Year() > lastYear {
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
