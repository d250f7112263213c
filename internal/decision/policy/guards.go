package policy

import (
	"slices"
	"strings"

	"github.com/postern/postern/internal/decision/route"
)

// guards close the requests that the faulty routes of a stored pack would let through. A sound pack has none.
type guards struct {
	intents []*route.Intent
	closed  []*route.Route
	// business has the parameter that a route meant for {business}.
	business map[*route.Route]string
}

// MeantForFaultyRoute reports whether a routed request is one that a route with an error was meant to guard.
func (p *Policy) MeantForFaultyRoute(r *Request) bool {
	for _, intent := range p.guards.intents {
		if intent.Claims(r.Method, r.Path, r.Route) {
			return true
		}
	}
	return slices.Contains(p.guards.closed, r.Route)
}

// NamesAnotherBusiness reports whether a parameter that was meant for {business} holds anything but the caller's business.
// Unlike {business} it does not choose among the caller's memberships, so it only ever refuses.
func (p *Policy) NamesAnotherBusiness(in *Input) bool {
	if in.Request == nil {
		return false
	}
	param, faulty := p.guards.business[in.Request.Route]
	return faulty && !strings.EqualFold(in.Request.Route.Param(in.Request.Path, param), in.Business.ID)
}
