package manage

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage/problem"
)

// Access is what a member or an API key has in the business, or would have.
type Access struct {
	policy.Subject

	// Until is when it ends. It is zero if it does not.
	Until time.Time
}

// AccessOf reads what a member has, or would have if they were active.
func (op *Op) AccessOf(ctx context.Context, userID string) (Access, error) {
	id, member, err := op.membershipOf(ctx, userID)
	if err != nil {
		return Access{}, err
	}
	if member == nil {
		return Access{}, problem.Unknown("member")
	}
	return Access{Subject: op.judge.SubjectOf(&id, member), Until: member.ExpiresAt}, nil
}

// membershipOf returns a nil membership for a user who has none here, in any state.
func (op *Op) membershipOf(ctx context.Context, userID string) (decision.Identity, *directory.Membership, error) {
	id, err := op.judge.User(ctx, op.Tx, userID)
	if err != nil || id.Principal == nil || len(id.Principal.Memberships) == 0 {
		return id, nil, err
	}
	return id, &id.Principal.Memberships[0], nil // The transaction sees no other.
}

// NewcomerAccess is what a person with an address would have on joining with a role.
func (op *Op) NewcomerAccess(email, role string, until *time.Time) Access {
	id := uuid.NewString()
	subject := policy.Subject{Type: policy.User, ID: id, Auth0ID: "auth0|" + id, Email: email, Role: role}
	if op.Pack.EveryoneGroup != "" {
		subject.Groups = []string{op.BusinessID(), op.Pack.EveryoneGroup}
	}
	return Access{Subject: subject, Until: OrZero(until)}
}

// OrZero turns an optional end into the form that [Access] has.
func OrZero(until *time.Time) time.Time {
	if until == nil {
		return time.Time{}
	}
	return *until
}

// outlasts reports whether one end comes after another, as Postgres would store them. A zero end never comes.
func outlasts(end, other time.Time) bool {
	if other.IsZero() {
		return false
	}
	return end.IsZero() || end.Truncate(time.Microsecond).After(other)
}

// As is the same transaction with another member as its caller, for asking what they could do.
// It returns nil for a user who is no active member. A plan without a team does not count against them.
func (op *Op) As(ctx context.Context, userID string) (*Op, error) {
	id, member, err := op.membershipOf(ctx, userID)
	if err != nil || member == nil {
		return nil, err
	}
	_, refusal := op.judge.Admit(&id, op.BusinessID())
	if refusal != nil && !refusedAs(refusal, decision.PlanRequired) {
		return nil, nil
	}
	as := *op
	as.caller = Caller{Identity: id}
	as.member = member
	return &as, nil
}

// MayBeBehindKey reports whether the caller is a key, and a member has the action that it acts by.
// Anyone can be given a copy of a key, so that member could be using it to get round a limit on their own calls.
func (op *Op) MayBeBehindKey(ctx context.Context, userID, action string) (bool, error) {
	if op.caller.Subject().Type != policy.APIKey {
		return false, nil
	}
	member, err := op.As(ctx, userID)
	if err != nil || member == nil {
		return false, err
	}
	return member.HasAtAll(ctx, action)
}
