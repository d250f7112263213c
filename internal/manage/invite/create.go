package invite

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/field"
	"github.com/postern/postern/internal/manage/membership"
	"github.com/postern/postern/internal/manage/notify"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/manage/seat"
	"github.com/postern/postern/internal/manage/team"
	"github.com/postern/postern/internal/platform/mail"
	"github.com/postern/postern/internal/platform/strictjson"
)

const tokenBytes = 32

// NewInvitation is what inviting takes.
type NewInvitation struct {
	Email           string            `json:"email"`
	Role            string            `json:"role"`
	Message         string            `json:"message,omitempty" doc:"A personal message, as plain text."`
	Locale          string            `json:"locale,omitempty" doc:"en, the default, or fr."`
	Tone            string            `json:"tone,omitempty" doc:"direct, the default, enthusiastic, reassuring or detailed."`
	MemberExpiresAt *time.Time        `json:"member_expires_at,omitempty" doc:"When the membership will end."`
	Attributes      strictjson.Object `json:"attributes,omitempty" doc:"The attributes that the member starts with."`
}

var mayInvite = manage.Action(pack.MembersInvite).OrProvision()

// normalize checks what was sent, and puts it in the form that is stored.
func (in *NewInvitation) normalize(op *manage.Op) (err error) {
	if in.Email, err = mail.ParseAddress(in.Email); err != nil {
		return problem.New(problem.BadRequest, "email: %v", err)
	}
	if in.Tone, err = notify.ParseTone(in.Tone); err != nil {
		return err
	}
	if in.Locale, err = notify.ParseLocale(in.Locale); err != nil {
		return err
	}
	if in.Message, err = field.Note("message", in.Message); err != nil {
		return err
	}
	if err := team.CheckRole(op.Pack, in.Role); err != nil {
		return err
	}
	return field.CheckFuture(op, "member_expires_at", in.MemberExpiresAt)
}

// Create invites someone. The mail follows from a job.
func (s *Service) Create(ctx context.Context, c *manage.Caller, business directory.BusinessRef, in NewInvitation) (Invitation, error) {
	return manage.Write(ctx, s.Gate, c, business, mayInvite, func(op *manage.Op) (Invitation, error) {
		id := uuid.Must(uuid.NewV7()).String() // ordered by time, and so is the list
		if err := in.normalize(op); err != nil {
			return Invitation{}, err
		}
		offered := Invitation{ID: id, Email: in.Email, Role: in.Role, MemberExpiresAt: in.MemberExpiresAt, Attributes: in.Attributes}
		if err := s.checkOffer(ctx, op, offered); err != nil {
			return Invitation{}, err
		}
		// It has no link and no life until it is issued.
		_, err := op.Exec(ctx, `
			insert into postern.invitations (id, business_id, sealed_email, email_hash, sealed_message, role, locale, tone,
				member_expires_at, created_at, issued_at, expires_at, token_hash, attributes)
			values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $10, $10, uuid_send($1), nullif($11::jsonb, '{}'))`,
			id, op.BusinessID(), emailColumn.Encrypt(s.Keys, op.Tx, id, in.Email), s.Keys.Hashes(in.Email)[0],
			messageColumn.Encrypt(s.Keys, op.Tx, id, in.Message), in.Role, in.Locale, in.Tone, in.MemberExpiresAt, op.Now, in.Attributes.String())
		if err != nil {
			return Invitation{}, fmt.Errorf("storing the invitation: %w", err)
		}
		return s.issue(ctx, op, &offered, audit.InvitationCreated)
	})
}

// Resend gives a pending or expired invitation a new link and a fresh life. The old link dies.
func (s *Service) Resend(ctx context.Context, c *manage.Caller, business directory.BusinessRef, id string) (Invitation, error) {
	return manage.Write(ctx, s.Gate, c, business, mayInvite, func(op *manage.Op) (Invitation, error) {
		r, err := s.findTarget(ctx, op, id)
		if err != nil {
			return Invitation{}, err
		}
		if membership.Expired(r.MemberExpiresAt, op.Now) {
			return Invitation{}, problem.New(problem.Conflict, "the membership that it offers has run out: make a new invitation")
		}
		if err := team.CheckRole(op.Pack, r.Role); err != nil {
			return Invitation{}, err
		}
		if err := s.checkOffer(ctx, op, r.Invitation); err != nil {
			return Invitation{}, err
		}
		return s.issue(ctx, op, &r.Invitation, audit.InvitationResent)
	})
}

