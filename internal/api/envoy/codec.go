package envoy

import (
	auth "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	"google.golang.org/grpc"
	"google.golang.org/grpc/encoding"
	"google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/mem"

	"github.com/postern/postern/internal/platform/strictjson"
)

// ServerOptions are what a gRPC server needs to carry [Service].
func ServerOptions() []grpc.ServerOption {
	return []grpc.ServerOption{
		grpc.ForceServerCodecV2(codec{encoding.GetCodecV2(proto.Name)}),
		// Room past the limit on bodies, so that one over it gets a verdict and not a gRPC error.
		grpc.MaxRecvMsgSize(4 * strictjson.MaxBytes),
	}
}

// codec turns a check that cannot be decoded, as when a client's bytes are not
// UTF-8, into an empty one. That is denied, where a gRPC error might fail open.
type codec struct{ encoding.CodecV2 }

func (c codec) Unmarshal(data mem.BufferSlice, into any) error {
	err := c.CodecV2.Unmarshal(data, into)
	if check, ok := into.(*auth.CheckRequest); ok && err != nil {
		check.Reset()
		return nil //nolint:nilerr // See the type.
	}
	return err
}
