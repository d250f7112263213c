package invite

import (
	"bytes"
	"cmp"
	"context"
	"encoding/hex"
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

	// Anyone can sign up, and each read spends the tenant's allowance of management calls.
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
			Person: team.Person{Auth0ID: c.Token.Auth0ID, Email: r.Email}, Role: r.Role, Locale: r.Locale, ExpiresAt: r.MemberExpiresAt,
			Attributes: r.Attributes,
		})
		if err != nil || r.InvitedBy == "" {
			return m.UserID, err
		}
		return m.UserID, s.Notices.SendToMembers(ctx, op, notify.Accepted, notify.Facts{Person: r.Email, Role: op.Pack.RoleTitle(r.Role)}, r.InvitedBy)
	})
}

// Decline refuses an invitation. It takes the same proof as accepting.
func (s *Service) Decline(ctx context.Context, c *manage.Caller, request AcceptRequest) (AcceptResult, error) {
	return s.answer(ctx, c, request, func(op, _ *manage.Op, r *record) (string, error) { return "", s.close(ctx, op, r, Declined, "") })
}

// An answerer acts on an invitation that is proved to be the caller's, and returns the member that it made.
type answerer func(op, inviter *manage.Op, r *record) (userID string, err error)

// answer counts an address's failures, and refuses it once there are too many.
func (s *Service) answer(ctx context.Context, c *manage.Caller, request AcceptRequest, act answerer) (AcceptResult, error) {
	if err := s.checkInvitee(c); err != nil {
		return AcceptResult{}, err
	}
	// Each try counts as a failure until it proves otherwise, so that simultaneous ones cannot all slip under the limit.
	failures, began := s.Failures.For(s.pseudonym(network(c.Address()))), s.Now()
	err := s.DB.GlobalTx(ctx, func(tx *postgres.Tx) error {
		wait, err := failures.Take(ctx, tx, began)
		return cmp.Or(err, problem.Limited(s.Failures, wait))
	})
	if err != nil {
		return AcceptResult{}, err
	}
	outcome, err := s.tryAnswer(ctx, c, request, act)
	if !problem.Is(err, problem.TokenInvalid, problem.TokenExpired, problem.TokenUsed, problem.EmailMismatch) {
		// If this fails the address has one try less for an hour, which is no reason to hide the outcome.
		_ = s.DB.GlobalTx(ctx, func(tx *postgres.Tx) error { return failures.Refund(ctx, tx, began) })
	}
	return outcome, err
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
	locate := s.locateByID
	if (request.Token == "") == (request.ID == "") {
		return AcceptResult{}, problem.New(problem.BadRequest, "give either token or id")
	} else if request.Token != "" {
		locate = s.locateByToken
	}
	// Auth0 is asked before the transaction begins. All else is checked again inside it.
	ref, err := locate(ctx, c, request)
	if err != nil {
		return AcceptResult{}, err
	}
	var cancelled bool
	outcome, err := manage.Write(ctx, s.Gate, c, directory.RefTo(ref.BusinessID), manage.Requirement{Outsider: true}, func(op *manage.Op) (o AcceptResult, err error) {
		// A removal that is due comes first, since it may cancel the invitation.
		if _, err := s.Team.ProcessExpiries(ctx, op); err != nil {
			return o, err
		}
		r, err := s.find(ctx, op.Tx, op.Now, ref.ID)
		if err := cmp.Or(err, checkUsable(r, request)); err != nil {
			return o, err
		}
		cancelled, err = s.cancelIfSuperseded(ctx, op, r)
		if err != nil || cancelled {
			return o, err
		}
		// This also catches a right lost through a new policy, or through SQL by hand.
		inviter, err := s.cancelIfUnbacked(ctx, op, r)
		if err != nil {
			return o, err
		}
		if inviter == nil {
			cancelled = true
			return o, nil
		}
		o = AcceptResult{BusinessID: op.BusinessID(), Role: r.Role}
		o.UserID, err = act(op, inviter, r)
		return o, err
	})
	if err == nil && cancelled || problem.Is(err, problem.NotFound) {
		return AcceptResult{}, errCancelled
	}
	return outcome, err
}

// tokenHash takes a token as it may come from a mail program.
func (r AcceptRequest) tokenHash() []byte {
	return hashToken(strings.ToLower(strings.TrimSpace(r.Token)))
}

func checkUsable(r *record, request AcceptRequest) error {
	switch {
	case r == nil || request.Token != "" && !bytes.Equal(r.TokenHash, request.tokenHash()):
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

func (s *Service) locateByToken(ctx context.Context, c *manage.Caller, request AcceptRequest) (ref postgres.InvitationRef, err error) {
	refs, err := s.DB.InvitationByToken(ctx, request.tokenHash())
	if len(refs) == 0 {
		return ref, cmp.Or(err, errInvalid)
	}
	r, err := s.read(ctx, refs[0])
	if err := cmp.Or(err, checkUsable(r, request)); err != nil {
		return ref, err
	}
	switch user, err := s.profile(ctx, c); {
	case err != nil:
		return ref, err
	case user.Email != r.Email:
		return ref, problem.New(problem.EmailMismatch, "the invitation is for another address: sign in with the one that it was sent to")
	case !user.Verified:
		return ref, problem.New(problem.EmailMismatch, "the account's address is not verified: follow the link that was mailed for that, then try again")
	}
	return refs[0], nil
}

func (s *Service) locateByID(ctx context.Context, c *manage.Caller, request AcceptRequest) (ref postgres.InvitationRef, err error) {
	id, ok := ident.ParseUUID(request.ID)
	if !ok {
		return ref, errInvalid
	}
	refs, err := s.addressedTo(ctx, c, &id)
	if len(refs) == 0 {
		return ref, cmp.Or(err, errInvalid)
	}
	return refs[0], nil
}
