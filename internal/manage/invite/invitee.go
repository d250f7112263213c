package invite

import (
	"cmp"
	"context"
	"errors"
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
	if err != nil || !user.Verified || user.Connection != s.Auth0.Connection {
		return nil, err
	}
	return s.DB.InvitationsTo(ctx, s.Keys.Hashes(user.Email), id, s.Now())
}

// profile is the caller as Auth0 knows them now. One whom it does not know has no address.
func (s *Service) profile(ctx context.Context, c *manage.Caller) (auth0.User, error) {
	err := s.DB.GlobalTx(ctx, func(tx *postgres.Tx) error {
		wait, err := profileReads.For(s.pseudonym(c.Token.Auth0ID)).Take(ctx, tx, s.Now())
		return cmp.Or(err, problem.Limited(profileReads, wait))
	})
	if err != nil {
		return auth0.User{}, err
	}
	user, err := s.Auth0.UserNow(ctx, c.Token.Auth0ID)
	if failure, ok := errors.AsType[*auth0.Error](err); ok {
		return auth0.User{}, &problem.Error{Code: problem.Unavailable, Detail: failure.Error() + ": try again", RetryAfter: failure.RetryAfter}
	} else if user == nil {
		return auth0.User{}, err
	}
	// Only ASCII is folded, or the Kelvin sign would pass for a K.
	user.Email = strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII {
			return r
		}
		return unicode.ToLower(r)
	}, user.Email)
	return *user, nil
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
	if err := cmp.Or(err, s.checkInvitee(c)); err != nil {
		return page.Page[ReceivedInvitation]{}, err
	}
	refs, err := s.addressedTo(ctx, c, nil)
	var offers []ReceivedInvitation
	for i := 0; i < len(refs) && len(offers) < request.Fetch() && err == nil; i++ {
		if after != nil && refs[i].ID <= *after {
			continue
		}
		var r *record
		if r, err = s.read(ctx, refs[i]); r != nil && r.Status == Pending {
			offers = append(offers, r.asReceived(refs[i].BusinessID))
		}
	}
	return page.Of(request, offers, func(o *ReceivedInvitation) string { return o.ID }), err
}
