// Package envoy answers Envoy's external authorization filter, over gRPC and over HTTP.
package envoy

import (
	"context"

	core "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	auth "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	envoytype "github.com/envoyproxy/go-control-plane/envoy/type/v3"
	"google.golang.org/genproto/googleapis/rpc/status"
	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/postern/postern/internal/api/wire"
	"github.com/postern/postern/internal/decision"
)

// Service is envoy.service.auth.v3.Authorization.
type Service struct {
	auth.UnimplementedAuthorizationServer

	Decider *decision.Decider
}

// Check never returns an error: under failure_mode_allow, Envoy would let the request through.
func (s *Service) Check(ctx context.Context, check *auth.CheckRequest) (*auth.CheckResponse, error) {
	request := check.GetAttributes().GetRequest().GetHttp()
	if request == nil {
		v := s.Decider.Reject(decision.EnvoyGRPC, "the check does not describe an HTTP request")
		return denial(&v), nil
	}
	headers := headersOf(request)
	body := request.GetRawBody()
	if len(body) == 0 {
		body = []byte(request.GetBody())
	}
	v := s.Decider.Decide(ctx, &decision.Request{
		Way:    decision.EnvoyGRPC,
		Caller: decision.CallerOf(headers),
		HTTP: &decision.HTTPRequest{
			Method: request.GetMethod(), Host: request.GetHost(), Target: request.GetPath(),
			Headers: headers, Body: body, BodyCut: wire.BodyCut(request.GetMethod(), headers, len(body)),
		},
	})
	if !v.Allow() {
		return denial(&v), nil
	}
	return consent(&v, wire.Forged(headers)), nil
}

// headersOf reads both of Envoy's encodings.
func headersOf(request *auth.AttributeContext_HttpRequest) wire.HeaderMap {
	headers := make(wire.HeaderMap, len(request.GetHeaders())+len(request.GetHeaderMap().GetHeaders()))
	for name, value := range request.GetHeaders() {
		headers.Add(name, value)
	}
	for _, header := range request.GetHeaderMap().GetHeaders() {
		headers.Add(header.GetKey(), header.GetValue()+string(header.GetRawValue()))
	}
	return headers
}

func consent(v *decision.Verdict, forged []string) *auth.CheckResponse {
	headers := make([]*core.HeaderValueOption, len(wire.IdentityHeaders))
	for i, value := range wire.IdentityValues(v) {
		headers[i] = overwrite(wire.IdentityHeaders[i], value)
	}
	return &auth.CheckResponse{
		Status:          &status.Status{Code: int32(codes.OK)},
		HttpResponse:    &auth.CheckResponse_OkResponse{OkResponse: &auth.OkHttpResponse{Headers: headers, HeadersToRemove: forged}},
		DynamicMetadata: metadata(v),
	}
}

// denial sets both statuses: only the gRPC one denies, and only the HTTP one reaches the client.
func denial(v *decision.Verdict) *auth.CheckResponse {
	headers := []*core.HeaderValueOption{overwrite("content-type", "application/json")}
	code := codes.PermissionDenied
	if challenge := wire.Challenge(v); challenge != "" {
		headers = append(headers, overwrite("www-authenticate", challenge))
		code = codes.Unauthenticated
	}
	return &auth.CheckResponse{
		Status: &status.Status{Code: int32(code)},
		HttpResponse: &auth.CheckResponse_DeniedResponse{DeniedResponse: &auth.DeniedHttpResponse{
			Status:  &envoytype.HttpStatus{Code: envoytype.StatusCode(v.Code.Status())},
			Headers: headers,
			Body:    string(wire.Denial(v)),
		}},
		DynamicMetadata: metadata(v),
	}
}

// overwrite always names its action, because some versions of Envoy append by default.
func overwrite(name, value string) *core.HeaderValueOption {
	return &core.HeaderValueOption{
		Header:       &core.HeaderValue{Key: name, Value: value},
		AppendAction: core.HeaderValueOption_OVERWRITE_IF_EXISTS_OR_ADD,
	}
}

// metadata is for Envoy's access log.
func metadata(v *decision.Verdict) *structpb.Struct {
	return &structpb.Struct{Fields: map[string]*structpb.Value{
		"code":        structpb.NewStringValue(string(v.Code)),
		"decision_id": structpb.NewStringValue(v.ID),
	}}
}
