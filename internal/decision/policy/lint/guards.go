package lint

import (
	"github.com/postern/postern/internal/decision/policy/flow"
	"github.com/postern/postern/internal/decision/route"
)

// Guards say which requests to refuse because the faulty routes of a stored pack would let them through. A sound pack has none.
type Guards struct {
	// Intents are what the routes with a mistake in their syntax were meant to match.
	Intents []*route.Intent
	// Closed are the routes whose every request is refused.
	Closed []*route.Route
	// Business has the parameter that a route meant for {business}.
	Business map[*route.Route]BusinessGuard
	// MaybeBusiness has a parameter, such as {team}, that names either the business or a thing inside it.
	MaybeBusiness map[*route.Route]string
}

// BusinessGuard is a parameter that must name the caller's business.
type BusinessGuard struct {
	Param string
	// ComparedWith are the parts of the input, beside the business's id, that the pack's rules expect the parameter to equal.
	ComparedWith []flow.Path
}
