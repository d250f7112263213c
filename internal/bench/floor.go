//go:build linux

package main

import (
	"context"
	"io"
	"net"
	"net/http"
	"os"
	"time"

	auth "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	"google.golang.org/genproto/googleapis/rpc/status"
	"google.golang.org/grpc"
)

// floor reads each request and allows it. It is what the protocol alone costs on the stock libraries.
type floor struct {
	auth.UnimplementedAuthorizationServer
}

func (floor) Check(context.Context, *auth.CheckRequest) (*auth.CheckResponse, error) {
	return &auth.CheckResponse{Status: &status.Status{}}, nil
}

func (floor) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if _, err := io.Copy(io.Discard, r.Body); err == nil {
		_, _ = io.WriteString(w, `{"allow":true}`) // The load checks what it gets.
	}
}

func serveFloor(grpcAddr, httpAddr string) error {
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", grpcAddr)
	if err != nil {
		return err
	}
	server := grpc.NewServer()
	auth.RegisterAuthorizationServer(server, floor{})
	failed := make(chan error)
	go func() { failed <- server.Serve(listener) }()
	go func() {
		failed <- (&http.Server{Addr: httpAddr, Handler: floor{}, ReadHeaderTimeout: 5 * time.Second}).ListenAndServe()
	}()
	return <-failed
}

func (r *rig) startFloor(ctx context.Context) (*process, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	p, err := newProcess(ctx)
	if err != nil {
		return nil, err
	}
	return r.start(ctx, p, "/", self, "--floor", p.grpc+","+p.http)
}
