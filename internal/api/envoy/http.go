package envoy

import (
	"context"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/postern/postern/internal/api/wire"
	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/platform/strictjson"
)

const prefix = "/ext-authz"

// Intercept answers below /ext-authz and passes all else on. It stands in front
// of the mux, which would clean the original path or redirect.
func Intercept(decider *decision.Decider, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		target, ours := strings.CutPrefix(r.RequestURI, prefix)
		if !ours {
			next.ServeHTTP(w, r)
			return
		}
		headers := wire.HTTPHeaders(r.Header)
		ctx := r.Context()
		if ms, err := strconv.ParseInt(headers.Get("x-envoy-expected-rq-timeout-ms"), 10, 32); err == nil && ms > 0 {
			var cancel context.CancelFunc
			ctx, cancel = context.WithTimeout(ctx, time.Duration(ms)*time.Millisecond)
			defer cancel()
		}
		body, err := io.ReadAll(io.LimitReader(r.Body, strictjson.MaxBytes+1))
		// Envoy rewrites Content-Length here, so a zero does not show that there was no body.
		withheld := len(body) == 0 && headers.Get(wire.PartialBody) == ""
		cut := err != nil || withheld || wire.BodyCut(r.Method, headers, body) || cutByClientLength(headers, body)

		v := decider.Decide(ctx, &decision.Request{
			Transport: decision.EnvoyHTTP,
			Caller:    wire.CallerOf(r),
			HTTP:      &decision.HTTPRequest{Method: r.Method, Host: r.Host, Target: target, Headers: headers, Body: body, BodyCut: cut},
		})
		status := v.Code.Status()
		if v.Code == decision.Unavailable {
			status = http.StatusFailedDependency // Envoy takes a 5xx for an error, which may fail open.
		}
		if forged := wire.Forged(headers); v.Allow() && forged != nil {
			w.Header().Set("X-Envoy-Auth-Headers-To-Remove", strings.Join(forged, ","))
		}
		wire.Answer(w, &v, status)
	})
}

// cutByClientLength measures the body against the Content-Length that the client sent, where Envoy is set to pass it on.
// The header can only ever make a body count as cut, so a client gains nothing by forging it.
func cutByClientLength(headers wire.HTTPHeaders, body []byte) bool {
	length, passedOn := strings.CutPrefix(headers.Get("x-original-content-length"), "bytes=")
	if !passedOn || len(body) == 0 {
		return false
	}
	if declared, err := strconv.Atoi(length); err == nil {
		return declared != len(body)
	}
	return wire.ReadsWhenCut(headers.Get("content-type"), body)
}
