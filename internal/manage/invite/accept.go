package invite

import (
	"bytes"
	"context"
	"encoding/hex"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/notify"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/manage/team"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/limit"
	"github.com/postern/postern/internal/platform/postgres"
)

var (
	errInvalid   = problem.New(problem.TokenInvalid, "there is no such invitation: the link may be cut short, or replaced by a newer one")
	errCancelled = problem.New(problem.TokenInvalid, "the invitation was cancelled: ask for a new one")

	// Anyone can sign up, and each read counts against the Auth0 tenant's rate limit.
	profileReads = limit.Rate{Name: "reads of the Auth0 profile", Count: 60, Per: time.Minute}
)

// AcceptRequest names an invitation, by its token or by its id.
type AcceptRequest struct {
	Token string `json:"token,omitempty" doc:"The last segment of the link."`
	ID    string `json:"id,omitempty" doc:"From /v1/me/invitations."`
}

// AcceptResult is what an invitee has answered.
type AcceptResult struct {
	BusinessID ident.BusinessID `json:"business_id"`
	Role       string           `json:"role"`
	UserID     string           `json:"user_id,omitempty" doc:"On accepting."`
}

// Accept makes the caller a member, if their verified address is the invited one.
func (s *Service) Accept(ctx context.Context, c *manage.Caller, request AcceptRequest) (AcceptResult, error) {
	return s.answer(ctx, c, request, func(op, inviter *manage.Op, r *record) (string, error) {
		// Closed first, so that its seat passes to the member.
		if err := s.close(ctx, op, r, Accepted, ""); err != nil {
			return "", err
		}
		m, err := s.Team.Join(ctx, op, inviter, team.NewMember{
			Person:     team.Person{Auth0ID: c.Token.Auth0ID, Email: r.Email},
			Role:       r.Role,
			Locale:     r.Locale,
			ExpiresAt:  r.MemberExpiresAt,
			Attributes: r.Attributes,
		})
		if err != nil {
			return "", err
		}
		if r.InvitedBy != "" {
			facts := notify.Facts{Person: r.Email, Role: op.Pack.RoleTitle(r.Role)}
			if err := s.Notices.SendToMembers(ctx, op, notify.Accepted, facts, r.InvitedBy); err != nil {
				return "", err
			}
		}
		return m.UserID, nil
	})
}

// Decline refuses an invitation. It takes the same proof as accepting.
func (s *Service) Decline(ctx context.Context, c *manage.Caller, request AcceptRequest) (AcceptResult, error) {
	return s.answer(ctx, c, request, func(op, _ *manage.Op, r *record) (string, error) {
		return "", s.close(ctx, op, r, Declined, "")
	})
}

// An answerer acts on an invitation that is proved to be the caller's, and returns the member that it made.
type answerer func(op, inviter *manage.Op, r *record) (userID string, err error)

// answer counts the failures from an IP address, and refuses it once there are too many.
func (s *Service) answer(ctx context.Context, c *manage.Caller, request AcceptRequest, act answerer) (AcceptResult, error) {
	if err := s.checkInvitee(c); err != nil {
		return AcceptResult{}, err
	}
	// Each try counts as a failure until it proves otherwise, so that simultaneous ones cannot all slip under the limit.
	began := s.Now()
	clientKey := s.pseudonym(network(c.Address()))
	if err := s.checkRateLimit(ctx, s.Failures, clientKey, began); err != nil {
		return AcceptResult{}, err
	}
	outcome, err := s.tryAnswer(ctx, c, request, act)
	if !problem.Is(err, problem.TokenInvalid, problem.TokenExpired, problem.TokenUsed, problem.EmailMismatch) {
		// If this fails the address has one try less for an hour, which is no reason to hide the outcome.
		_ = s.DB.GlobalTx(ctx, func(tx *postgres.Tx) error { return s.Failures.For(clientKey).Refund(ctx, tx, began) })
	}
	return outcome, err
}

// checkRateLimit counts a call against a rate for one key. It commits at once, so that the count outlives a call that fails.
func (s *Service) checkRateLimit(ctx context.Context, rate limit.Rate, key string, now time.Time) error {
	return s.DB.GlobalTx(ctx, func(tx *postgres.Tx) error {
		wait, err := rate.For(key).Take(ctx, tx, now)
		if err != nil {
			return fmt.Errorf("checking the rate limit: %w", err)
		}
		return problem.Limited(rate, wait)
	})
}

func (s *Service) checkInvitee(c *manage.Caller) error {
	switch {
	case c.Token == nil:
		return problem.New(problem.Forbidden, "invitations are for a signed-in person, not a key")
	case s.Auth0 == nil:
		return errNoAuth0
	}
	return nil
}

// network is an IPv4 address, or the /64 that one IPv6 subscriber usually has whole.
func network(address string) string {
	if addr, err := netip.ParseAddr(address); err == nil && addr.Is6() {
		return netip.PrefixFrom(addr, 64).Masked().String()
	}
	return address
}

func (s *Service) pseudonym(text string) string {
	return hex.EncodeToString(s.Keys.Hashes(text)[0][:16])
}

