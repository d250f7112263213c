package server

import (
	"context"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/postern/postern/internal/decision/authn"
	"github.com/postern/postern/internal/platform/postgres"
)

func newRegistry() *prometheus.Registry {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return registry
}

// opsMux has the endpoints for probes and Prometheus.
func (s *Server) opsMux() *http.ServeMux {
	mux := http.NewServeMux()
	s.health.register(mux)
	mux.Handle("GET /metrics", promhttp.HandlerFor(s.metrics, promhttp.HandlerOpts{}))
	return mux
}

// registerMetrics publishes the state of the parts that keep no metrics of their own.
func (s *Server) registerMetrics(keys *authn.KeySet) {
	with := promauto.With(s.metrics)
	with.NewGaugeFunc(prometheus.GaugeOpts{Name: "postern_ready", Help: "1 while /readyz passes."}, func() float64 {
		if s.health.check(postgres.Background(context.Background())) != nil {
			return 0
		}
		return 1
	})
	with.NewCounterFunc(prometheus.CounterOpts{Name: "postern_signing_key_fetch_failures_total", Help: "Fetches of the issuer's keys that failed."},
		func() float64 { return float64(keys.Failures()) })
	with.NewCounterFunc(prometheus.CounterOpts{Name: "postern_database_trips_total", Help: "Queries and transactions that callers waited for."},
		func() float64 { return float64(s.DB.Trips()) })
	with.NewGaugeFunc(prometheus.GaugeOpts{Name: "postern_database_connections_used", Help: "Connections of the pool in use."},
		func() float64 { used, _ := s.DB.PoolUse(); return float64(used) })
	with.NewGaugeFunc(prometheus.GaugeOpts{Name: "postern_database_connections_limit", Help: "The size of the pool."},
		func() float64 { _, limit := s.DB.PoolUse(); return float64(limit) })
}
