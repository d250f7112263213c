package manage

import (
	"context"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage/audit"
)

// Caller is who makes one management call.
type Caller struct {
	decision.Identity

	// Revision names the caller's latest write. The gate sets it.
	Revision string

	business  string // from X-Business-Id
	address   string
	userAgent string
	system    bool
}

// System is Postern itself, or someone at its command line, who holds the database anyway.
func System() *Caller { return &Caller{system: true} }

// Identify checks a caller's credential.
func (g *Gate) Identify(ctx context.Context, sent decision.Caller) (*Caller, error) {
	id, err := g.decider.Identify(ctx, sent, 0)
	if err != nil {
		return nil, err
	}
	return &Caller{Identity: id, business: sent.Business, address: sent.Origin.Address(g.proxies), userAgent: audit.Clean(sent.Origin.UserAgent)}, nil
}

// Address is where the call came from.
func (c *Caller) Address() string { return c.address }

// scope is what an operator may do. It is empty for everyone else.
func (c *Caller) scope() directory.Scope {
	switch {
	case c.system:
		return directory.ScopeAdmin
	case c.IsOperator():
		return c.Principal.Scope
	default:
		return ""
	}
}

func (c *Caller) actor(member *directory.Membership) audit.Actor {
	s := c.As(member)
	actor := audit.ActorOf(&s)
	actor.Address, actor.UserAgent = c.address, c.userAgent
	switch {
	case c.system:
		actor.Type = "system"
	case c.IsOperator():
		actor.Type, actor.ID, actor.Role = "operator", c.Principal.KeyID, string(c.scope())
	}
	return actor
}
