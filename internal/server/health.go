package server

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"

	"github.com/postern/postern/internal/api/envoy"
	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/authn"
	"github.com/postern/postern/internal/decision/policystore"
	"github.com/postern/postern/internal/platform/postgres"
)

const probeTimeout = 900 * time.Millisecond // inside the second that Kubernetes waits

// health answers probes over HTTP and gRPC from one check, made when asked.
type health struct {
	grpc_health_v1.UnimplementedHealthServer

	db       *postgres.DB
	keys     *authn.KeySet
	policies decision.Policies
	draining chan struct{}
}

// check's errors go to whoever probes, so they name the part and no more.
func (h *health) check(ctx context.Context) error {
	select {
	case <-h.draining:
		return errors.New("shutting down")
	default:
	}
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	if h.db.Ping(ctx) != nil {
		return errors.New("the database does not answer")
	}
	_, err := h.policies.Current(ctx, 0)
	if errors.Is(err, policystore.ErrNoneActive) {
		return policystore.ErrNoneActive
	}
	if err != nil {
		return errors.New("the active version of the policy does not load")
	}
	return h.keys.Ready()
}

// closeWhenDraining has callers give up their connections once a shutdown has begun, so that none is closed under a request.
func (h *health) closeWhenDraining(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		select {
		case <-h.draining:
			w.Header().Set("Connection", "close")
		default:
		}
		next.ServeHTTP(w, r)
	})
}

func (h *health) register(mux *http.ServeMux) {
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "alive") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) {
		if err := h.check(r.Context()); err != nil {
			http.Error(w, "not ready: "+err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ready")
	})
}

func (h *health) Check(ctx context.Context, r *grpc_health_v1.HealthCheckRequest) (*grpc_health_v1.HealthCheckResponse, error) {
	if name := r.GetService(); name != "" && name != envoy.ServiceName {
		return nil, status.Error(codes.NotFound, "unknown service")
	}
	serving := grpc_health_v1.HealthCheckResponse_SERVING
	if h.check(ctx) != nil {
		serving = grpc_health_v1.HealthCheckResponse_NOT_SERVING
	}
	return &grpc_health_v1.HealthCheckResponse{Status: serving}, nil
}

// Watch ends when the server drains. gRPC's own would hold the shutdown until its time ran out.
func (h *health) Watch(r *grpc_health_v1.HealthCheckRequest, stream grpc_health_v1.Health_WatchServer) error {
	tick := time.NewTicker(time.Second)
	defer tick.Stop()
	var sent *grpc_health_v1.HealthCheckResponse
	for {
		now, err := h.Check(stream.Context(), r)
		if err != nil {
			return err
		}
		if now.GetStatus() != sent.GetStatus() {
			if err := stream.Send(now); err != nil {
				return err
			}
			sent = now
		}
		select {
		case <-tick.C:
		case <-stream.Context().Done():
			return nil
		case <-h.draining:
			return stream.Send(&grpc_health_v1.HealthCheckResponse{Status: grpc_health_v1.HealthCheckResponse_NOT_SERVING})
		}
	}
}
