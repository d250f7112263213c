package team

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/authn"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/notice"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/manage/seat"
	"github.com/postern/postern/internal/platform/mail"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/platform/strictjson"
)

// Person is someone with an Auth0 account.
type Person struct {
	Auth0ID string `json:"auth0_id" db:"auth0_id" example:"auth0|64f1c2"`
	Email   string `json:"email"`
}

// NewMember is what adding a member takes.
type NewMember struct {
	Person

	Role       string            `json:"role"`
	ExpiresAt  *time.Time        `json:"expires_at,omitempty"`
	Locale     string            `json:"locale,omitempty" doc:"The language of their mail: en, the default, or fr."`
	Attributes strictjson.Object `json:"attributes,omitempty"`
}

// Status is a membership's state.
type Status string

// The states.
const (
	Active    Status = "active"
	Suspended Status = "suspended"
	Expired   Status = "expired"
)

// Member is a person's place in a business.
type Member struct {
	UserID string `json:"user_id"`
	Person
	Role           string            `json:"role"`
	Status         Status            `json:"status" enum:"active,suspended,expired"`
	Suspended      bool              `json:"suspended"`
	Reason         string            `json:"reason,omitempty" doc:"Why the member was last suspended or reactivated."`
	ExpiresAt      *time.Time        `json:"expires_at"`
	RemoveAtExpiry bool              `json:"remove_at_expiry" doc:"A removal is scheduled for expires_at."`
	Locale         string            `json:"locale"`
	Attributes     strictjson.Object `json:"attributes"`
	manage.Overrides
	CreatedAt time.Time `json:"created_at"`

	Tone         string `json:"-"`
	SealedReason []byte `json:"-"`
}

var selectMembers = `
	select m.user_id, u.auth0_id, m.email, m.role, m.suspended, m.sealed_reason,
		m.expires_at, m.remove_at_expiry, m.locale, m.tone, m.attributes, m.created_at, ` + manage.OverridesSQL("o.user_id = m.user_id") + `
	from postern.members m join postern.users u on u.id = m.user_id `

// AddMember makes someone a member with no invitation, which is for operators alone.
func (s *Service) AddMember(ctx context.Context, c *manage.Caller, business string, in NewMember) (Member, error) {
	return manage.Write(ctx, s.Gate, c, business, manage.Need{Provision: true}, func(op *manage.Op) (Member, error) {
		m, err := s.Join(ctx, op, in)
		if err != nil {
			return m, err
		}
		return m, seat.CheckNew(ctx, op, m.Role)
	})
}

// Join adds a member for a caller who has checked the right to, and the seat. An expired membership makes way.
func (s *Service) Join(ctx context.Context, op *manage.Op, in NewMember) (Member, error) {
	email, err := mail.ParseAddress(in.Email)
	if err != nil {
		return Member{}, problem.New(problem.BadRequest, "email: %v", err)
	}
	auth0ID := strings.TrimSpace(in.Auth0ID)
	if !authn.ValidAuth0ID(auth0ID) {
		return Member{}, problem.New(problem.BadRequest, "auth0_id must be the `sub` of the person's tokens, such as auth0|64f1c2, in at most 255 bytes")
	}
	locale, err := notice.ParseLocale(in.Locale)
	if err := cmp.Or(err, CheckRole(op.Pack, in.Role), op.CheckFuture("expires_at", in.ExpiresAt)); err != nil {
		return Member{}, err
	}
	if _, err := s.Settle(ctx, op); err != nil {
		return Member{}, err
	}
	_, err = op.Exec(ctx, `delete from postern.members where expires_at <= $2 and user_id = (select id from postern.users where auth0_id = $1)`, auth0ID, op.Now)
	expiry := expiryFor(op, in.Role, in.ExpiresAt)
	if err := cmp.Or(err, s.awaitExpiry(ctx, op, expiry)); err != nil {
		return Member{}, err
	}

	var userID string
	err = op.QueryRow(ctx, `
		insert into postern.members (business_id, user_id, email, role, expires_at, attributes, locale)
		values ($1, postern.ensure_user($2), $3, $4, $5, $6, $7) returning user_id`,
		op.BusinessID(), auth0ID, email, in.Role, expiry, in.Attributes.String(), locale).Scan(&userID)
	if postgres.Violates(err, "members_pkey") {
		return Member{}, problem.New(problem.AlreadyMember, "that person is a member already: change their membership instead")
	} else if err != nil {
		return Member{}, err
	}
	if err := op.Record(ctx, audit.MemberAdded, audit.Member, userID, audit.Details{Role: in.Role, ExpiresAt: expiry}); err != nil {
		return Member{}, err
	}
	if err := op.Changed(ctx, userID); err != nil {
		return Member{}, err
	}
	return s.find(ctx, op, userID)
}

