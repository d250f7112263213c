package invite

import (
	"cmp"
	"context"
	"strings"

	"github.com/postern/postern/internal/platform/ident"
)

// Preview is an invitation as whoever holds its link may see it.
type Preview struct {
	ReceivedInvitation

	Status Status
	Locale string
	// Hint is the invited address with most of it hidden, since a link can be passed on.
	Hint string
	// Yours says that it was sent to the address that was asked about.
	Yours bool
}

// Preview changes nothing, and needs no caller: the token is the proof.
func (s *Service) Preview(ctx context.Context, token, email string) (Preview, error) {
	refs, err := s.DB.InvitationByToken(ctx, AcceptRequest{Token: token}.tokenHash())
	if len(refs) == 0 {
		return Preview{}, cmp.Or(err, errInvalid)
	}
	r, err := s.read(ctx, refs[0])
	if r == nil {
		return Preview{}, cmp.Or(err, errInvalid)
	}
	return Preview{
		ReceivedInvitation: r.asReceived(refs[0].BusinessID), Status: r.Status, Locale: r.Locale, Yours: strings.EqualFold(email, r.Email),
		Hint: string([]rune(r.Email)[0]) + "•••" + r.Email[strings.LastIndex(r.Email, "@"):],
	}, nil
}

func (r *record) asReceived(business ident.BusinessID) ReceivedInvitation {
	return ReceivedInvitation{r.ID, business, r.BusinessName, r.Role, r.InviterEmail, r.Message, r.ExpiresAt}
}
