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
	"github.com/postern/postern/internal/decision/log"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/platform/telemetry"
)

// Config is what a [Decider] is made of.
type Config struct {
	Verifier  *authn.Verifier
	Directory *directory.Directory
	Usage     *directory.Usage
	Policy    *policy.Policy
	// Decisions is the decision log, or nil.
	Decisions *log.Writer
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
	policy    *policy.Policy
	decisions *log.Writer
	timeout   time.Duration
	now       func() time.Time
	log       *slog.Logger
	throttle  telemetry.Throttle
	meters    meters
}

// New returns a Decider.
func New(c Config) *Decider {
	return &Decider{
		verifier: c.Verifier, directory: c.Directory, usage: c.Usage, policy: c.Policy, decisions: c.Decisions,
		timeout: c.Timeout, now: c.Now, log: c.Log, meters: newMeters(c.Metrics),
	}
}

// Pack is the data of the pack in force.
func (d *Decider) Pack() *policy.Pack { return d.policy.Pack }

// Actions is every action that Postern or the pack in force names.
func (d *Decider) Actions() []string { return d.policy.Actions }

// SharedActions is the actions that a listed type's levels and `actions` name.
func (d *Decider) SharedActions(resourceType string) []string {
	return d.policy.SharedActions(resourceType)
}

// CatchUp is called after a commit. Once it returns, decisions reflect that write.
func (d *Decider) CatchUp() { d.directory.CatchUp() }

// Decide answers one request.
func (d *Decider) Decide(ctx context.Context, r *Request) Verdict {
	return d.conclude(r.Way, func(t *trial) error {
		patient := newPatience(ctx, d.timeout)
		defer patient.release()
		if err := d.hear(patient, r, t, d.subjectOf); err != nil {
			return err
		}
		if err := d.resolve(patient, &t.input, t.holder, r.MinRevision); err != nil {
			return err
		}
		return d.rule(ctx, r, t)
	})
}

// Reject is the verdict on a request that an adapter could not even read.
func (d *Decider) Reject(way Way, reason string) Verdict {
	return d.conclude(way, func(*trial) error { return refuse(BadRequest, reason) })
}

// trial is a decision under way.
type trial struct {
	Verdict

	input  policy.Input
	holder Holder // only where the resource's type is listed
	named  bool   // whether a decide key names the subject
	asked  bool   // whether it got as far as the policy
}

func (t *trial) begin() { t.Subject.Type = policy.Anonymous }

// conclude turns the outcome of the steps into a verdict, and counts and logs it.
func (d *Decider) conclude(way Way, steps func(*trial) error) Verdict {
	t := &trial{}
	t.begin()
	return d.concludeOn(t, way, steps)
}

func (d *Decider) concludeOn(t *trial, way Way, steps func(*trial) error) Verdict {
	began := time.Now()
	t.ID, t.PolicyVersion = uuid.NewString(), d.policy.Version
	if err := contain(t, steps); err == nil {
		t.Code = Allowed
	} else {
		refusal, ok := errors.AsType[*Refusal](err)
		if !ok {
			refusal = unavailable("Postern", err)
		}
		t.Code, t.Reason = refusal.Code, refusal.Reason
		if t.Code == Unavailable && d.throttle.Allow() {
			d.log.Error("a decision was unavailable", "decision_id", t.ID, "error", refusal)
		}
	}
	if d.decisions != nil {
		if err := contain(t, func(t *trial) error { d.record(way, t, began); return nil }); err != nil {
			d.log.Error("a decision could not be logged", "decision_id", t.ID, "error", err)
		}
	}
	d.meters.observe(way, t.Code, time.Since(began))
	return t.Verdict
}

func contain(t *trial, steps func(*trial) error) (err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("panic: %v\n%s", fault, debug.Stack())
		}
	}()
	return steps(t)
}
