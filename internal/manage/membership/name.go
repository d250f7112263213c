// Package membership has what several packages need of the members table: who is a current member, how one is added, and what to call them.
package membership

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"

	"github.com/postern/postern/internal/manage/field"
)

// NameSQL is the name in a member's attributes, or empty.
const NameSQL = `case when jsonb_typeof(attributes -> 'name') = 'string' then attributes ->> 'name' else '' end`

// DisplayName is what to call someone: their name if they have one, and otherwise the start of their address, as in Marcus.
func DisplayName(name, email string) string {
	if name = strings.Join(strings.Fields(name), " "); name != "" {
		return string([]rune(name)[:min(utf8.RuneCountInString(name), field.MaxName)])
	}
	local, _, _ := strings.Cut(email, "@")
	local, _, _ = strings.Cut(local, "+")
	return cases.Title(language.Und).String(strings.Join(strings.FieldsFunc(local, func(r rune) bool { return r == '.' || r == '_' }), " "))
}
