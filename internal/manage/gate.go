// Package manage is the one gate through which every management call passes.
// It asks the same policy as the apps do, opens the tenant transaction, and
// has the change commit together with its audit entry.
package manage

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/postgres"
)

// Gate authorises, isolates and audits.
type Gate struct {
	db       *postgres.DB
	decider  *decision.Decider
	denials  *audit.Folder
	proxies  []netip.Prefix
	now      func() time.Time
	watchers []Watcher

	delegationOff atomic.Bool
}

// NewGate also takes the proxies whose word on a caller's address is believed.
func NewGate(db *postgres.DB, decider *decision.Decider, denials *audit.Folder, proxies []netip.Prefix, now func() time.Time) *Gate {
	return &Gate{db: db, decider: decider, denials: denials, proxies: proxies, now: now}
}

// A Watcher runs in the transaction that has added, changed or ended a member or an API key. Its error undoes the change.
type Watcher func(ctx context.Context, op *Op, id string) error

// Watch adds a watcher. Call it before the gate is used.
func (g *Gate) Watch(w Watcher) { g.watchers = append(g.watchers, w) }

// Policy is the policy in force.
func (g *Gate) Policy(ctx context.Context) (*policy.Policy, error) {
	j, err := g.decider.Judge(ctx, 0)
	return j.Policy, err
}

// Need says who may make a call. The zero value lets in operators of the scope admin alone.
type Need struct {
	// Actions lets in a member or key whom the policy allows any one of them.
	Actions []string
	// Member lets in every active member. The call must ask the policy itself.
	Member bool
	// Leaving lets in every current member, suspended or outside the plan too, whatever the policy says.
	Leaving bool
	// Outsider lets in anyone with a good credential. The call must prove for itself what they may do.
	Outsider bool
	// Provision lets in operator keys of that scope.
	Provision bool
	// Logs lets in operator keys of that scope.
	Logs bool
	// NoOperators keeps every operator out, as from a keyring's keys.
	NoOperators bool
	// NoBusiness says that the business does not exist yet, or that the call is on the operators' own rows.
	NoBusiness bool
	// NoPolicy is for an operator's call that must work while no policy does. Its Op has no Pack.
	NoPolicy bool
}

// Action is the Need of a call that the policy decides.
func Action(anyOf ...string) Need { return Need{Actions: anyOf} }

// OrProvision also lets in an app's backend.
func (n Need) OrProvision() Need {
	n.Provision = true
	return n
}

// Read runs fn in the business for a caller who meets the need.
func Read[T any](ctx context.Context, g *Gate, c *Caller, business string, need Need, fn func(*Op) (T, error)) (T, error) {
	var result T
	err := g.run(ctx, c, business, need, false, func(op *Op) (err error) {
		result, err = fn(op)
		return err
	})
	return result, err
}

// Write is [Read] for a change. Changes to one business take turns, and each
// is authorised again once its turn has come: of two owners who remove each
// other, the second finds that they are no longer a member.
func Write[T any](ctx context.Context, g *Gate, c *Caller, business string, need Need, fn func(*Op) (T, error)) (T, error) {
	var result T
	err := g.run(ctx, c, business, need, true, func(op *Op) (err error) {
		result, err = fn(op)
		return err
	})
	return result, err
}

// Done is the result of a change that has nothing to return.
type Done struct{}

// begin admits the caller before the transaction, so that an outsider can hold neither a connection nor the lock.
func (g *Gate) begin(ctx context.Context, c *Caller, business string, need Need) (op *Op, err error) {
	if op = (&Op{gate: g, caller: *c}); !need.NoPolicy {
		if op.judge, err = g.decider.Judge(ctx, 0); err != nil {
			return op, err
		}
		op.Pack = op.judge.Policy.Pack
	}
	return op, op.admit(ctx, business, need)
}

