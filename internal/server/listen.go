package server

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"net/http"
	"os"
	"strings"
	"syscall"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"

	"github.com/postern/postern/internal/api/envoy"
	"github.com/postern/postern/internal/decision"
)

const (
	unixScheme  = "unix://"
	readTimeout = 15 * time.Second
	// connectionAge has gRPC callers find new replicas, and show their certificates again. Calls under way finish.
	connectionAge = 30 * time.Minute
	// Room for a token and a path that are each past their limit, so that the refusal can name it.
	maxHeaderBytes = 256 << 10
)

// bind opens a listener and notes where. It returns nil for an address that is off.
func (s *Server) bind(ctx context.Context, setting, addr string, bound *string) (net.Listener, error) {
	if addr == Off {
		return nil, nil
	}
	network := "tcp"
	path, isUnix := strings.CutPrefix(addr, unixScheme)
	switch {
	case isUnix && setting == "GRPC_ADDR":
		network = "unix"
		addr = path
		removeStaleSocket(ctx, path)
	case !isHostPort(addr):
		return nil, badSetting(setting, fmt.Errorf("%q is not an address: write host:port, or off", addr))
	}
	listener, err := new(net.ListenConfig).Listen(ctx, network, addr)
	if err != nil {
		return nil, badSetting(setting, fmt.Errorf("%w: choose another address, or off", err))
	}
	*bound = listener.Addr().String()
	if network == "unix" {
		*bound = unixScheme + *bound
	}
	s.closers = append(s.closers, func() { listener.Close() }) // for a start that fails before it is served
	return listener, nil
}

func isHostPort(addr string) bool {
	_, port, err := net.SplitHostPort(addr)
	return err == nil && port != "" && !strings.Contains(addr, "/")
}

// removeStaleSocket clears what a killed process left. A live socket, or any other file, stays and fails the start.
func removeStaleSocket(ctx context.Context, path string) {
	if info, err := os.Lstat(path); err != nil || info.Mode().Type() != fs.ModeSocket {
		return
	}
	conn, err := (&net.Dialer{Timeout: time.Second}).DialContext(ctx, "unix", path)
	if err == nil {
		conn.Close()
	} else if errors.Is(err, syscall.ECONNREFUSED) {
		_ = os.Remove(path) // Listening reports it if this failed.
	}
}

// serveHTTP speaks only HTTP/1.1, so that TLS changes nothing in how a request is read.
func (s *Server) serveHTTP(name string, listener net.Listener, handler http.Handler) {
	if listener == nil {
		return
	}
	if config := s.certificates.config(name, "http/1.1"); config != nil {
		listener = tls.NewListener(listener, config)
	}
	server := &http.Server{
		Handler:           s.health.closeWhenDraining(limitLargeBodies(s.tracer.Wrap(handler))),
		ReadHeaderTimeout: 5 * time.Second,
		ReadTimeout:       readTimeout,
		WriteTimeout:      40 * time.Second,
		// Longer than proxies keep an idle connection, so that they close first and never write into a closing one.
		IdleTimeout:    65 * time.Minute,
		MaxHeaderBytes: maxHeaderBytes,
		ErrorLog:       slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
		// Go would answer "OPTIONS *" with 200, which a proxy takes for an allow.
		DisableGeneralOptionsHandler: true,
	}
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			s.fail(badSetting(strings.ToUpper(name)+"_ADDR", err))
		}
	}()
	s.drains = append(s.drains, func(ctx context.Context) {
		if server.Shutdown(ctx) != nil {
			server.Close()
		}
	})
}

func (s *Server) serveGRPC(listener net.Listener, decider *decision.Decider) {
	if listener == nil {
		return
	}
	security := insecure.NewCredentials()
	if config := s.certificates.config("grpc", "h2"); config != nil {
		security = credentials.NewTLS(config)
	}
	server := envoy.NewServer(decider, s.tracer, grpc.Creds(security),
		grpc.ConnectionTimeout(5*time.Second),
		grpc.KeepaliveParams(keepalive.ServerParameters{MaxConnectionAge: connectionAge, Time: time.Minute, Timeout: 20 * time.Second}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: time.Second, PermitWithoutStream: true}),
	)
	grpc_health_v1.RegisterHealthServer(server, s.health)
	go func() {
		if err := server.Serve(listener); err != nil && !errors.Is(err, grpc.ErrServerStopped) {
			s.fail(badSetting("GRPC_ADDR", err))
		}
	}()
	s.drains = append(s.drains, func(ctx context.Context) {
		defer context.AfterFunc(ctx, server.Stop)()
		server.GracefulStop()
	})
}

func (s *Server) fail(err error) {
	select {
	case s.failed <- err:
	default:
	}
}
