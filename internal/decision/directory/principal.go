// Package directory tells what a caller is to each business: role, overrides,
// groups, state, plan and grants, as Postgres has them.
package directory

import (
	"context"
	"fmt"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/platform/strictjson"
)

// Principal is a user, an API key or an operator key. It is shared, so nothing may change it.
type Principal struct {
	UserID      string       `json:"user_id"` // of a personal key's member too
	Auth0ID     string       `json:"auth0_id"`
	KeyID       string       `json:"key_id"`
	Scope       Scope        `json:"scope"`      // operator keys only
	ExpiresAt   time.Time    `json:"expires_at"` // keys only
	Memberships []Membership `json:"memberships"`

	textBytes int
}

// Scope is what an operator key is for.
type Scope string

// The scopes of operator keys.
const (
	ScopeAdmin     Scope = "admin"
	ScopeProvision Scope = "provision"
	ScopeLogs      Scope = "logs"
	ScopeDecide    Scope = "decide"
)

// Membership is a user's or a key's membership of one business, whatever its state.
type Membership struct {
	Business    Business          `json:"business"`
	Role        string            `json:"role"`
	Email       string            `json:"email"`
	Attributes  strictjson.Object `json:"attributes"`
	Granted     []string          `json:"granted"`
	Revoked     []string          `json:"revoked"`
	Groups      []Group           `json:"groups"`
	Suspended   bool              `json:"suspended"`
	ExpiresAt   time.Time         `json:"expires_at"`
	SignedOutAt time.Time         `json:"signed_out_at"`
}

// Group is one that a member was put in.
type Group struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

// Expired reports whether a key's time is up.
func (p *Principal) Expired(now time.Time) bool { return past(p.ExpiresAt, now) }

// Expired reports whether the membership's time is up.
func (m *Membership) Expired(now time.Time) bool { return past(m.ExpiresAt, now) }

func past(limit, now time.Time) bool { return !limit.IsZero() && !now.Before(limit) }

// Name identifies a principal.
type Name struct {
	By    postgres.Lookup
	Value string
}

// Source is the database, or a transaction in it.
type Source interface {
	Lookup(ctx context.Context, by postgres.Lookup, value string) ([]byte, error)
}

// Read asks Postgres. It returns nil for a name that nobody has.
func Read(ctx context.Context, source Source, name Name) (*Principal, error) {
	facts, err := source.Lookup(ctx, name.By, name.Value)
	if err != nil {
		return nil, fmt.Errorf("looking up a caller: %w", err)
	}
	if facts == nil {
		return nil, nil
	}
	return parse(facts)
}

func parse(facts []byte) (*Principal, error) {
	p := Principal{textBytes: len(facts)}
	if err := json.Unmarshal(facts, &p); err != nil {
		return nil, fmt.Errorf("reading a caller's facts: %w", err)
	}
	return &p, nil
}
