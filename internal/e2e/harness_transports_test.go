package e2e

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	core "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	auth "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/postern/postern/internal/dev/testkit"
)

const appHost = "app.example.com"

// probe is a request as a client sends it to the app. Headers are name and value in turn, and may repeat.
type probe struct {
	method, target string
	headers        []string
	body           string
}

func as(bearer, call string, headers ...string) probe {
	method, target, _ := strings.Cut(call, " ")
	if bearer != "" {
		headers = append([]string{"Authorization", "Bearer " + bearer}, headers...)
	}
	return probe{method: method, target: target, headers: headers}
}

// outcome is a decision, over whichever transport it was asked for.
type outcome struct {
	code, reason string
	status       int
	who          identity
}

// identity is what the app learns of an allowed caller.
type identity struct {
	kind, user, auth0ID, key, business, role string
}

// A transport asks about a probe as one kind of caller would.
type transport struct {
	name string
	ask  func(*world, probe) outcome
	// statuses are those that the caller needs in place of the usual ones.
	statuses map[int]int
}

func (w *world) transports() []transport {
	checker := auth.NewAuthorizationClient(w.dial())
	overGRPC := func(raw bool) func(*world, probe) outcome {
		return func(w *world, p probe) outcome { return w.check(w.t.Context(), checker, checkRequest(p, raw)) }
	}
	return []transport{
		{"gRPC", overGRPC(false), nil},
		{"gRPC with raw headers", overGRPC(true), nil},
		{"ext-authz", func(w *world, p probe) outcome {
			p.target = "/ext-authz" + p.target
			return w.fromProxyReply(w.wire(w.HTTPAddr, p))
		}, map[int]int{503: 424}},
		{"forward-auth", func(w *world, p probe) outcome {
			return w.describeAt("/forward-auth", p, "X-Forwarded-Method", p.method, "X-Forwarded-Uri", p.target, "X-Forwarded-Host", appHost)
		}, nil},
		{"auth-request", func(w *world, p probe) outcome {
			return w.describeAt("/auth-request", p, "X-Original-Method", p.method, "X-Original-URI", p.target)
		}, map[int]int{400: 403}},
		{"decide", func(w *world, p probe) outcome { return w.decideAt("/decide", "", p, "%s") }, nil},
		{"batch", func(w *world, p probe) outcome {
			return w.decideAt("/decide/batch", "results.0.", p, `{"checks": [%s]}`)
		}, nil},
	}
}

func (w *world) dial() *grpc.ClientConn {
	conn := testkit.Must(grpc.NewClient(w.GRPCAddr, grpc.WithTransportCredentials(insecure.NewCredentials())))
	w.t.Cleanup(func() { conn.Close() })
	return conn
}

// wire sends a request byte for byte. Go's client would clean or refuse many of ours.
func (w *world) wire(addr string, p probe) reply {
	w.t.Helper()
	conn := testkit.Must(new(net.Dialer).DialContext(w.t.Context(), "tcp", addr))
	defer conn.Close()
	if err := conn.SetDeadline(time.Now().Add(time.Minute)); err != nil {
		w.t.Fatal(err)
	}
	text := fmt.Sprintf("%s %s HTTP/1.1\r\nHost: %s\r\n", p.method, p.target, addr)
	for i := 0; i < len(p.headers); i += 2 {
		text += p.headers[i] + ": " + p.headers[i+1] + "\r\n"
	}
	fmt.Fprintf(conn, "%sContent-Length: %d\r\n\r\n%s", text, len(p.body), p.body)
	response, err := http.ReadResponse(bufio.NewReader(conn), &http.Request{Method: p.method})
	if err != nil {
		w.t.Fatal(err)
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body) // A proxy may hang up once it has refused.
	return reply{w.t, response.StatusCode, response.Header, body}
}

func (w *world) describeAt(endpoint string, p probe, headers ...string) outcome {
	return w.fromProxyReply(w.wire(w.HTTPAddr, probe{method: "GET", target: endpoint, headers: append(headers, p.headers...)}))
}

func (w *world) fromProxyReply(r reply) outcome {
	o := outcome{code: r.header.Get("Postern-Code"), reason: r.header.Get("Postern-Reason"), status: r.status}
	switch {
	case r.status == http.StatusOK:
		o.who = w.identityOf(r.header)
	case r.status == http.StatusBadRequest && o.code == "":
		o.code = "BAD_REQUEST"
		o.reason = "a bad percent-escape" // net/http refuses it before any handler runs.
	case r.status == http.StatusUnauthorized && r.header.Get("WWW-Authenticate") != "Bearer":
		w.t.Errorf("a 401 has no challenge: %v", r.header)
	}
	return o
}

// identityOf checks that all eight headers are there, once each, and reads them.
func (w *world) identityOf(h http.Header) identity {
	get := func(name string) string {
		values := h.Values("x-postern-" + name)
		if len(values) != 1 || values[0] == "" {
			w.t.Errorf("x-postern-%s is %q, want one value", name, values)
			return ""
		}
		if values[0] == "-" {
			return ""
		}
		return values[0]
	}
	if get("key-version") != "" || len(get("decision-id")) != 36 {
		w.t.Errorf("key-version or decision-id is wrong in %v", h)
	}
	return identity{get("auth-type"), get("user-id"), get("auth0-id"), get("api-key-id"), get("business-id"), get("role")}
}

