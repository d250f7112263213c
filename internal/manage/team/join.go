package team

import (
	"context"
	"fmt"
	"strings"

	"github.com/postern/postern/internal/decision/authn"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/field"
	"github.com/postern/postern/internal/manage/membership"
	"github.com/postern/postern/internal/manage/notify"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/manage/seat"
	"github.com/postern/postern/internal/platform/mail"
	"github.com/postern/postern/internal/platform/postgres"
)

// AddMember makes someone a member with no invitation, which is for operators alone.
func (s *Service) AddMember(ctx context.Context, c *manage.Caller, business directory.BusinessRef, in NewMember) (Member, error) {
	return manage.Write(ctx, s.Gate, c, business, manage.Requirement{Provision: true}, func(op *manage.Op) (Member, error) {
		m, err := s.Join(ctx, op, op, in)
		if err != nil {
			return Member{}, err
		}
		if err := seat.CheckNew(ctx, op, m.Role); err != nil {
			return Member{}, err
		}
		return m, nil
	})
}

// Join adds a member for a caller who has checked the right to, and the seat. An expired membership makes way.
// The giver is whoever lets them in: the inviter, or an operator.
func (s *Service) Join(ctx context.Context, op, giver *manage.Op, in NewMember) (Member, error) {
	m, err := in.member(op)
	if err != nil {
		return Member{}, err
	}
	if _, err := s.ProcessExpiries(ctx, op); err != nil {
		return Member{}, err
	}
	if err := op.QueryRow(ctx, `select postern.ensure_user($1)`, m.Auth0ID).Scan(&m.UserID); err != nil {
		return Member{}, fmt.Errorf("finding the user: %w", err)
	}
	earlier, err := s.takeEarlierLimits(ctx, op, m.UserID)
	if err != nil {
		return Member{}, err
	}
	kept, err := earlier.keptUnder(ctx, giver, &m)
	if err != nil {
		return Member{}, err
	}
	if err := s.insert(ctx, op, &m, kept); err != nil {
		return Member{}, err
	}
	if err := kept.record(ctx, op.AsSystem(), m.UserID); err != nil {
		return Member{}, err
	}
	if err := s.scheduleExpiry(ctx, op, m.ExpiresAt); err != nil {
		return Member{}, err
	}
	if err := s.closeInvitations(ctx, op, m.Email); err != nil {
		return Member{}, err
	}
	if err := op.PrincipalChanged(ctx, m.UserID); err != nil {
		return Member{}, err
	}
	return s.find(ctx, op, m.UserID)
}

// member checks what was sent, and returns the member that it describes, without their user id.
func (in *NewMember) member(op *manage.Op) (Member, error) {
	email, err := mail.ParseAddress(in.Email)
	if err != nil {
		return Member{}, problem.New(problem.BadRequest, "email: %v", err)
	}
	auth0ID := strings.TrimSpace(in.Auth0ID)
	if !authn.ValidAuth0ID(auth0ID) {
		return Member{}, problem.New(problem.BadRequest, "auth0_id must be the `sub` of the person's tokens, such as auth0|64f1c2, in at most 255 bytes")
	}
	locale, err := notify.ParseLocale(in.Locale)
	if err != nil {
		return Member{}, err
	}
	if err := CheckRole(op.Pack, in.Role); err != nil {
		return Member{}, err
	}
	if err := field.CheckFuture(op, "expires_at", in.ExpiresAt); err != nil {
		return Member{}, err
	}
	return Member{
		Person:     Person{Auth0ID: auth0ID, Email: email},
		Role:       in.Role,
		Locale:     locale,
		ExpiresAt:  membership.ExpiryFor(op.Pack, in.Role, in.ExpiresAt, op.Now),
		Attributes: in.Attributes,
	}, nil
}

// insert stores a new member with the limits that they keep from an earlier membership, and records that they were added.
func (s *Service) insert(ctx context.Context, op *manage.Op, m *Member, kept limits) error {
	newcomer := membership.Newcomer{UserID: m.UserID, Email: m.Email, Role: m.Role, ExpiresAt: m.ExpiresAt}
	state := membership.InitialState{
		Locale:          m.Locale,
		Attributes:      m.Attributes,
		Suspended:       kept.Suspended,
		EncryptedReason: reasonColumn.Encrypt(s.Keys, op.Tx, m.UserID, kept.Reason),
		SignedOutAt:     kept.SignedOutAt,
	}
	if kept.Attributes != nil {
		state.Attributes = kept.Attributes
	}
	err := postgres.Batch(ctx, op.Tx, membership.Insert(op.BusinessID(), state, newcomer))
	if postgres.Violates(err, "members_pkey") {
		return problem.New(problem.AlreadyMember, "that person is a member already: change their membership instead")
	}
	if err != nil {
		return fmt.Errorf("storing the member: %w", err)
	}
	_, err = op.Exec(ctx, `insert into postern.overrides (business_id, user_id, permission, effect) select $1, $2, unnest($3::text[]), 'revoke'`,
		op.BusinessID(), m.UserID, kept.Revoked)
	if err != nil {
		return fmt.Errorf("storing the member's revocations: %w", err)
	}
	return audit.Append(ctx, op.Tx, op.Actor(), newcomer.AddedEvent(""))
}
