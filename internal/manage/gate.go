// Package manage is the one gate through which every management call passes.
// It asks the same policy as the apps do, opens the tenant transaction, and
// has the change commit together with its audit entry.
package manage

import (
	"context"
	"fmt"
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

// NewGate returns a Gate. The proxies are those that are trusted to report a caller's address.
func NewGate(db *postgres.DB, decider *decision.Decider, denials *audit.Aggregator, proxies []netip.Prefix, now func() time.Time) *Gate {
	return &Gate{db: db, decider: decider, denials: denials, proxies: proxies, now: now}
}

// A PrincipalHook runs in the transaction that has added, changed or ended a member or an API key. Its error undoes the change.
type PrincipalHook func(ctx context.Context, op *Op, id string) error

// OnPrincipalChange adds a hook. Call it before the gate is used.
func (g *Gate) OnPrincipalChange(hook PrincipalHook) { g.hooks = append(g.hooks, hook) }

// Policy is the policy in force.
func (g *Gate) Policy(ctx context.Context) (*policy.Policy, error) {
	e, err := g.decider.Evaluator(ctx, 0)
	if err != nil {
		return nil, err
	}
	return e.Policy, nil
}

// Evaluator asks the policy in force, for a call that is about no one business.
func (g *Gate) Evaluator(ctx context.Context) (decision.Evaluator, error) {
	return g.decider.Evaluator(ctx, 0)
}

// Read runs fn in the business for a caller who meets the requirement.
func Read[T any](ctx context.Context, g *Gate, c *Caller, business directory.BusinessRef, required Requirement, fn func(*Op) (T, error)) (T, error) {
	return run(ctx, g, call{caller: c, business: business, required: required}, fn)
}

// Write is [Read] for a change. Changes to one business take turns, and each
// is authorised again once its turn has come: of two owners who remove each
// other, the second finds that they are no longer a member.
func Write[T any](ctx context.Context, g *Gate, c *Caller, business directory.BusinessRef, required Requirement, fn func(*Op) (T, error)) (T, error) {
	return run(ctx, g, call{caller: c, business: business, required: required, isWrite: true}, fn)
}

// Done is the result of a change that has nothing to return.
type Done struct{}

// Authorize is the check that comes before a transaction, for a call that has work to do first.
func (g *Gate) Authorize(ctx context.Context, c *Caller, business directory.BusinessRef, required Requirement) error {
	op := &Op{gate: g, caller: *c}
	err := op.begin(ctx, business, required)
	g.recordDenial(op, business, required, err)
	return err
}

// call is what [Read] and [Write] ask of the gate.
type call struct {
	caller   *Caller
	business directory.BusinessRef
	required Requirement
	isWrite  bool
}

// run takes a call through the gate, and records a denial from any of its steps.
func run[T any](ctx context.Context, g *Gate, c call, fn func(*Op) (T, error)) (T, error) {
	var result T
	op := &Op{gate: g, caller: *c.caller}
	err := op.execute(ctx, c, func() (err error) {
		result, err = fn(op)
		return err
	})
	g.recordDenial(op, c.business, c.required, err)
	return result, err
}

// execute authorises the call, and then does its work in the business's transaction.
func (op *Op) execute(ctx context.Context, c call, work func() error) error {
	if err := op.begin(ctx, c.business, c.required); err != nil {
		return err
	}
	id, ok := c.business.Resolve()
	if !ok {
		return problem.Unknown("business")
	}
	var revision postgres.Revision
	scope := postgres.Scope{BusinessID: id, UserID: c.caller.Subject().UserID, AuthType: c.caller.Type()}
	err := op.gate.db.TenantTx(ctx, scope, func(tx *postgres.Tx) (err error) {
		op.Tx = tx
		if err := op.prepare(ctx, c); err != nil {
			return err
		}
		if err := work(); err != nil {
			return err
		}
		if c.isWrite {
			revision, err = tx.Revision(ctx)
		}
		return err
	})
	if err != nil {
		return explainBadValue(err)
	}
	if c.isWrite {
		c.caller.Revision = revision.String()
		op.gate.decider.CatchUp(ctx)
	}
	return nil
}

// begin authorises the caller before the transaction, so that an outsider can hold neither a connection nor the lock.
func (op *Op) begin(ctx context.Context, business directory.BusinessRef, required Requirement) error {
	if !required.NoPolicy {
		evaluator, err := op.gate.decider.Evaluator(ctx, 0)
		if err != nil {
			return err
		}
		op.evaluator = evaluator
		op.Pack = evaluator.Policy.Pack
	}
	return op.authorize(ctx, business, required)
}

// prepare readies the operation inside its transaction. A write takes the business's lock, and is authorised again.
func (op *Op) prepare(ctx context.Context, c call) error {
	if c.isWrite {
		if err := op.Lock(ctx); err != nil {
			return fmt.Errorf("locking the business: %w", err)
		}
	}
	op.Now = op.gate.now()
	if c.isWrite && !op.caller.hasNoCredential() {
		if err := op.reauthorize(ctx, c.required); err != nil {
			return err
		}
	}
	if op.member != nil || c.required.NoBusiness {
		return nil // A membership proves that the business exists.
	}
	return op.requireBusinessExists(ctx)
}

// reauthorize reads the caller afresh, since they may have lost their rights while they waited for the lock.
func (op *Op) reauthorize(ctx context.Context, required Requirement) (err error) {
	op.caller.Identity, err = op.gate.decider.Reread(ctx, op.Tx, op.caller.Identity)
	if err != nil {
		return err
	}
	return op.authorize(ctx, directory.RefTo(op.BusinessID()), required)
}

func (op *Op) requireBusinessExists(ctx context.Context) error {
	var exists bool
	if err := op.QueryRow(ctx, "select exists (select from postern.businesses)").Scan(&exists); err != nil {
		return fmt.Errorf("looking for the business: %w", err)
	}
	if !exists {
		return problem.Unknown("business")
	}
	return nil
}

// explainBadValue turns Postgres's refusal of a value that the caller sent into a bad request. Other errors stay as they are.
func explainBadValue(err error) error {
	switch {
	case postgres.IsBadValue(err):
		return problem.New(problem.BadRequest, "a value has a character that cannot be stored, such as NUL")
	case postgres.Violates(err, "attributes_size"): // Measured as stored, where 1e-400 has all its digits.
		return problem.New(problem.BadRequest, "attributes is larger than the limit of 16 KiB")
	}
	return err
}

// SwitchOffDelegationRule is for the test that shows what the rule of delegation prevents. No setting leads here.
func (g *Gate) SwitchOffDelegationRule() { g.delegationOff.Store(true) }
