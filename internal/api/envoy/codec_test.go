package envoy

import (
	"maps"
	"strconv"
	"testing"

	core "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	auth "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"
	"pgregory.net/rapid"

	"github.com/postern/postern/internal/api/wire"
	"github.com/postern/postern/internal/dev/testkit"
)

func encode(http *auth.AttributeContext_HttpRequest) []byte {
	return testkit.Must(proto.Marshal(&auth.CheckRequest{Attributes: &auth.AttributeContext{
		Source:            &auth.AttributeContext_Peer{Address: &core.Address{Address: &core.Address_SocketAddress{SocketAddress: &core.SocketAddress{Address: "192.0.2.7"}}}, Principal: "spiffe://a", Labels: map[string]string{"authorization": "no"}},
		ContextExtensions: map[string]string{"path": "/no"},
		Request:           &auth.AttributeContext_Request{Time: timestamppb.Now(), Http: http},
	}}))
}

func sameTarget(ours *check, theirs *auth.AttributeContext_HttpRequest) bool {
	r := &ours.request
	return r.Method == theirs.GetMethod() && r.Target == theirs.GetPath() && r.Host == theirs.GetHost()
}

func TestEnvoyOurDecoderReadsWhatTheGeneratedEncoderWrites(t *testing.T) {
	t.Parallel()
	testkit.Property(t, 300, func(t *rapid.T) {
		text := func() string { return rapid.StringN(0, 200, -1).Draw(t, "text") }
		body := text()
		headers := rapid.MapOf(rapid.StringMatching(`:?[a-z-]{1,9}`), rapid.String()).Draw(t, "headers")
		http := &auth.AttributeContext_HttpRequest{
			Id: text(), Method: text(), Path: text(), Host: text(), Scheme: text(), Query: text(), Fragment: text(), Protocol: text(), Size: -1,
		}
		if rapid.Bool().Draw(t, "raw") {
			http.RawBody = []byte(body)
			http.HeaderMap = &core.HeaderMap{}
			for name, value := range headers {
				http.HeaderMap.Headers = append(http.HeaderMap.Headers, &core.HeaderValue{Key: name, RawValue: []byte(value)})
			}
		} else {
			http.Body = body
			http.Headers = headers
		}
		data := encode(http)
		var whole, cut check
		whole.decode(data)
		sameContent := string(whole.request.Body) == body && maps.Equal(whole.headers, wire.HeaderMap(headers))
		if whole.broken || whole.source != "192.0.2.7" || !sameTarget(&whole, http) || !sameContent {
			t.Fatalf("got %+v from %v", whole, http)
		}
		cut.decode(data[:rapid.IntRange(1, len(data)-1).Draw(t, "cut")])
		if !cut.broken {
			t.Fatalf("a message cut short gave %+v", cut)
		}
	})
}

func TestEnvoyAFloodOfHeadersIsBroken(t *testing.T) {
	t.Parallel()
	headers := map[string]string{}
	for i := range maxHeaders + 1 {
		headers[strconv.Itoa(i)] = ""
	}
	var c check
	c.decode(encode(&auth.AttributeContext_HttpRequest{Headers: headers}))
	if !c.broken {
		t.Error("it was read")
	}
}

// FuzzCheck holds our decoder against the generated one, wherever that reads the message.
func FuzzCheck(f *testing.F) {
	f.Add(encode(&auth.AttributeContext_HttpRequest{Method: "GET", Path: "/a", Host: "h", Body: "b", Headers: map[string]string{"authorization": "x"}}))
	f.Add(encode(&auth.AttributeContext_HttpRequest{Path: "/a", HeaderMap: &core.HeaderMap{Headers: []*core.HeaderValue{{Key: "k", RawValue: []byte("v")}}}}))
	f.Fuzz(func(t *testing.T, data []byte) {
		var ours check
		var theirs auth.CheckRequest
		ours.decode(data)
		if ours.broken || proto.Unmarshal(data, &theirs) != nil {
			return
		}
		http := theirs.GetAttributes().GetRequest().GetHttp()
		if !sameTarget(&ours, http) {
			t.Fatalf("got %+v from %v", ours.request, http)
		}
	})
}
