package console

import (
	"github.com/postern/postern/internal/manage/notify"
	"github.com/postern/postern/internal/manage/team"
)

// Tones are those that a member can choose from.
func (*request) Tones() []string { return notify.Tones }

func (v *request) showPreferences() error { return render(v, "preferences", v.Place.Preferences) }

func (v *request) prefer() error {
	_, err := v.Team.SetPreferences(v.ctx, v.caller, v.business(), team.Preferences{Locale: v.Field("locale"), Tone: v.Field("tone")})
	if err == nil {
		v.rememberLanguage(v.Field("locale"))
	}
	return v.confirm(err, v.Here(), confirmation{What: "saved"})
}
