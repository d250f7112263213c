package console

import (
	"github.com/postern/postern/internal/manage/notify"
	"github.com/postern/postern/internal/manage/team"
)

// Tones are those that a member can choose from.
func (*request) Tones() []string { return notify.Tones }

func (req *request) showPreferences() error {
	return render(req, "preferences", req.Viewer.Preferences)
}

func (req *request) savePreferences() error {
	preferences := team.Preferences{Locale: req.Field("locale"), Tone: req.Field("tone")}
	if _, err := req.Team.SetPreferences(req.ctx, req.caller, req.business(), preferences); err != nil {
		return err
	}
	req.rememberLanguage(preferences.Locale)
	return req.confirm(req.Here(), confirmation{What: "saved"})
}
