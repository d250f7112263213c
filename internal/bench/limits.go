//go:build linux

package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	auth "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
)

const (
	capMiB        = 384 // the chart's limit for a replica that decides
	senders       = 16
	firstBusiness = "/v1/businesses/10000000-0000-0000-0000-000000000000"
)

// An oversizedInput is an input past one limit. It returns the answer, which must have the given words.
type oversizedInput struct {
	name, words string
	send        func() string
}

// benchLimits caps a server's memory, and sends it each oversized input from several callers at once.
func benchLimits(ctx context.Context, r *rig) error {
	db, err := r.database(ctx, "limits", baseMembers)
	if err != nil {
		return err
	}
	pack, err := r.accountingWith("", `
deny contains "never" if {
	input.action == "endless.loop"
	some a in numbers.range(1, 100000)
	some b in numbers.range(1, 1000)
	a + b == input.context.n
}`)
	if err != nil {
		return err
	}
	p, err := r.startPostern(ctx, db, pack, true, "--log-level=error+4")
	if err != nil {
		return err
	}
	if err := unix.Prlimit(p.PID(), unix.RLIMIT_DATA, &unix.Rlimit{Cur: capMiB << 20, Max: capMiB << 20}, nil); err != nil {
		return err
	}
	conn, err := grpc.NewClient(p.grpc, grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy())
	if err != nil {
		return err
	}
	defer conn.Close()
	heading("Past the limit", "Slowest refusal, ms", "Peak memory so far, MiB")
	for _, input := range oversizedInputs(ctx, p, auth.NewAuthorizationClient(conn), r.tokens[0], db.adminKey) {
		var sending errgroup.Group
		var times [senders]float64
		for i := range times {
			sending.Go(func() error {
				began := time.Now()
				answer := input.send()
				times[i] = milliseconds(time.Since(began))
				if !strings.Contains(answer, input.words) {
					return fmt.Errorf("%s got %.300s", input.name, answer)
				}
				return nil
			})
		}
		if err := sending.Wait(); err != nil {
			return err
		}
		peak, err := p.peakMiB()
		if err != nil {
			return err
		}
		fmt.Printf("| %s | %.0f | %.0f |\n", input.name, slices.Max(times[:]), peak)
	}
	return nil
}

// endless is a body that never ends.
type endless struct{}

func (endless) Read(p []byte) (int, error) { return copy(p, strings.Repeat(" ", len(p))), nil }

func oversizedInputs(ctx context.Context, p *process, envoy auth.AuthorizationClient, token, operator string) []oversizedInput {
	call := func(method, url, bearer string, body func() io.Reader) func() string {
		return func() string {
			request, _ := http.NewRequestWithContext(ctx, method, url, body()) // The URLs are our own.
			request.Header = http.Header{"Authorization": {"Bearer " + bearer}, "Content-Type": {"application/json"}}
			response, err := httpClient.Do(request)
			if err != nil {
				return err.Error()
			}
			defer response.Body.Close()
			answer, _ := io.ReadAll(response.Body) // The status stands for an answer that is cut.
			return response.Status + " " + string(answer)
		}
	}
	text := func(s string) func() io.Reader { return func() io.Reader { return strings.NewReader(s) } }
	check := func(bodyMiB int) func() string {
		request := &auth.CheckRequest{Attributes: &auth.AttributeContext{Request: &auth.AttributeContext_Request{Http: &auth.AttributeContext_HttpRequest{
			Method: "POST", Path: "/api/charges", RawBody: make([]byte, bodyMiB<<20),
		}}}}
		return func() string {
			answer, err := envoy.Check(ctx, request)
			return status.Code(err).String() + answer.GetDeniedResponse().GetBody()
		}
	}
	decideURL := "http://" + p.http + "/decide"
	admin := "http://" + p.admin
	noEnd := func() io.Reader { return endless{} }
	return []oversizedInput{
		{"A token of 200 KiB", "16 KiB", call("POST", decideURL, strings.Repeat("a", 200<<10), text(`{"action": "a"}`))},
		{"A path of 200 KiB", "16 KiB", call("GET", "http://"+p.http+"/ext-authz/"+strings.Repeat("a", 200<<10), token, text(""))},
		{"A page of a million", "1000", call("GET", admin+firstBusiness+"/members?limit=1000000", token, text(""))},
		{"An evaluation that would take minutes", "UNAVAILABLE", call("POST", decideURL, token, text(`{"action": "endless.loop", "context": {"n": -1}}`))},
		{"JSON a million deep", "64", call("POST", decideURL, token, text(`{"context": {"a": `+strings.Repeat("[", 1<<20)))},
		{"A batch of a million", "10,000", call("POST", decideURL+"/batch", token, text(`{"checks": [`+strings.Repeat("{},", 1<<20)+"{}]}"))},
		{"A body with no end", "413", call("POST", decideURL, token, noEnd)},
		{"A pack with no end", "413", call("POST", admin+"/v1/policies", operator, noEnd)},
		{"A check of 5 MiB over gRPC", "UNAUTHENTICATED", check(5)},
		{"A check of 32 MiB over gRPC", "ResourceExhausted", check(32)},
	}
}
