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
	_, err := req.Team.SetPreferences(req.ctx, req.caller, req.business(), team.Preferences{Locale: req.Field("locale"), Tone: req.Field("tone")})
	if err == nil {
		req.rememberLanguage(req.Field("locale"))
	}
	return req.confirm(err, req.Here(), confirmation{What: "saved"})
}
