package telemetry

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"time"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/sdk/resource"
	sdk "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"
)

const scope = "postern"

// Tracer begins the span of each request. Where it is nil, nothing is wrapped and no span is made.
type Tracer struct {
	provider *sdk.TracerProvider
	tracer   trace.Tracer
}

// NewTracer exports over OTLP and HTTP. The standard OTEL_ variables set its sampler, headers and resource.
func NewTracer(ctx context.Context, collector string, log *slog.Logger) (*Tracer, error) {
	u, err := url.Parse(collector)
	if err != nil || !isCollectorURL(u) {
		return nil, errors.New("write the collector's OTLP/HTTP address, such as http://127.0.0.1:4318. Credentials go in OTEL_EXPORTER_OTLP_HEADERS")
	}
	u.Path = strings.TrimSuffix(strings.TrimRight(u.Path, "/"), "/v1/traces") + "/v1/traces"
	exporter, err := otlptracehttp.New(ctx, otlptracehttp.WithEndpointURL(u.String()))
	if err != nil {
		return nil, err
	}
	about, err := resource.New(ctx, resource.WithAttributes(attribute.String("service.name", scope)), resource.WithFromEnv())
	if err != nil {
		return nil, err
	}
	var throttle Throttle
	otel.SetErrorHandler(otel.ErrorHandlerFunc(func(err error) {
		if throttle.Allow() {
			log.Warn("could not export traces", "error", err)
		}
	}))
	provider := sdk.NewTracerProvider(sdk.WithBatcher(exporter), sdk.WithResource(about)) // A full queue drops spans, and never waits.
	return &Tracer{provider, provider.Tracer(scope)}, nil
}

func isCollectorURL(u *url.URL) bool {
	isHTTP := u.Scheme == "http" || u.Scheme == "https"
	return isHTTP && u.Host != "" && u.User == nil
}

// Close sends what it can in a moment.
func (t *Tracer) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	_ = t.provider.Shutdown(ctx) // Spans that cannot be sent now are lost either way.
}

// Start continues the trace that a caller's W3C headers name, or begins one.
func (t *Tracer) Start(ctx context.Context, name string, header func(name string) string) (context.Context, trace.Span) {
	carrier := propagation.MapCarrier{"traceparent": header("traceparent"), "tracestate": header("tracestate")}
	return t.tracer.Start(propagation.TraceContext{}.Extract(ctx, carrier), name, trace.WithSpanKind(trace.SpanKindServer))
}

// Wrap names each span after its route's pattern, and never its path, which can hold a secret. Probes get none.
func (t *Tracer) Wrap(next http.Handler) http.Handler {
	if t == nil {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if path := r.RequestURI; path == "/healthz" || path == "/readyz" || path == "/metrics" {
			next.ServeHTTP(w, r)
			return
		}
		ctx, span := t.Start(r.Context(), "HTTP", r.Header.Get)
		defer span.End()
		r = r.WithContext(ctx)
		next.ServeHTTP(w, r)
		if r.Pattern != "" {
			span.SetName(r.Pattern)
		}
	})
}

// Child begins a span below the context's, if that one is being recorded.
func Child(ctx context.Context, name string) context.Context {
	if parent := trace.SpanFromContext(ctx); parent.IsRecording() {
		ctx, _ = parent.TracerProvider().Tracer(scope).Start(ctx, name, trace.WithSpanKind(trace.SpanKindClient))
	}
	return ctx
}

// End ends what [Child] began. An error's text stays out of it, since that can quote a value.
func End(ctx context.Context, err error) {
	if span := trace.SpanFromContext(ctx); span.IsRecording() {
		if err != nil {
			span.SetStatus(codes.Error, "")
		}
		span.End()
	}
}
