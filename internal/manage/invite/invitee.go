package invite

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/auth0"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

// addressedTo finds invitations by the caller's address alone. That takes an
// account of our own connection, since another provider can assert any address.
func (s *Service) addressedTo(ctx context.Context, c *manage.Caller, id *string) ([]postgres.InvitationRef, error) {
	user, err := s.profile(ctx, c)
	if err != nil {
		return nil, err
	}
	if !user.Verified || user.Connection != s.Auth0.Connection {
		return nil, nil
	}
	refs, err := s.DB.InvitationsTo(ctx, s.Keys.Hashes(user.Email), id, s.Now())
	if err != nil {
		return nil, fmt.Errorf("looking up the caller's invitations: %w", err)
	}
	return refs, nil
}

// profile is the caller as Auth0 knows them now. One whom it does not know has no address.
func (s *Service) profile(ctx context.Context, c *manage.Caller) (auth0.User, error) {
	if err := s.checkRateLimit(ctx, profileReads, s.pseudonym(c.Token.Auth0ID), s.Now()); err != nil {
		return auth0.User{}, err
	}
	user, err := s.Auth0.UserNow(ctx, c.Token.Auth0ID)
	if failure, ok := errors.AsType[*auth0.Error](err); ok {
		return auth0.User{}, &problem.Error{Code: problem.Unavailable, Detail: failure.Error() + ": try again", RetryAfter: failure.RetryAfter}
	}
	if err != nil {
		return auth0.User{}, err
	}
	if user == nil {
		return auth0.User{}, nil
	}
	user.Email = lowerASCII(user.Email)
	return *user, nil
}

// lowerASCII leaves other letters as they are, or the Kelvin sign would pass for a K.
func lowerASCII(text string) string {
	return strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII {
			return r
		}
		return unicode.ToLower(r)
	}, text)
}

// ReceivedInvitation is an open invitation as its invitee sees it.
type ReceivedInvitation struct {
	ID           string           `json:"id"`
	BusinessID   ident.BusinessID `json:"business_id"`
	BusinessName string           `json:"business_name"`
	Role         string           `json:"role"`
	InvitedBy    string           `json:"invited_by,omitempty" doc:"The inviter's address."`
	Message      string           `json:"message,omitempty"`
	ExpiresAt    time.Time        `json:"expires_at"`
}

// Mine lists the caller's open invitations, so that a lost link is no dead end.
func (s *Service) Mine(ctx context.Context, c *manage.Caller, request page.Request) (page.Page[ReceivedInvitation], error) {
	after, err := request.AfterID()
	if err != nil {
		return page.Page[ReceivedInvitation]{}, err
	}
	if err := s.checkInvitee(c); err != nil {
		return page.Page[ReceivedInvitation]{}, err
	}
	refs, err := s.addressedTo(ctx, c, nil)
	if err != nil {
		return page.Page[ReceivedInvitation]{}, err
	}
	var received []ReceivedInvitation
	for _, ref := range refs {
		if len(received) == request.Fetch() {
			break
		}
		if after != nil && ref.ID <= *after {
			continue
		}
		r, err := s.read(ctx, ref)
		if err != nil {
			return page.Page[ReceivedInvitation]{}, err
		}
		if r != nil && r.Status == Pending {
			received = append(received, r.asReceived(ref.BusinessID))
		}
	}
	return page.Of(request, received, func(i *ReceivedInvitation) string { return i.ID }), nil
}
