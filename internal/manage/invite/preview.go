package invite

import (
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
	ref, r, err := s.readByToken(ctx, AcceptRequest{Token: token}.tokenHash())
	if err != nil {
		return Preview{}, err
	}
	return Preview{
		ReceivedInvitation: r.asReceived(ref.BusinessID),
		Status:             r.Status,
		Locale:             r.Locale,
		Hint:               maskAddress(r.Email),
		Yours:              strings.EqualFold(email, r.Email),
	}, nil
}

// maskAddress keeps the first letter and the domain.
func maskAddress(email string) string {
	first := []rune(email)[0]
	domain := email[strings.LastIndex(email, "@"):]
	return string(first) + "•••" + domain
}

func (r *record) asReceived(business ident.BusinessID) ReceivedInvitation {
	return ReceivedInvitation{
		ID:           r.ID,
		BusinessID:   business,
		BusinessName: r.BusinessName,
		Role:         r.Role,
		InvitedBy:    r.InviterEmail,
		Message:      r.Message,
		ExpiresAt:    r.ExpiresAt,
	}
}
