// Package decision answers whether a caller may do something in a business:
// credential, identity, membership, policy, verdict.
//
// There is one way to an allow, and it passes every step. An error, a time-out
// or a panic in any of them ends in UNAVAILABLE.
package decision

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"time"

	"github.com/google/uuid"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/postern/postern/internal/decision/authn"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/platform/limit"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/platform/telemetry"
)

// Config is what a [Decider] is made of.
type Config struct {
	Verifier  *authn.Verifier
	Directory *directory.Directory
	Usage     *directory.Usage
	Policies  Policies
	// Observers see every decision once it is made. They must not wait, nor keep the trial.
	Observers []func(*Trial)
	// MostAtOnce bounds the decisions under way.
	MostAtOnce int
	// Timeout bounds the wait for the database and the signing keys.
	Timeout time.Duration
	Now     func() time.Time
	Log     *slog.Logger
	Metrics prometheus.Registerer
}

// Decider runs the pipeline. It is safe for concurrent use.
type Decider struct {
	verifier  *authn.Verifier
	directory *directory.Directory
	usage     *directory.Usage
	policies  Policies
	observers []func(*Trial)
	timeout   time.Duration
	now       func() time.Time
	log       *slog.Logger
	throttle  telemetry.Throttle
	meters    meters
	crowd     *limit.Crowd
}

// New returns a Decider.
func New(c Config) *Decider {
	return &Decider{
		verifier: c.Verifier, directory: c.Directory, usage: c.Usage, policies: c.Policies, observers: c.Observers,
		timeout: c.Timeout, now: c.Now, log: c.Log, meters: newMeters(c.Metrics), crowd: limit.NewCrowd("decisions", c.MostAtOnce, c.Metrics),
	}
}

// Policies gives the policy in force, which can change while Postern runs.
type Policies interface {
	// Current reflects the write that atLeast names, and all that the staleness bound demands.
	Current(ctx context.Context, atLeast postgres.Revision) (*policy.Policy, error)
	// CatchUp is called after a commit. Once it returns, Current reflects that write.
	CatchUp(ctx context.Context)
}

// Judge is a Decider with one policy, so that a piece of work cannot see two.
type Judge struct {
	*Decider

	Policy *policy.Policy
}

// Judge returns one for the policy in force. Its error is a [Refusal].
func (d *Decider) Judge(ctx context.Context, atLeast postgres.Revision) (Judge, error) {
	patient := newPatience(ctx, d.timeout)
	defer patient.release()
	p, err := d.policies.Current(patient, atLeast)
	if err != nil {
		return Judge{}, unavailable("the policy", err)
	}
	return Judge{d, p}, nil
}

// CatchUp is called after a commit. Once it returns, decisions reflect that write.
func (d *Decider) CatchUp(ctx context.Context) {
	d.directory.CatchUp()
	d.policies.CatchUp(ctx)
}

// Decide answers one request.
func (d *Decider) Decide(ctx context.Context, r *Request) Verdict {
	return d.conclude(ctx, r, func(j Judge, t *Trial) error {
		patient := newPatience(ctx, j.timeout)
		defer patient.release()
		if err := j.hear(patient, r, t, j.subjectOf); err != nil {
			return err
		}
		if err := j.checkAsked(r, &t.Input); err != nil {
			return err
		}
		if err := j.resolve(patient, &t.Input, t.holder, r.MinRevision); err != nil {
			return err
		}
		return j.rule(ctx, r, t)
	})
}

// Who admits the caller, and asks the policy nothing.
func (d *Decider) Who(ctx context.Context, r *Request) Verdict {
	return d.conclude(ctx, r, func(j Judge, t *Trial) error {
		err := j.begin(ctx, r, t)
		if t.Subject.BusinessID == "" {
			t.Reason = "the caller is signed in"
		}
		return err
	})
}

// Reject is the verdict on a request that an adapter could not even read.
func (d *Decider) Reject(way Way, reason string) Verdict {
	return d.concludeOn(newTrial(way, nil), func(*Trial) error { return Refuse(BadRequest, reason) })
}

var errOverloaded = Refuse(Unavailable, "Postern has too many requests under way: try again")

// conclude runs the steps under the policy in force.
func (d *Decider) conclude(ctx context.Context, r *Request, steps func(Judge, *Trial) error) Verdict {
	t := newTrial(r.Way, nil)
	defer annotate(ctx, t)
	return d.concludeOn(t, func(t *Trial) error {
		if !d.crowd.Enter(1) {
			return errOverloaded
		}
		defer d.crowd.Leave(1)
		j, err := d.Judge(ctx, r.MinRevision)
		if err != nil {
			return err
		}
		t.Policy = j.Policy
		return steps(j, t)
	})
}

// concludeOn turns the outcome of the steps into a verdict, and counts it and shows it to the observers.
func (d *Decider) concludeOn(t *Trial, steps func(*Trial) error) Verdict {
	t.ID, t.Began = uuid.NewString(), time.Now()
	if err := contain(t, steps); err == nil {
		t.Code = Allowed
	} else {
		refusal, ok := errors.AsType[*Refusal](err)
		if !ok {
			refusal = unavailable("Postern", err)
		}
		t.Code, t.Reason, t.Barred = refusal.Code, refusal.Reason, refusal.Barred
		if t.Code == Unavailable && d.throttle.Allow() {
			d.log.Error("a decision was unavailable", "decision_id", t.ID, "error", refusal)
		}
	}
	if t.Policy != nil {
		t.PolicyVersion = t.Policy.Version
	}
	for _, observe := range d.observers {
		if err := contain(t, func(t *Trial) error { observe(t); return nil }); err != nil {
			d.log.Error("a decision could not be recorded", "decision_id", t.ID, "error", err)
		}
	}
	d.meters.observe(t.Way, t.Code, time.Since(t.Began))
	return t.Verdict
}

func contain(t *Trial, steps func(*Trial) error) (err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("panic: %v\n%s", fault, debug.Stack())
		}
	}()
	return steps(t)
}
