package console

import (
	"cmp"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage/invite"
	"github.com/postern/postern/internal/manage/problem"
)

type invitationPage struct {
	invite.Preview

	// State is the invitation's status, or "unknown".
	State       string
	Description string
	// Joined says that the viewer is a member of that business.
	Joined bool
}

func (req *request) showInvitation() error {
	var email string
	if req.Login != nil {
		email = req.Login.Email
	}
	preview, err := req.Invites.Preview(req.ctx, req.http.PathValue("token"), email)
	if problem.Is(err, problem.TokenInvalid) {
		req.Problem = nil
		req.status = problem.TokenInvalid.Status()
	} else if err != nil {
		return err
	}
	req.selectLanguage(preview.Locale)
	p := invitationPage{
		Preview: preview,
		State:   cmp.Or(string(preview.Status), "unknown"),
		Joined:  req.Login != nil && req.caller.BelongsTo(directory.RefTo(preview.BusinessID)),
	}
	if preview.Status != invite.Pending {
		req.Problem = nil // The page says it.
	}
	if current, err := req.Gate.Policy(req.ctx); err == nil {
		p.Description = current.Pack.Roles[preview.Role].Description
	}
	return render(req, "invitation", p)
}

func (req *request) answerInvitation() error {
	reply := invite.AcceptRequest{Token: req.http.PathValue("token"), ID: req.Field("invitation")}
	switch req.Field("do") {
	case "accept":
		outcome, err := req.Invites.Accept(req.ctx, req.caller, reply)
		if err != nil {
			return err
		}
		return req.confirm(businessRoot+string(outcome.BusinessID)+"/", confirmation{What: "joined", A: req.RoleTitle(outcome.Role)})
	case "decline":
		if _, err := req.Invites.Decline(req.ctx, req.caller, reply); err != nil {
			return err
		}
		return req.confirm(req.Here(), confirmation{What: "declined"})
	}
	return errUnknownButton
}
