package manage

import (
	"context"
	"errors"
	"time"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
)

// Me is what Postern knows of a caller.
type Me struct {
	Type        string         `json:"type" enum:"user,api_key,operator"`
	UserID      string         `json:"user_id,omitempty"`
	Auth0ID     string         `json:"auth0_id,omitempty"`
	APIKeyID    string         `json:"api_key_id,omitempty"`
	Scope       string         `json:"scope,omitempty" doc:"An operator key's scope."`
	Memberships []MyMembership `json:"memberships" nullable:"false"`
}

// MyMembership is one of the caller's businesses.
type MyMembership struct {
	BusinessID   string        `json:"business_id"`
	BusinessName string        `json:"business_name"`
	Role         string        `json:"role"`
	Code         decision.Code `json:"code" doc:"ALLOWED, or why the caller cannot act there now, such as SUSPENDED."`
	ExpiresAt    time.Time     `json:"expires_at,omitzero" required:"false"`
	Permissions  []string      `json:"permissions" nullable:"false"`
}

// Me lists the caller's current memberships, with what each allows. It works with none.
func (g *Gate) Me(ctx context.Context, c *Caller) (Me, error) {
	s := c.Subject()
	me := Me{
		Type: c.actor(nil).Type, UserID: s.UserID, Auth0ID: s.Auth0ID, APIKeyID: s.APIKeyID,
		Scope: string(c.scope()), Memberships: []MyMembership{},
	}
	if c.Principal == nil || s.Type == policy.Anonymous {
		return me, nil
	}
	j, err := g.decider.Judge(ctx, 0)
	if err != nil {
		return Me{}, err
	}
	for i := range c.Principal.Memberships {
		mine, err := describe(ctx, j, c, &c.Principal.Memberships[i])
		if err != nil {
			return Me{}, err
		}
		// The other two codes mean an expired membership, or one outside the token's organization.
		if mine.Code != decision.NoMembership && mine.Code != decision.BusinessRequired {
			me.Memberships = append(me.Memberships, mine)
		}
	}
	return me, nil
}

func describe(ctx context.Context, j decision.Judge, c *Caller, m *directory.Membership) (MyMembership, error) {
	mine := MyMembership{
		BusinessID: m.Business.ID, BusinessName: m.Business.Name, Role: m.Role,
		Code: decision.Allowed, ExpiresAt: m.ExpiresAt, Permissions: []string{},
	}
	_, err := j.Admit(&c.Identity, m.Business.ID)
	if refusal, ok := errors.AsType[*decision.Refusal](err); ok {
		mine.Code = refusal.Code
		return mine, nil
	}
	if err == nil {
		mine.Permissions, err = j.PermissionsOf(ctx, &c.Identity, m)
	}
	return mine, err
}
