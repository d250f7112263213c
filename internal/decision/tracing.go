package decision

import (
	"context"

	"go.opentelemetry.io/otel/attribute"
	otelcodes "go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"
)

// annotate ties a request's span to its verdict. The decision's id leads to the rest, so nothing that a caller wrote is in it.
func annotate(ctx context.Context, ev *Evaluation) {
	span := trace.SpanFromContext(ctx)
	if !span.IsRecording() {
		return
	}
	span.SetName(string(ev.Transport))
	span.SetAttributes(
		attribute.String("postern.way", string(ev.Transport)), attribute.String("postern.code", string(ev.Code)),
		attribute.String("postern.decision_id", ev.ID), attribute.String("postern.policy_version", ev.PolicyVersion),
		attribute.String("postern.route", ev.Route()), attribute.String("postern.business_id", string(ev.Subject.BusinessID)))
	if ev.Code == Unavailable {
		span.SetStatus(otelcodes.Error, ev.Reason)
	}
}
