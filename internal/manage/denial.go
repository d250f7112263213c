package manage

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/postgres"
)

// RecordOperatorPageDenial records, in the operators' trail, that someone else asked for one of their pages.
// The console keeps the list of operators, so the gate never sees that refusal.
func (g *Gate) RecordOperatorPageDenial(c *Caller, page string) {
	g.denials.Denied(postgres.Operators, "", c.actor(nil), string(decision.Forbidden), page)
}

// recordDenial records a refusal of what the caller may not do, as against what cannot be done.
func (g *Gate) recordDenial(op *Op, business directory.BusinessRef, required Requirement, err error) {
	refusal, refused := errors.AsType[*decision.Refusal](err)
	if problem.Is(err, problem.Forbidden) {
		refusal = &decision.Refusal{Code: decision.Forbidden}
	} else if !refused || refusal.Code.Status() != http.StatusForbidden && refusal.Code != decision.Reauthenticate {
		return
	}
	actor, chain, action := op.Actor(), refusal.DeniedMembership.BusinessID, refusal.Action
	if actor.Role = cmp.Or(actor.Role, refusal.DeniedMembership.Role); op.member != nil {
		chain = op.member.Business.ID
	}
	if len(required.Actions) > 0 {
		action = cmp.Or(action, required.Actions[0])
	}
	g.denials.Denied(chain, business, actor, string(refusal.Code), action)
}
