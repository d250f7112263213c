//go:build linux

package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"strings"
	"time"

	core "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	auth "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"
)

const requestTimeout = 30 * time.Second

// An asker puts a question to one server, and fails unless the answer is a plain allow or denial.
type asker func(ctx context.Context, q *question) (allowed bool, err error)

func newID() string { return fmt.Sprintf("%016x", rand.Uint64()) }

// checkFor is what Envoy sends for a browser's request, encoded.
func checkFor(q *question) ([]byte, error) {
	address := func(ip string, port uint32) *auth.AttributeContext_Peer {
		return &auth.AttributeContext_Peer{Address: &core.Address{Address: &core.Address_SocketAddress{
			SocketAddress: &core.SocketAddress{Address: ip, PortSpecifier: &core.SocketAddress_PortValue{PortValue: port}},
		}}}
	}
	const host = "app.example.com"
	return proto.Marshal(&auth.CheckRequest{Attributes: &auth.AttributeContext{
		Source: address("192.0.2.7", 51234), Destination: address("192.0.2.1", 8443),
		Request: &auth.AttributeContext_Request{Time: timestamppb.Now(), Http: &auth.AttributeContext_HttpRequest{
			Id: "8123456789012345678", Method: q.method, Path: q.path, Host: host, Scheme: "https", Protocol: "HTTP/2",
			Headers: map[string]string{
				":authority": host, ":method": q.method, ":path": q.path, ":scheme": "https",
				"authorization": "Bearer " + q.token, "accept": "application/json, text/plain, */*",
				"accept-encoding": "gzip, deflate, br, zstd", "accept-language": "en-GB,en;q=0.9,fr;q=0.8",
				"user-agent": "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
				"cookie":     "theme=dark; _ga=GA1.1.1234567890.1700000000", "origin": "https://" + host, "referer": "https://" + host + "/charges",
				"sec-ch-ua": `"Chromium";v="140", "Not=A?Brand";v="24"`, "sec-ch-ua-mobile": "?0", "sec-ch-ua-platform": `"Linux"`,
				"sec-fetch-dest": "empty", "sec-fetch-mode": "cors", "sec-fetch-site": "same-origin",
				"x-forwarded-for": "192.0.2.7", "x-forwarded-proto": "https", "x-request-id": freshID + freshID,
			},
		}},
	}})
}

// encoded sends requests as they are, so that the load's core is spent on sending.
type encoded struct{}

func (encoded) Name() string { return "proto" }

func (encoded) Marshal(v any) ([]byte, error) {
	message, _ := v.([]byte)
	return message, nil
}

func (encoded) Unmarshal(data []byte, v any) error {
	message, _ := v.(proto.Message)
	return proto.Unmarshal(data, message)
}

// overGRPC uses one connection, as one of Envoy's workers does.
func overGRPC(ctx context.Context, p *process) (asker, error) {
	conn, err := grpc.NewClient(p.grpc, grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy())
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { conn.Close() })
	return func(ctx context.Context, q *question) (bool, error) {
		ctx, cancel := context.WithTimeout(ctx, requestTimeout) // Envoy always sends one.
		defer cancel()
		var response auth.CheckResponse
		message := bytes.ReplaceAll(q.check, []byte(freshID), []byte(newID()))
		if err := conn.Invoke(ctx, auth.Authorization_Check_FullMethodName, message, &response, grpc.ForceCodec(encoded{})); err != nil {
			return false, err
		}
		allowed := response.GetStatus().GetCode() == 0
		if denied := response.GetDeniedResponse(); !allowed && denied.GetStatus().GetCode() != http.StatusForbidden {
			return false, fmt.Errorf("neither an allow nor a 403: %v", denied)
		}
		return allowed, nil
	}, nil
}

var httpClient = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 256, DisableCompression: true}, Timeout: requestTimeout}

func send(ctx context.Context, method, url, bearer, body string) (int, []byte, error) {
	request, err := http.NewRequestWithContext(ctx, method, url, strings.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	if bearer != "" {
		request.Header.Set("Authorization", "Bearer "+bearer)
	}
	response, err := httpClient.Do(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil {
		return 0, nil, err
	}
	return response.StatusCode, answer, nil
}

// decide posts a question, and fails unless the answer is a plain allow or denial.
func decide(ctx context.Context, url, bearer, body string) (allowed bool, _ error) {
	status, answer, err := send(ctx, http.MethodPost, url, bearer, body)
	if err != nil {
		return false, err
	}
	switch {
	case status == http.StatusOK && bytes.Contains(answer, []byte(`"allow":true`)):
		return true, nil
	case status == http.StatusOK && bytes.Contains(answer, []byte(`"allow":false`)):
		return false, nil
	default:
		return false, fmt.Errorf("no verdict: %d %s", status, answer)
	}
}

func overDecide(_ context.Context, p *process) (asker, error) {
	return func(ctx context.Context, q *question) (bool, error) {
		body := `{"request":{"method":"` + q.method + `","path":"` + strings.Replace(q.path, freshID, newID(), 1) + `"}}`
		return decide(ctx, "http://"+p.http+"/decide", q.token, body)
	}, nil
}

// overOPA splits the path for OPA, which Postern does for itself.
func overOPA(_ context.Context, p *process) (asker, error) {
	return func(ctx context.Context, q *question) (bool, error) {
		path, _, _ := strings.Cut(strings.Replace(q.path[1:], freshID, newID(), 1), "?")
		body := `{"input":{"token":"` + q.token + `","method":"` + q.method + `","path":["` + strings.ReplaceAll(path, "/", `","`) + `"]}}`
		return decide(ctx, "http://"+p.http+"/v1/data/peer/rest", "", body)
	}, nil
}