// CheckRole refuses a role that no person can hold.
func CheckRole(pack *policy.Pack, role string) error {
	if pack.ForPeople(role) {
		return nil
	}
	var choices []string
	for _, name := range pack.RoleNames() {
		if pack.ForPeople(name) {
			choices = append(choices, name)
		}
	}
	return problem.New(problem.BadRequest, "%.100q is not a role that a person can hold: choose from %s", role, strings.Join(choices, ", "))
}

// expiryFor gives a role that always expires its default length, where no date was chosen.
func expiryFor(op *manage.Op, role string, chosen *time.Time) *time.Time {
	if length := op.Pack.Roles[role].ExpiresAfter; chosen == nil && length > 0 {
		return new(op.Now.Add(length))
	}
	return chosen
}

// Members lists a business's members in every state.
func (s *Service) Members(ctx context.Context, c *manage.Caller, business string, request page.Request) (page.Page[Member], error) {
	return manage.Read(ctx, s.Gate, c, business, mayRead, func(op *manage.Op) (page.Page[Member], error) {
		after, err := request.AfterID()
		if err != nil {
			return page.Page[Member]{}, err
		}
		members, err := s.query(ctx, op, `where $1::uuid is null or m.user_id > $1 order by m.user_id limit $2`, after, request.Fetch())
		return page.Of(request, members, func(m *Member) string { return m.UserID }), err
	})
}

// Member returns one member.
func (s *Service) Member(ctx context.Context, c *manage.Caller, business, user string) (Member, error) {
	return manage.Read(ctx, s.Gate, c, business, mayRead, func(op *manage.Op) (Member, error) {
		return s.find(ctx, op, user)
	})
}

func (s *Service) find(ctx context.Context, op *manage.Op, user string) (Member, error) {
	id, ok := decision.ParseID(user)
	if !ok {
		return Member{}, problem.Unknown("member")
	}
	members, err := s.query(ctx, op, `where m.user_id = $1`, id)
	if len(members) == 0 {
		return Member{}, cmp.Or(err, problem.Unknown("member"))
	}
	return members[0], nil
}

// target is find for a member whom the caller wants to act on.
func (s *Service) target(ctx context.Context, op *manage.Op, user string) (Member, error) {
	m, err := s.find(ctx, op, user)
	if err != nil {
		return Member{}, err
	}
	return m, op.RequireRole(m.Role)
}

func (s *Service) query(ctx context.Context, op *manage.Op, clauses string, args ...any) ([]Member, error) {
	members, err := postgres.All[Member](ctx, op.Tx, selectMembers+clauses, args...)
	if err != nil {
		return nil, err
	}
	for i := range members {
		m := &members[i]
		m.Status = statusOf(m.Suspended, m.ExpiresAt, op.Now)
		if m.Reason, err = sealedReason.Open(s.Keys, op.Tx, m.UserID, m.SealedReason); err != nil {
			return nil, err
		}
	}
	return members, nil
}

func statusOf(suspended bool, expiry *time.Time, now time.Time) Status {
	switch {
	case expiry != nil && !expiry.After(now):
		return Expired
	case suspended:
		return Suspended
	}
	return Active
}

// HasMemberAt reports whether a current member has an address.
func HasMemberAt(ctx context.Context, op *manage.Op, email string) (has bool, err error) {
	err = op.QueryRow(ctx, `select exists (select from postern.members where email = $1 and (expires_at is null or expires_at > $2))`,
		email, op.Now).Scan(&has)
	return has, err
}

func (m *Member) recipient() notice.Recipient {
	return notice.Recipient{Email: m.Email, Locale: m.Locale}
}

func (m *Member) holder() manage.Holder {
	return manage.Holder{Type: audit.Member, ID: m.UserID, Role: m.Role, UserID: m.UserID}
}
