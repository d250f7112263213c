package console

import (
	"cmp"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage/invite"
	"github.com/postern/postern/internal/manage/problem"
)

type offerPage struct {
	invite.Preview

	// State is the invitation's status, or "unknown".
	State       string
	Description string
	// Joined says that the visitor is a member of that business.
	Joined bool
}

func (v *request) showOffer() error {
	var email string
	if v.Login != nil {
		email = v.Login.Email
	}
	preview, err := v.Invites.Preview(v.ctx, v.r.PathValue("token"), email)
	if problem.Is(err, problem.TokenInvalid) {
		v.Problem, v.status = nil, problem.TokenInvalid.Status()
	} else if err != nil {
		return err
	}
	v.speak(preview.Locale)
	p := offerPage{Preview: preview, State: cmp.Or(string(preview.Status), "unknown"), Joined: v.Login != nil && v.caller.BelongsTo(directory.RefTo(preview.BusinessID))}
	if preview.Status != invite.Pending {
		v.Problem = nil // The page says it.
	}
	if current, err := v.Gate.Policy(v.ctx); err == nil {
		p.Description = current.Pack.Roles[preview.Role].Description
	}
	return render(v, "offer", p)
}

func (v *request) answerOffer() error {
	reply := invite.AcceptRequest{Token: v.r.PathValue("token"), ID: v.Field("invitation")}
	switch v.Field("do") {
	case "accept":
		outcome, err := v.Invites.Accept(v.ctx, v.caller, reply)
		return v.confirm(err, businessRoot+string(outcome.BusinessID)+"/", confirmation{What: "joined", A: v.Title(outcome.Role)})
	case "decline":
		_, err := v.Invites.Decline(v.ctx, v.caller, reply)
		return v.confirm(err, v.Here(), confirmation{What: "declined"})
	}
	return errUnknownButton
}