func (g *Gate) run(ctx context.Context, c *Caller, business string, need Need, write bool, fn func(*Op) error) error {
	op, err := g.begin(ctx, c, business, need)
	defer func() { g.noteDenial(op, business, need, err) }()
	if err != nil {
		return err
	}
	id, ok := decision.ParseID(business)
	if !ok {
		return problem.Unknown("business")
	}
	var revision postgres.Revision
	scope := postgres.Scope{BusinessID: id, UserID: c.Subject().UserID, AuthType: c.actor(nil).Type}
	err = g.db.Tenant(ctx, scope, func(tx *postgres.Tx) (err error) {
		op.Tx = tx
		if err := op.enter(ctx, need, write); err != nil {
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

// enter readies the operation inside its transaction.
func (op *Op) enter(ctx context.Context, need Need, write bool) (err error) {
	if write {
		if err := op.Lock(ctx); err != nil {
			return err
		}
	}
	op.Now = op.gate.now()
	if write && !op.caller.keyless() {
		if op.caller.Identity, err = op.gate.decider.Reread(ctx, op.Tx, op.caller.Identity); err != nil {
			return err
		}
		if err := op.admit(ctx, op.BusinessID(), need); err != nil {
			return err
		}
	}
	if op.member != nil || need.NoBusiness {
		return nil
	}
	var exists bool
	if err := op.QueryRow(ctx, "select exists (select from postern.businesses)").Scan(&exists); err != nil || exists {
		return err
	}
	return problem.Unknown("business")
}

// admit checks the need. Operators stand outside the policy, so that a bad one can always be mended.
func (op *Op) admit(ctx context.Context, business string, need Need) (err error) {
	switch scope := op.caller.scope(); {
	case scope != "" && need.NoOperators:
		return problem.New(problem.Forbidden, "an operator cannot use a keyring's keys")
	case need.Outsider || scope == directory.ScopeAdmin || scope == directory.ScopeProvision && need.Provision || scope == directory.ScopeLogs && need.Logs:
		return nil
	case scope != "":
		return problem.New(problem.Forbidden, "an operator key of the scope %s cannot make this call", scope)
	case len(need.Actions) == 0 && !need.Leaving && !need.Member:
		return problem.New(problem.Forbidden, "this call needs an operator key")
	case business == "":
		return problem.Unknown("business")
	}
	op.member, err = op.judge.Admit(&op.caller.Identity, business, op.caller.business)
	if need.Leaving && refusedAs(err, decision.Suspended, decision.PlanRequired, decision.Forbidden) {
		return nil
	} else if err != nil {
		return err
	}
	// Backwards, so that a refusal names the first action.
	for _, action := range slices.Backward(need.Actions) {
		if err = op.Require(ctx, action); !refusedAs(err, decision.Forbidden) {
			return err
		}
	}
	return err
}

// Admit is the check that comes before a transaction, for a call that has work to do first.
func (g *Gate) Admit(ctx context.Context, c *Caller, business string, need Need) error {
	op, err := g.begin(ctx, c, business, need)
	g.noteDenial(op, business, need, err)
	return err
}

// noteDenial records a refusal of what the caller may not do, as against what cannot be done.
func (g *Gate) noteDenial(op *Op, business string, need Need, err error) {
	refusal, refused := errors.AsType[*decision.Refusal](err)
	if problem.Is(err, problem.Forbidden) {
		refusal = &decision.Refusal{Code: decision.Forbidden}
	} else if !refused || refusal.Code.Status() != http.StatusForbidden && refusal.Code != decision.Reauthenticate {
		return
	}
	actor, chain, action := op.Actor(), refusal.Barred.BusinessID, refusal.Action
	if actor.Role = cmp.Or(actor.Role, refusal.Barred.Role); op.member != nil {
		chain = op.member.Business.ID
	}
	if len(need.Actions) > 0 {
		action = cmp.Or(action, need.Actions[0])
	}
	g.denials.Denied(chain, business, actor, string(refusal.Code), action)
}
