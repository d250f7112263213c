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

func (h *loadReporter) loaded(p *policy.Policy) {
	h.failing.Set(0)
	if p.Version == h.version {
		return
	}
	h.info.WithLabelValues(p.Version).Set(1)
	h.info.DeleteLabelValues(h.version)
	h.log.Info("the policy is loaded", "policy_version", p.Version)
	h.version = p.Version
	h.reportFindings(p, pack.Error, slog.LevelError)
	h.reportFindings(p, pack.Warning, slog.LevelWarn)
}

// maxLoggedFindings keeps a pack with one mistake in thousands of places from flooding the log.
const maxLoggedFindings = 100

func (h *loadReporter) reportFindings(p *policy.Policy, severity pack.Severity, level slog.Level) {
	found := p.Findings.Of(severity)
	h.findings.WithLabelValues(string(severity)).Set(float64(len(found)))
	for _, finding := range found[:min(len(found), maxLoggedFindings)] {
		h.log.Log(context.Background(), level, "the policy in force has a finding", "policy_version", p.Version, "finding", finding.String())
	}
}

func (h *loadReporter) failed(consequence string, err error) {
	h.failing.Set(1)
	h.failures.Inc()
	h.log.Error("the policy does not load, so "+consequence, "policy_version", h.version, "error", err)
}