func (s *Service) tryAnswer(ctx context.Context, c *manage.Caller, request AcceptRequest, act answerer) (AcceptResult, error) {
	// Auth0 is asked before the transaction begins. All else is checked again inside it.
	ref, err := s.locate(ctx, c, request)
	if err != nil {
		return AcceptResult{}, err
	}
	result, err := manage.Write(ctx, s.Gate, c, directory.RefTo(ref.BusinessID), manage.Requirement{AnyCredential: true}, func(op *manage.Op) (*AcceptResult, error) {
		return s.answerOrCancel(ctx, op, ref.ID, request, act)
	})
	switch {
	case problem.Is(err, problem.NotFound): // The business has been deleted.
		return AcceptResult{}, errCancelled
	case err != nil:
		return AcceptResult{}, err
	case result == nil:
		return AcceptResult{}, errCancelled
	}
	return *result, nil
}

// answerOrCancel returns nil where it has cancelled the invitation instead. An error would roll the cancellation back.
func (s *Service) answerOrCancel(ctx context.Context, op *manage.Op, id string, request AcceptRequest, act answerer) (*AcceptResult, error) {
	// A removal that is due comes first, since it may cancel the invitation.
	if _, err := s.Team.ProcessExpiries(ctx, op); err != nil {
		return nil, err
	}
	r, err := s.find(ctx, op.Tx, op.Now, id)
	if err != nil {
		return nil, err
	}
	if err := checkUsable(r, request); err != nil {
		return nil, err
	}
	superseded, err := isSuperseded(ctx, op, r)
	if err != nil {
		return nil, err
	}
	if superseded {
		return nil, s.close(ctx, op.AsSystem(), r, Cancelled, causeSuperseded)
	}
	// This also catches a right lost through a new policy, or through SQL by hand.
	inviter, err := inviterOf(ctx, op, &r.Invitation)
	if err != nil {
		return nil, err
	}
	if inviter == nil {
		return nil, s.close(ctx, op.AsSystem(), r, Cancelled, causeUnbacked)
	}
	userID, err := act(op, inviter, r)
	if err != nil {
		return nil, err
	}
	return &AcceptResult{BusinessID: op.BusinessID(), Role: r.Role, UserID: userID}, nil
}

// tokenHash takes a token as it may come from a mail program.
func (r AcceptRequest) tokenHash() []byte {
	return hashToken(strings.ToLower(strings.TrimSpace(r.Token)))
}

func checkUsable(r *record, request AcceptRequest) error {
	switch {
	case r == nil:
		return errInvalid
	case request.Token != "" && !bytes.Equal(r.TokenHash, request.tokenHash()):
		return errInvalid
	case r.Status == Cancelled:
		return errCancelled
	case r.Status == Expired:
		return problem.New(problem.TokenExpired, "the invitation has expired: ask for it to be sent again")
	case r.Status != Pending:
		return problem.New(problem.TokenUsed, "the invitation was already %s", r.Status)
	}
	return nil
}

// locate finds the invitation that a request names, and proves that it is addressed to the caller.
func (s *Service) locate(ctx context.Context, c *manage.Caller, request AcceptRequest) (postgres.InvitationRef, error) {
	hasToken := request.Token != ""
	hasID := request.ID != ""
	switch {
	case hasToken == hasID:
		return postgres.InvitationRef{}, problem.New(problem.BadRequest, "give either token or id")
	case hasToken:
		return s.locateByToken(ctx, c, request)
	}
	return s.locateByID(ctx, c, request)
}

func (s *Service) locateByToken(ctx context.Context, c *manage.Caller, request AcceptRequest) (postgres.InvitationRef, error) {
	ref, r, err := s.readByToken(ctx, request.tokenHash())
	if err != nil {
		return postgres.InvitationRef{}, err
	}
	if err := checkUsable(r, request); err != nil {
		return postgres.InvitationRef{}, err
	}
	user, err := s.profile(ctx, c)
	if err != nil {
		return postgres.InvitationRef{}, err
	}
	if user.Email != r.Email {
		return postgres.InvitationRef{}, problem.New(problem.EmailMismatch, "the invitation is for another address: sign in with the one that it was sent to")
	}
	if !user.Verified {
		return postgres.InvitationRef{}, problem.New(problem.EmailMismatch, "the account's address is not verified: follow the link that was mailed for that, then try again")
	}
	return ref, nil
}

func (s *Service) locateByID(ctx context.Context, c *manage.Caller, request AcceptRequest) (postgres.InvitationRef, error) {
	id, ok := ident.ParseUUID(request.ID)
	if !ok {
		return postgres.InvitationRef{}, errInvalid
	}
	refs, err := s.addressedTo(ctx, c, &id)
	if err != nil {
		return postgres.InvitationRef{}, err
	}
	if len(refs) == 0 {
		return postgres.InvitationRef{}, errInvalid
	}
	return refs[0], nil
}

// readByToken reads the invitation that has a token, in whichever business and state.
func (s *Service) readByToken(ctx context.Context, tokenHash []byte) (postgres.InvitationRef, *record, error) {
	refs, err := s.DB.InvitationByToken(ctx, tokenHash)
	if err != nil {
		return postgres.InvitationRef{}, nil, fmt.Errorf("looking up the invitation's token: %w", err)
	}
	if len(refs) == 0 {
		return postgres.InvitationRef{}, nil, errInvalid
	}
	r, err := s.read(ctx, refs[0])
	if err != nil {
		return postgres.InvitationRef{}, nil, err
	}
	if r == nil {
		return postgres.InvitationRef{}, nil, errInvalid
	}
	return refs[0], r, nil
}
