// Package manage is the one gate through which every management call passes.
// It asks the same policy as the apps do, opens the tenant transaction, and
// has the change commit together with its audit entry.
package manage

import (
	"context"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/postgres"
)

// Operators stands for the business in a call on the operators' own rows.
const Operators = directory.BusinessRef(postgres.Operators)

// Gate authorises, isolates and audits.
type Gate struct {
	db      *postgres.DB
	decider *decision.Decider
	denials *audit.Aggregator
	proxies []netip.Prefix
	now     func() time.Time
	hooks   []PrincipalHook

	delegationOff atomic.Bool
}

// NewGate also takes the proxies whose word on a caller's address is believed.
func NewGate(db *postgres.DB, decider *decision.Decider, denials *audit.Aggregator, proxies []netip.Prefix, now func() time.Time) *Gate {
	return &Gate{db: db, decider: decider, denials: denials, proxies: proxies, now: now}
}

// A PrincipalHook runs in the transaction that has added, changed or ended a member or an API key. Its error undoes the change.
type PrincipalHook func(ctx context.Context, op *Op, id string) error

// OnPrincipalChange adds a watcher. Call it before the gate is used.
func (g *Gate) OnPrincipalChange(hook PrincipalHook) { g.hooks = append(g.hooks, hook) }

// Policy is the policy in force.
func (g *Gate) Policy(ctx context.Context) (*policy.Policy, error) {
	e, err := g.decider.Evaluator(ctx, 0)
	return e.Policy, err
}

// Evaluator asks the policy in force, for a call that is about no one business.
func (g *Gate) Evaluator(ctx context.Context) (decision.Evaluator, error) {
	return g.decider.Evaluator(ctx, 0)
}

// Read runs fn in the business for a caller who meets the need.
func Read[T any](ctx context.Context, g *Gate, c *Caller, business directory.BusinessRef, required Requirement, fn func(*Op) (T, error)) (T, error) {
	var result T
	err := g.run(ctx, c, business, required, false, func(op *Op) (err error) {
		result, err = fn(op)
		return err
	})
	return result, err
}

// Write is [Read] for a change. Changes to one business take turns, and each
// is authorised again once its turn has come: of two owners who remove each
// other, the second finds that they are no longer a member.
func Write[T any](ctx context.Context, g *Gate, c *Caller, business directory.BusinessRef, required Requirement, fn func(*Op) (T, error)) (T, error) {
	var result T
	err := g.run(ctx, c, business, required, true, func(op *Op) (err error) {
		result, err = fn(op)
		return err
	})
	return result, err
}

// Done is the result of a change that has nothing to return.
type Done struct{}

// begin admits the caller before the transaction, so that an outsider can hold neither a connection nor the lock.
func (g *Gate) begin(ctx context.Context, c *Caller, business directory.BusinessRef, required Requirement) (op *Op, err error) {
	if op = (&Op{gate: g, caller: *c}); !required.NoPolicy {
		if op.evaluator, err = g.decider.Evaluator(ctx, 0); err != nil {
			return op, err
		}
		op.Pack = op.evaluator.Policy.Pack
	}
	return op, op.authorize(ctx, business, required)
}

func (g *Gate) run(ctx context.Context, c *Caller, business directory.BusinessRef, required Requirement, write bool, fn func(*Op) error) error {
	op, err := g.begin(ctx, c, business, required)
	defer func() { g.recordDenial(op, business, required, err) }()
	if err != nil {
		return err
	}
	id, ok := business.Resolve()
	if !ok {
		return problem.Unknown("business")
	}
	var revision postgres.Revision
	scope := postgres.Scope{BusinessID: id, UserID: c.Subject().UserID, AuthType: c.actor(nil).Type}
	err = g.db.TenantTx(ctx, scope, func(tx *postgres.Tx) (err error) {
		op.Tx = tx
		if err := op.prepare(ctx, required, write); err != nil {
			return err
		}
		if err := fn(op); err != nil || !write {
			return err
		}
		revision, err = tx.Revision(ctx)
		return err
	})
	switch {
	case postgres.IsBadValue(err):
		return problem.New(problem.BadRequest, "a value has a character that cannot be stored, such as NUL")
	case postgres.Violates(err, "attributes_size"): // Measured as stored, where 1e-400 has all its digits.
		return problem.New(problem.BadRequest, "attributes is larger than the limit of 16 KiB")
	case err == nil && write:
		c.Revision = revision.String()
		g.decider.CatchUp(ctx)
	}
	return err
}

// prepare readies the operation inside its transaction.
func (op *Op) prepare(ctx context.Context, required Requirement, write bool) (err error) {
	if write {
		if err := op.Lock(ctx); err != nil {
			return err
		}
	}
	op.Now = op.gate.now()
	if write && !op.caller.hasNoCredential() {
		if op.caller.Identity, err = op.gate.decider.Reread(ctx, op.Tx, op.caller.Identity); err != nil {
			return err
		}
		if err := op.authorize(ctx, directory.RefTo(op.BusinessID()), required); err != nil {
			return err
		}
	}
	if op.member != nil || required.NoBusiness {
		return nil
	}
	var exists bool
	if err := op.QueryRow(ctx, "select exists (select from postern.businesses)").Scan(&exists); err != nil || exists {
		return err
	}
	return problem.Unknown("business")
}

// Authorize is the check that comes before a transaction, for a call that has work to do first.
func (g *Gate) Authorize(ctx context.Context, c *Caller, business directory.BusinessRef, required Requirement) error {
	op, err := g.begin(ctx, c, business, required)
	g.recordDenial(op, business, required, err)
	return err
}

// SwitchOffDelegationRule is for the test that shows what the rule of delegation prevents. No setting leads here.
func (g *Gate) SwitchOffDelegationRule() { g.delegationOff.Store(true) }
