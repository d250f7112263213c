package audit

import (
	"cmp"
	"net/http"
	"net/netip"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

// longestAbout keeps a group's key small, whatever action a caller makes up.
const longestAbout = 100

// ActorOf is a subject as the audit log names it.
func ActorOf(s *decision.Subject) Actor {
	return Actor{Type: string(s.Type), ID: cmp.Or(s.APIKeyID, s.UserID), Auth0ID: s.Auth0ID, Role: s.Role}
}

// Denials returns the observer that records the denials of known callers. Only trusted proxies may name the caller's address.
func (a *Aggregator) Denials(trusted []netip.Prefix) func(*decision.Evaluation) {
	return func(ev *decision.Evaluation) {
		s := &ev.Subject
		isDenial := ev.Code.Status() == http.StatusForbidden || ev.Code == decision.Reauthenticate
		if !isDenial || s.Type == policy.Anonymous {
			return
		}
		actorID := cmp.Or(s.APIKeyID, s.UserID, s.Auth0ID)
		if actorID == "" { // A decide key has named nobody whom we know.
			return
		}
		chain := cmp.Or(ev.DeniedMembership.BusinessID, s.BusinessID, postgres.Operators)
		about := cmp.Or(ev.Input.Action, ev.Route())
		key := groupKey{chain: chain, actor: actorID, action: AccessDenied, code: string(ev.Code), about: truncate(about, longestAbout)}
		a.add(key, func() (Actor, facts) { return describeDenial(ev, chain, trusted) })
	}
}

func describeDenial(ev *decision.Evaluation, chain ident.BusinessID, trusted []netip.Prefix) (Actor, facts) {
	actor := ActorOf(&ev.Subject)
	actor.Role = cmp.Or(ev.DeniedMembership.Role, ev.Subject.Role)
	actor.Address = ev.Origin.Address(trusted)
	actor.UserAgent = Clean(ev.Origin.UserAgent)

	described := denialFacts(chain, ev.Named)
	if r := &ev.Input.Resource; r.Type != "" {
		described.Entity = EntityType(Clean(r.Type))
		described.EntityID = Clean(r.ID)
	}
	described.Action = Clean(ev.Input.Action)
	described.Route = ev.Route()
	described.Transport = string(ev.Transport)
	described.DecisionID = ev.ID
	return actor, described
}

// denialFacts names the business of a denial. A non-member's goes to the operators' chain, with the business that they named.
func denialFacts(chain ident.BusinessID, named directory.BusinessRef) facts {
	id, isID := named.Resolve()
	if isID && chain == postgres.Operators {
		return facts{Entity: Business, EntityID: string(id), BusinessID: id}
	}
	return facts{Entity: Business, EntityID: string(chain)}
}

// Denied records the denial of a management call. The chain is empty for a caller who is no member of the business that they named.
func (a *Aggregator) Denied(chain ident.BusinessID, named directory.BusinessRef, actor Actor, code, action string) {
	chain = cmp.Or(chain, postgres.Operators)
	key := groupKey{chain: chain, actor: cmp.Or(actor.ID, actor.Auth0ID), action: AccessDenied, code: code, about: action}
	a.add(key, func() (Actor, facts) {
		described := denialFacts(chain, named)
		described.Action = Clean(action)
		described.Transport = "management"
		return actor, described
	})
}

// CountFailedLogin counts a failed login that has no entry of its own.
func (a *Aggregator) CountFailedLogin(chain ident.BusinessID, actor Actor, code string) {
	key := groupKey{chain: chain, actor: cmp.Or(actor.ID, actor.Auth0ID, "unknown"), action: LoginFailed, code: code}
	a.add(key, func() (Actor, facts) { return actor, facts{Entity: Login, EntityID: actor.ID} })
}