func (w *world) decideAt(endpoint, at string, p probe, shape string) outcome {
	request := object{"method": p.method, "path": p.target, "host": appHost}
	if p.body != "" {
		request["body"] = json.RawMessage(p.body)
	}
	body := fmt.Sprintf(shape, testkit.Must(json.Marshal(object{"request": request})))
	r := w.wire(w.HTTPAddr, probe{method: "POST", target: endpoint, headers: p.headers, body: body})
	o := outcome{code: r.text(at + "code"), reason: r.textOrEmpty(at + "reason")}
	if err := json.Unmarshal(r.raw(at+"status"), &o.status); err != nil {
		w.t.Errorf("no status in %s", r.body)
	}
	want := http.StatusOK
	if o.code == "UNAVAILABLE" {
		want = http.StatusServiceUnavailable
	}
	if r.status != want {
		w.t.Errorf("%s came as HTTP %d, want %d", o.code, r.status, want)
	}
	r.has(at+"allow", fmt.Sprint(o.code == "ALLOWED"))
	if o.code == "ALLOWED" {
		s := func(field string) string { return r.textOrEmpty(at + "subject." + field) }
		o.who = identity{s("type"), s("id"), s("auth0_id"), s("api_key_id"), s("business_id"), s("role")}
		if o.who.user == o.who.key {
			o.who.user = ""
		}
	}
	return o
}

// checkRequest builds Envoy's message, in either of its header encodings.
func checkRequest(p probe, raw bool) *auth.CheckRequest {
	request := &auth.AttributeContext_HttpRequest{Id: "7", Method: p.method, Path: p.target, Host: appHost, Scheme: "https", Protocol: "HTTP/1.1"}
	headers := append([]string{":authority", appHost, ":method", p.method, ":path", p.target}, p.headers...)
	if raw {
		request.HeaderMap = &core.HeaderMap{}
		request.RawBody = []byte(p.body)
	} else {
		request.Headers = map[string]string{}
		request.Body = p.body
	}
	for i := 0; i < len(headers); i += 2 {
		name := strings.ToLower(headers[i])
		value := headers[i+1]
		if raw {
			request.HeaderMap.Headers = append(request.HeaderMap.Headers, &core.HeaderValue{Key: name, RawValue: []byte(value)})
			continue
		}
		if earlier, repeated := request.GetHeaders()[name]; repeated {
			value = earlier + "," + value
		}
		request.Headers[name] = value
	}
	return &auth.CheckRequest{Attributes: &auth.AttributeContext{Request: &auth.AttributeContext_Request{Http: request}}}
}

// check reads the answer as Envoy does: only the gRPC status decides.
func (w *world) check(ctx context.Context, client auth.AuthorizationClient, request *auth.CheckRequest) outcome {
	response, err := client.Check(ctx, request)
	if err != nil {
		w.t.Errorf("Check returned an error, on which Envoy may fail open: %v", err)
		return outcome{}
	}
	denied := response.GetDeniedResponse()
	headers := http.Header{}
	for _, option := range append(response.GetOkResponse().GetHeaders(), denied.GetHeaders()...) {
		if option.GetAppendAction() != core.HeaderValueOption_OVERWRITE_IF_EXISTS_OR_ADD {
			w.t.Errorf("%s does not overwrite", option.GetHeader().GetKey())
		}
		headers.Add(option.GetHeader().GetKey(), option.GetHeader().GetValue())
	}
	if err := response.ValidateAll(); err != nil {
		w.t.Errorf("the response breaks Envoy's rules: %v", err)
	}
	headers.Set("Postern-Code", response.GetDynamicMetadata().GetFields()["code"].GetStringValue())
	if response.GetStatus().GetCode() == 0 {
		return w.fromProxyReply(reply{status: http.StatusOK, header: headers})
	}
	body := reply{t: w.t, body: []byte(denied.GetBody())}.has("code", headers.Get("Postern-Code"))
	headers.Set("Postern-Reason", body.textOrEmpty("reason"))
	return w.fromProxyReply(reply{status: cmp.Or(int(denied.GetStatus().GetCode()), http.StatusForbidden), header: headers})
}

var statuses = map[string]int{
	"ALLOWED": 200, "BAD_REQUEST": 400, "UNAUTHENTICATED": 401, "REAUTHENTICATE": 401, "UNAVAILABLE": 503,
	"NO_MEMBERSHIP": 403, "BUSINESS_REQUIRED": 403, "SUSPENDED": 403, "PLAN_REQUIRED": 403, "NO_ROUTE": 403, "FORBIDDEN": 403,
}

// testCase is one row of the table that every transport must agree on.
type testCase struct {
	name  string
	probe probe
	code  string
	words string    // that the reason must have
	who   *identity // if the app must be told exactly this
}

// agree asks each case over every transport, in a subtest of the case's name.
func (w *world) agree(transports []transport, cases ...testCase) {
	w.t.Helper()
	for _, c := range cases {
		w.run(c.name, func(_ *testing.T, w *world) { w.agreeOn(transports, c) })
	}
}

func (w *world) agreeOn(transports []transport, c testCase) {
	who := c.who
	for _, transport := range transports {
		got := transport.ask(w, c.probe)
		status := cmp.Or(transport.statuses[statuses[c.code]], statuses[c.code])
		unexplained := c.code != "ALLOWED" && got.reason == ""
		if got.code != c.code || got.status != status || !strings.Contains(got.reason, c.words) || unexplained {
			w.t.Errorf("by %s: got %d %s (%s), want %d %s with %q", transport.name, got.status, got.code, got.reason, status, c.code, c.words)
		}
		if who == nil {
			who = &got.who // The other transports must tell the app what the first did.
		}
		if got.who != *who {
			w.t.Errorf("by %s: the app is told %+v, want %+v", transport.name, got.who, *who)
		}
	}
}
