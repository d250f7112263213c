// Package server builds Postern from its settings, starts it, and shuts it down.
package server

import (
	"context"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/postern/postern/internal/api/admin"
	"github.com/postern/postern/internal/api/decide"
	"github.com/postern/postern/internal/api/envoy"
	"github.com/postern/postern/internal/api/forwardauth"
	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/apikey"
	"github.com/postern/postern/internal/manage/team"
	"github.com/postern/postern/internal/platform/postgres"
)

// drainTimeout fits inside the 30 seconds that Kubernetes gives a pod.
const drainTimeout = 25 * time.Second

// Server is a running Postern.
type Server struct {
	// The addresses listened on, each empty if it is off.
	HTTPAddr, GRPCAddr, AdminAddr, OpsAddr string

	DB       *postgres.DB
	Policy   *policy.Policy
	Services admin.Services

	log     *slog.Logger
	now     func() time.Time
	metrics *prometheus.Registry
	health  *health
	failed  chan error

	// Shutdown drains the listeners together, then runs the closers, last first.
	drains   []func(context.Context)
	closers  []func()
	shutdown sync.Once
}

// Start checks the settings and begins to serve. The context bounds only the start.
func Start(ctx context.Context, settings Settings, log *slog.Logger, now func() time.Time) (*Server, error) {
	ballast()
	s := &Server{log: log, now: now, metrics: newRegistry(), failed: make(chan error, 1)}
	if err := s.start(ctx, &settings); err != nil {
		s.Shutdown()
		return nil, err
	}
	log.Info("serving", "http", s.HTTPAddr, "grpc", s.GRPCAddr, "admin", s.AdminAddr, "ops", s.OpsAddr,
		"policy", settings.Policy, "policy_version", s.Policy.Version)
	return s, nil
}

func (s *Server) start(ctx context.Context, settings *Settings) error {
	checked, err := settings.check()
	if err != nil {
		return err
	}
	if s.Policy, err = policy.Load(ctx, settings.Policy, policy.Options{Limit: settings.EvaluationTimeout, CacheBytes: settings.CacheSize.forVerdicts()}); err != nil {
		return badSetting("POLICY", err)
	}
	if s.DB, err = settings.OpenCurrent(ctx); err != nil {
		return err
	}
	s.closers = append(s.closers, s.DB.Close)

	decider, err := s.startDeciding(ctx, settings, checked)
	if err != nil {
		return err
	}
	gate := manage.NewGate(s.DB, decider, s.now)
	s.Services = admin.Services{
		Gate:    gate,
		Team:    &team.Service{Gate: gate, Keys: checked.dataKeys},
		APIKeys: &apikey.Service{Gate: gate},
	}
	return s.listen(ctx, settings, decider)
}

func (s *Server) listen(ctx context.Context, settings *Settings, decider *decision.Decider) (err error) {
	deciding := s.opsMux()
	decide.Register(deciding, decider)
	forwardauth.Register(deciding, decider)
	if s.HTTPAddr, err = s.serveHTTP(ctx, "HTTP_ADDR", settings.HTTPAddr, func() http.Handler { return envoy.Intercept(decider, deciding) }); err != nil {
		return err
	}
	if s.GRPCAddr, err = s.serveGRPC(ctx, settings.GRPCAddr, decider); err != nil {
		return err
	}
	if s.OpsAddr, err = s.serveHTTP(ctx, "OPS_ADDR", settings.OpsAddr, func() http.Handler { return s.opsMux() }); err != nil {
		return err
	}
	s.AdminAddr, err = s.serveHTTP(ctx, "ADMIN_ADDR", settings.AdminAddr, func() http.Handler {
		return admin.New(admin.Config{Services: s.Services, Log: s.log, Metrics: s.metrics})
	})
	return err
}

// background runs fn until shutdown, which waits for it.
func (s *Server) background(ctx context.Context, fn func(context.Context)) {
	ctx, stop := context.WithCancel(context.WithoutCancel(ctx))
	var running sync.WaitGroup
	running.Go(func() { fn(ctx) })
	s.closers = append(s.closers, running.Wait, stop)
}

// Ready reports why the server cannot decide, or nil if it can.
func (s *Server) Ready(ctx context.Context) error { return s.health.check(ctx) }

// Run serves until ctx ends or a listener fails, then shuts down.
func (s *Server) Run(ctx context.Context) error {
	defer s.Shutdown()
	select {
	case <-ctx.Done():
		s.log.Info("shutting down")
		return nil
	case err := <-s.failed:
		return err
	}
}

// Shutdown stops taking requests, lets those under way finish, and releases everything.
func (s *Server) Shutdown() {
	s.shutdown.Do(func() {
		if s.health != nil {
			close(s.health.draining)
		}
		ctx, cancel := context.WithTimeout(context.Background(), drainTimeout)
		defer cancel()
		var draining sync.WaitGroup
		for _, drain := range s.drains {
			draining.Go(func() { drain(ctx) })
		}
		draining.Wait()
		for _, closer := range slices.Backward(s.closers) {
			closer()
		}
	})
}
