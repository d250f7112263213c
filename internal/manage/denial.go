package manage

import (
	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/platform/postgres"
)

// NoteOperatorsOnly records, in the operators' trail, that someone else asked for one of their pages.
// The console keeps the list of operators, so the gate never sees that refusal.
func (g *Gate) NoteOperatorsOnly(c *Caller, page string) {
	g.denials.Denied(postgres.Operators, "", c.actor(nil), string(decision.Forbidden), page)
}
