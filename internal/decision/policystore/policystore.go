// Package policystore keeps the policy in force up to date: from files as they change,
// or from the versions published in Postgres. A bad pack never replaces a good one.
package policystore

import (
	"context"
	"log/slog"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
)

// Config is what both sources need.
type Config struct {
	Options policy.Options
	Log     *slog.Logger
	Metrics prometheus.Registerer
}

// loadReporter logs and counts the loads of a policy.
type loadReporter struct {
	log      *slog.Logger
	info     *prometheus.GaugeVec
	findings *prometheus.GaugeVec
	failing  prometheus.Gauge
	failures prometheus.Counter
	version  string
}

func newLoadReporter(c Config) loadReporter {
	with := promauto.With(c.Metrics)
	return loadReporter{
		log:      c.Log,
		info:     with.NewGaugeVec(prometheus.GaugeOpts{Name: "postern_policy_info", Help: "The policy version in force."}, []string{"version"}),
		findings: with.NewGaugeVec(prometheus.GaugeOpts{Name: "postern_policy_findings", Help: "What `postern policy check` finds in the policy in force."}, []string{"severity"}),
		failing:  with.NewGauge(prometheus.GaugeOpts{Name: "postern_policy_load_failing", Help: "1 while the policy that should be in force does not load."}),
		failures: with.NewCounter(prometheus.CounterOpts{Name: "postern_policy_load_failures_total", Help: "Policies that did not load."}),
	}
}

func (r *loadReporter) loaded(p *policy.Policy) {
	r.failing.Set(0)
	if p.Version == r.version {
		return
	}
	r.info.WithLabelValues(p.Version).Set(1)
	r.info.DeleteLabelValues(r.version)
	r.log.Info("the policy is loaded", "policy_version", p.Version)
	r.version = p.Version
	r.reportFindings(p, pack.Error, slog.LevelError)
	r.reportFindings(p, pack.Warning, slog.LevelWarn)
}

// maxLoggedFindings keeps a pack with one mistake in thousands of places from flooding the log.
const maxLoggedFindings = 100

func (r *loadReporter) reportFindings(p *policy.Policy, severity pack.Severity, level slog.Level) {
	found := p.Findings.Of(severity)
	r.findings.WithLabelValues(string(severity)).Set(float64(len(found)))
	for _, finding := range found[:min(len(found), maxLoggedFindings)] {
		r.log.Log(context.Background(), level, "the policy in force has a finding", "policy_version", p.Version, "finding", finding.String())
	}
}

func (r *loadReporter) failed(consequence string, err error) {
	r.failing.Set(1)
	r.failures.Inc()
	r.log.Error("the policy does not load, so "+consequence, "policy_version", r.version, "error", err)
}
