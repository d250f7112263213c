package decision

import (
	"context"

	"go.opentelemetry.io/otel/attribute"
	otelcodes "go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"
)

// annotate ties a request's span to its verdict. The decision's id leads to the rest, so nothing that a caller wrote is in it.
func annotate(ctx context.Context, t *Trial) {
	span := trace.SpanFromContext(ctx)
	if !span.IsRecording() {
		return
	}
	span.SetName(string(t.Way))
	span.SetAttributes(
		attribute.String("postern.way", string(t.Way)), attribute.String("postern.code", string(t.Code)),
		attribute.String("postern.decision_id", t.ID), attribute.String("postern.policy_version", t.PolicyVersion),
		attribute.String("postern.route", t.Route()), attribute.String("postern.business_id", t.Subject.BusinessID))
	if t.Code == Unavailable {
		span.SetStatus(otelcodes.Error, t.Reason)
	}
}
