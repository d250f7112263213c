package admin

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/activity"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/auditapi"
	"github.com/postern/postern/internal/manage/auth0logs"
	"github.com/postern/postern/internal/manage/page"
)

type auditQuery struct {
	InBusiness
	audit.Query
}

// ExportParams is the parameters of an export.
type ExportParams struct {
	audit.Filter

	Format audit.Format `query:"format" enum:"jsonl,csv" default:"jsonl"`
}

type auditExport struct {
	InBusiness
	ExportParams
}

type feedQuery struct {
	InBusiness
	activity.Query
}

const auth0LogsID = "take-auth0-logs"

type logDelivery struct {
	RawBody []byte `contentType:"application/json"`
}

var operatorsChain = auditapi.Chain{Operators: true}

func (a *api) auditRoutes() {
	handle(a, endpoint{"list-audit", http.MethodGet, businessPath + "/audit", "Read the audit trail, newest first", 0},
		func(ctx context.Context, c *manage.Caller, in *auditQuery) (audit.EntryPage, error) {
			return a.Audit.List(ctx, c, auditapi.Chain{Business: in.Business}, in.Query)
		})
	handle(a, endpoint{"list-operators-audit", http.MethodGet, "/v1/audit", "Read the operators' trail, which has outsiders' events too (operators)", 0},
		func(ctx context.Context, c *manage.Caller, in *audit.Query) (audit.EntryPage, error) {
			return a.Audit.List(ctx, c, operatorsChain, *in)
		})
	handleExport(a, endpoint{"export-audit", http.MethodGet, businessPath + "/audit/export", "Download the audit trail, oldest first", 0},
		func(in *auditExport) (auditapi.Chain, *ExportParams) {
			return auditapi.Chain{Business: in.Business}, &in.ExportParams
		})
	handleExport(a, endpoint{"export-operators-audit", http.MethodGet, "/v1/audit/export", "Download the operators' trail (operators)", 0},
		func(in *ExportParams) (auditapi.Chain, *ExportParams) { return operatorsChain, in })
	handle(a, endpoint{auth0LogsID, http.MethodPost, "/v1/auth0/logs", "Take failed logins from an Auth0 log stream (operators)", 0},
		func(ctx context.Context, c *manage.Caller, in *logDelivery) (auth0logs.IngestResult, error) {
			return a.Auth0Logs.Ingest(ctx, c, in.RawBody)
		})
	handle(a, endpoint{"post-activity", http.MethodPost, businessPath + "/activity", "Add the app's own events to the trail", http.StatusCreated},
		posted(a.Activity.Post))
	handle(a, endpoint{"list-activity", http.MethodGet, businessPath + "/activity", "Read the feed that the caller's role sees, newest first", 0},
		func(ctx context.Context, c *manage.Caller, in *feedQuery) (page.Page[activity.Item], error) {
			return a.Activity.Feed(ctx, c, in.Business, in.Query)
		})
}

func handleExport[In any](a *api, e endpoint, read func(*In) (auditapi.Chain, *ExportParams)) {
	register(a, e, func(ctx context.Context, c *manage.Caller, in *In) (*huma.StreamResponse, error) {
		chain, wanted := read(in)
		export, err := a.Audit.Export(ctx, c, chain, wanted.Filter)
		if err != nil {
			return nil, err
		}
		return &huma.StreamResponse{Body: func(hc huma.Context) {
			r, w := humago.Unwrap(hc)
			Download(w, r, a.Log, export, wanted.Format)
		}}, nil
	}, func(_ *manage.Caller, stream *huma.StreamResponse) *huma.StreamResponse { return stream })
}
