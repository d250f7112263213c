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

// longestAbout keeps a kind small, whatever action a caller makes up.
const longestAbout = 100

// ActorOf is a subject as the trail names it.
func ActorOf(s *decision.Subject) Actor {
	return Actor{Type: string(s.Type), ID: cmp.Or(s.APIKeyID, s.UserID), Auth0ID: s.Auth0ID, Role: s.Role}
}

// Denials is the observer that records the refusals of known callers. It takes the proxies whose word on an address is believed.
func (a *Aggregator) Denials(trusted []netip.Prefix) func(*decision.Evaluation) {
	return func(ev *decision.Evaluation) {
		s := &ev.Subject
		if s.Type == policy.Anonymous || ev.Code.Status() != http.StatusForbidden && ev.Code != decision.Reauthenticate {
			return
		}
		about, who := cmp.Or(ev.Input.Action, ev.Route()), cmp.Or(s.APIKeyID, s.UserID, s.Auth0ID)
		if who == "" { // A decide key has named nobody whom we know.
			return
		}
		chain, role := cmp.Or(ev.DeniedMembership.BusinessID, s.BusinessID, postgres.Operators), cmp.Or(ev.DeniedMembership.Role, s.Role)
		a.add(Kind{chain, who, AccessDenied, string(ev.Code), about[:min(len(about), longestAbout)]}, func() (Actor, facts) {
			actor, described := ActorOf(s), denialFacts(chain, ev.Named)
			actor.Role, actor.Address, actor.UserAgent = role, ev.Origin.Address(trusted), Clean(ev.Origin.UserAgent)
			if r := &ev.Input.Resource; r.Type != "" {
				described.Entity, described.EntityID = EntityType(Clean(r.Type)), Clean(r.ID)
			}
			described.Action, described.Route, described.Way, described.DecisionID = Clean(ev.Input.Action), ev.Route(), string(ev.Transport), ev.ID
			return actor, described
		})
	}
}

// denialFacts describes a denial in a chain. An outsider's keeps which business they named.
func denialFacts(chain ident.BusinessID, named directory.BusinessRef) facts {
	described := facts{Entity: Business, EntityID: string(chain)}
	if id, ok := named.Resolve(); ok && chain == postgres.Operators {
		described.EntityID, described.BusinessID = string(id), id
	}
	return described
}

// Denied records the refusal of a management call. The chain is empty for a caller who is no member of the business that they named.
func (a *Aggregator) Denied(chain ident.BusinessID, named directory.BusinessRef, actor Actor, code, action string) {
	chain = cmp.Or(chain, postgres.Operators)
	a.add(Kind{chain, cmp.Or(actor.ID, actor.Auth0ID), AccessDenied, code, action}, func() (Actor, facts) {
		described := denialFacts(chain, named)
		described.Action, described.Way = Clean(action), "management"
		return actor, described
	})
}

// FailedAgain counts a failed login that has no entry of its own.
func (a *Aggregator) FailedAgain(chain ident.BusinessID, actor Actor, code string) {
	a.add(Kind{chain, cmp.Or(actor.ID, actor.Auth0ID, "unknown"), LoginFailed, code, ""}, func() (Actor, facts) {
		return actor, facts{Entity: Login, EntityID: actor.ID}
	})
}