// findTarget finds an invitation that is still open to the caller's changes.
func (s *Service) findTarget(ctx context.Context, op *manage.Op, id string) (*record, error) {
	r, err := s.find(ctx, op.Tx, op.Now, id)
	if err != nil {
		return nil, err
	}
	if r == nil {
		return nil, problem.Unknown("invitation")
	}
	if err := op.RequireRole(r.Role); err != nil {
		return nil, err
	}
	if r.Status != Pending && r.Status != Expired {
		return nil, problem.New(problem.Conflict, "the invitation was %s", r.Status)
	}
	return r, nil
}

// checkOffer fails unless the caller may make the invitation, and its address has no member and no other open one.
func (s *Service) checkOffer(ctx context.Context, op *manage.Op, offered Invitation) error {
	if s.Auth0 == nil {
		return errNoAuth0
	}
	offered.ExpiresAt = op.Now.Add(s.TTL)
	if err := requireWithinInviter(ctx, op, &offered); err != nil {
		return err
	}
	if err := op.RequireFeature(ctx, pack.FeatureTeam); err != nil {
		return err
	}
	// A removal that is due comes first, or it would cancel this invitation.
	if _, err := s.Team.ProcessExpiries(ctx, op); err != nil {
		return err
	}
	isMember, err := team.HasMemberAt(ctx, op, offered.Email)
	if err != nil {
		return err
	}
	if isMember {
		return problem.New(problem.AlreadyMember, "a member has that address already")
	}
	var invited bool
	err = op.QueryRow(ctx, `
		select exists (select from postern.invitations where email_hash = any($1) and status = 'pending' and expires_at > $2 and id <> $3)`,
		s.Keys.Hashes(offered.Email), op.Now, offered.ID).Scan(&invited)
	if err != nil {
		return fmt.Errorf("looking for an open invitation: %w", err)
	}
	if invited {
		return problem.New(problem.AlreadyInvited, "that address has an open invitation: resend or cancel it")
	}
	return nil
}

// issue makes the link and queues the mail. From then on the invitation rests on this caller's right to invite.
func (s *Service) issue(ctx context.Context, op *manage.Op, was *Invitation, action audit.Action) (Invitation, error) {
	secret := make([]byte, tokenBytes)
	rand.Read(secret)
	token := hex.EncodeToString(secret)
	_, err := op.Exec(ctx, `
		update postern.invitations set sealed_token = $2, token_hash = $3, invited_by = nullif($4, '')::uuid, status = 'pending',
			issued_at = $5, expires_at = least($6, member_expires_at), delivery = 'pending', delivery_cause = '', delivery_next_try = null
		where id = $1`, was.ID, tokenColumn.Encrypt(s.Keys, op.Tx, was.ID, token), hashToken(token), op.UserID(), op.Now, op.Now.Add(s.TTL))
	if err != nil {
		return Invitation{}, fmt.Errorf("storing the invitation's token: %w", err)
	}
	if was.Status != Pending { // A pending one has its seat already.
		if err := seat.CheckNew(ctx, op, was.Role); err != nil {
			return Invitation{}, err
		}
	}
	if err := op.CheckRateLimit(ctx, s.Sends); err != nil {
		return Invitation{}, err
	}
	if err := s.delivery.Enqueue(ctx, op.Tx, delivery{BusinessID: op.BusinessID(), ID: was.ID, TokenHash: hashToken(token)}); err != nil {
		return Invitation{}, fmt.Errorf("queueing the invitation's mail: %w", err)
	}
	r, err := s.find(ctx, op.Tx, op.Now, was.ID)
	if err != nil {
		return Invitation{}, err
	}
	if err := op.Record(ctx, action, audit.Invitation, r.ID, audit.Details{Role: r.Role, ExpiresAt: &r.ExpiresAt}); err != nil {
		return Invitation{}, err
	}
	return r.Invitation, nil
}

func hashToken(token string) []byte {
	hash := sha256.Sum256([]byte(token))
	return hash[:]
}
