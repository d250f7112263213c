package team

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/membership"
	"github.com/postern/postern/internal/manage/notify"
	"github.com/postern/postern/internal/manage/override"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/ident"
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

// Member is a person's membership of a business.
type Member struct {
	UserID string `json:"user_id"`
	Person
	Role           string            `json:"role"`
	Status         Status            `json:"status" enum:"active,suspended,expired"`
	Suspended      bool              `json:"suspended"`
	Reason         string            `json:"reason,omitempty" doc:"Why the member was last suspended or reactivated. Only for a caller who may update members."`
	ExpiresAt      *time.Time        `json:"expires_at"`
	RemoveAtExpiry bool              `json:"remove_at_expiry" doc:"A removal is scheduled for expires_at."`
	Locale         string            `json:"locale"`
	Attributes     strictjson.Object `json:"attributes"`
	override.Overrides
	CreatedAt time.Time `json:"created_at"`

	Tone         string `json:"-"`
	SealedReason []byte `json:"-"`
}

var selectMembers = `
	select m.user_id, u.auth0_id, m.email, m.role, m.suspended, m.sealed_reason,
		m.expires_at, m.remove_at_expiry, m.locale, m.tone, m.attributes, m.created_at, ` + override.SQL("o.user_id = m.user_id") + `
	from postern.members m join postern.users u on u.id = m.user_id `

// CheckRole refuses a role that no person can hold.
func CheckRole(pk *pack.Pack, role string) error {
	if pk.ForPeople(role) {
		return nil
	}
	var choices []string
	for _, name := range pk.RoleNames() {
		if pk.ForPeople(name) {
			choices = append(choices, name)
		}
	}
	return problem.New(problem.BadRequest, "%.100q is not a role that a person can hold: choose from %s", role, strings.Join(choices, ", "))
}

// Members lists a business's members in every state.
func (s *Service) Members(ctx context.Context, c *manage.Caller, business directory.BusinessRef, request page.Request) (page.Page[Member], error) {
	return manage.Read(ctx, s.Gate, c, business, mayRead, func(op *manage.Op) (page.Page[Member], error) {
		after, err := request.AfterID()
		if err != nil {
			return page.Page[Member]{}, err
		}
		members, err := s.query(ctx, op, `where $1::uuid is null or m.user_id > $1 order by m.user_id limit $2`, after, request.Fetch())
		if err != nil {
			return page.Page[Member]{}, err
		}
		if err := prepareForCaller(ctx, op, members); err != nil {
			return page.Page[Member]{}, err
		}
		return page.Of(request, members, func(m *Member) string { return m.UserID }), nil
	})
}

// Member returns one member.
func (s *Service) Member(ctx context.Context, c *manage.Caller, business directory.BusinessRef, user string) (Member, error) {
	return manage.Read(ctx, s.Gate, c, business, mayRead, func(op *manage.Op) (Member, error) {
		return s.findForCaller(ctx, op, user)
	})
}

// findForCaller is find for a member who goes into an answer.
func (s *Service) findForCaller(ctx context.Context, op *manage.Op, user string) (Member, error) {
	m, err := s.find(ctx, op, user)
	if err != nil {
		return Member{}, err
	}
	shown := []Member{m}
	if err := prepareForCaller(ctx, op, shown); err != nil {
		return Member{}, err
	}
	return shown[0], nil
}

// prepareForCaller readies members for an answer. Why someone was suspended is only for those who may update members.
func prepareForCaller(ctx context.Context, op *manage.Op, members []Member) error {
	mayUpdate, err := op.May(ctx, pack.MembersUpdate)
	if err != nil {
		return err
	}
	for i := range members {
		members[i].Warn(op.Policy())
		if !mayUpdate {
			members[i].Reason = ""
		}
	}
	return nil
}

func (s *Service) find(ctx context.Context, op *manage.Op, user string) (Member, error) {
	id, ok := ident.ParseUUID(user)
	if !ok {
		return Member{}, problem.Unknown("member")
	}
	members, err := s.query(ctx, op, `where m.user_id = $1`, id)
	if err != nil {
		return Member{}, err
	}
	if len(members) == 0 {
		return Member{}, problem.Unknown("member")
	}
	return members[0], nil
}

// findTarget is find for a member whom the caller wants to act on.
func (s *Service) findTarget(ctx context.Context, op *manage.Op, user string) (Member, error) {
	m, err := s.find(ctx, op, user)
	if err != nil {
		return Member{}, err
	}
	if err := op.RequireRole(m.Role); err != nil {
		return Member{}, err
	}
	return m, nil
}

func (s *Service) query(ctx context.Context, op *manage.Op, clauses string, args ...any) ([]Member, error) {
	members, err := postgres.All[Member](ctx, op.Tx, selectMembers+clauses, args...)
	if err != nil {
		return nil, fmt.Errorf("reading the members: %w", err)
	}
	for i := range members {
		m := &members[i]
		m.Status = statusOf(m.Suspended, m.ExpiresAt, op.Now)
		if m.Reason, err = reasonColumn.Decrypt(s.Keys, op.Tx, m.UserID, m.SealedReason); err != nil {
			return nil, err
		}
	}
	return members, nil
}

func statusOf(suspended bool, expiry *time.Time, now time.Time) Status {
	switch {
	case membership.Expired(expiry, now):
		return Expired
	case suspended:
		return Suspended
	}
	return Active
}

// HasMemberAt reports whether a current member has an address.
func HasMemberAt(ctx context.Context, op *manage.Op, email string) (bool, error) {
	var has bool
	err := op.QueryRow(ctx, `select exists (select from postern.members where email = $1 and `+membership.CurrentSQL("members", "$2")+`)`,
		email, op.Now).Scan(&has)
	if err != nil {
		return false, fmt.Errorf("looking for a member with the address: %w", err)
	}
	return has, nil
}

func (m *Member) recipient() notify.Recipient {
	return notify.Recipient{Email: m.Email, Locale: m.Locale}
}
