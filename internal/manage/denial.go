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

// RecordOperatorPageDenial records, in the operators' audit log, that someone else asked for one of their pages.
// The console keeps the list of operators, so the gate never sees that refusal.
func (g *Gate) RecordOperatorPageDenial(c *Caller, page string) {
	g.denials.Denied(postgres.Operators, "", c.actor(nil), string(decision.Forbidden), page)
}

// recordDenial records err in the audit log if it is a denial.
func (g *Gate) recordDenial(op *Op, business directory.BusinessRef, required Requirement, err error) {
	denial := asDenial(err)
	if denial == nil {
		return
	}
	actor := op.Actor()
	actor.Role = cmp.Or(actor.Role, denial.DeniedMembership.Role)

	// Only a member's denial goes into the business's own log.
	chain := denial.DeniedMembership.BusinessID
	if op.member != nil {
		chain = op.member.Business.ID
	}
	action := denial.Action
	if action == "" && len(required.Actions) > 0 {
		action = required.Actions[0]
	}
	g.denials.Denied(chain, business, actor, string(denial.Code), action)
}

// asDenial is nil unless err says that the caller may not do something, as against that it cannot be done.
func asDenial(err error) *decision.Refusal {
	if problem.Is(err, problem.Forbidden) {
		return &decision.Refusal{Code: decision.Forbidden}
	}
	refusal, ok := errors.AsType[*decision.Refusal](err)
	if !ok {
		return nil
	}
	if refusal.Code.Status() == http.StatusForbidden || refusal.Code == decision.Reauthenticate {
		return refusal
	}
	return nil
}
