// Package admin serves the management API under /v1, and its OpenAPI document.
package admin

import (
	"context"
	"log/slog"
	"net/http"
	"reflect"
	"strconv"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/postern/postern/internal/api/wire"
	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/activity"
	"github.com/postern/postern/internal/manage/apikey"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/auditapi"
	"github.com/postern/postern/internal/manage/auth0logs"
	"github.com/postern/postern/internal/manage/field"
	"github.com/postern/postern/internal/manage/invite"
	"github.com/postern/postern/internal/manage/keyring"
	"github.com/postern/postern/internal/manage/maintenance"
	"github.com/postern/postern/internal/manage/policyadmin"
	"github.com/postern/postern/internal/manage/sharing"
	"github.com/postern/postern/internal/manage/team"
	"github.com/postern/postern/internal/platform/strictjson"
)

const (
	callTimeout = 20 * time.Second
	// The cleanup goes at Auth0's pace.
	cleanupTimeout = 15 * time.Minute
)

// Services are the calls that the API exposes.
type Services struct {
	Gate        *manage.Gate
	Team        *team.Service
	APIKeys     *apikey.Service
	Invites     *invite.Service
	Sharing     *sharing.Service
	PolicyAdmin *policyadmin.Service
	Audit       *auditapi.Service
	Auth0Logs   *auth0logs.Service
	Activity    *activity.Service
	Keyrings    *keyring.Service
	Maintenance *maintenance.Service
}

// Config holds the dependencies of the API.
type Config struct {
	Services

	Origins []string
	Log     *slog.Logger
	Metrics prometheus.Registerer
}

type api struct {
	Config

	huma  huma.API
	calls *prometheus.CounterVec
}

// New returns the API's handler.
func New(c Config) http.Handler {
	mux := http.NewServeMux()
	a := &api{Config: c, huma: humago.New(mux, document())}
	a.calls = promauto.With(c.Metrics).NewCounterVec(prometheus.CounterOpts{
		Name: "postern_admin_calls_total", Help: "Calls to /v1, by operation and HTTP status.",
	}, []string{"operation", "status"})
	a.huma.UseMiddleware(a.count, a.identify, a.refuseIgnored)
	a.businessRoutes()
	a.memberRoutes()
	a.keyRoutes()
	a.invitationRoutes()
	a.groupRoutes()
	a.resourceRoutes()
	a.keyringRoutes()
	a.auditRoutes()
	a.policyRoutes()
	return withCORS(c.Origins, withProblems(mux, c.Log))
}

func document() huma.Config {
	config := huma.DefaultConfig("Postern management API", "1")
	// The stock page loads scripts from elsewhere, and the hook adds "$schema" to every answer.
	config.DocsPath = ""
	config.SchemasPath = ""
	config.CreateHooks = nil
	format := huma.Format{Marshal: huma.DefaultJSONFormat.Marshal, Unmarshal: strictjson.Unmarshal}
	config.Formats = map[string]huma.Format{"application/json": format, "json": format}
	config.RejectUnknownQueryParameters = true
	config.Components.SecuritySchemes = map[string]*huma.SecurityScheme{
		"bearer": {Type: "http", Scheme: "bearer", Description: "An Auth0 access token, an API key or an operator key."},
		"key":    {Type: "apiKey", In: "header", Name: "X-API-Key"},
	}
	config.Security = []map[string][]string{{"bearer": {}}, {"key": {}}}
	schemas := huma.NewMapRegistry("#/components/schemas/", schemaName)
	config.Components.Schemas = schemas
	schemas.RegisterTypeAlias(reflect.TypeFor[strictjson.Object](), reflect.TypeFor[map[string]any]())
	schemas.RegisterTypeAlias(reflect.TypeFor[field.Nullable[string]](), reflect.TypeFor[string]())
	schemas.RegisterTypeAlias(reflect.TypeFor[field.Nullable[time.Time]](), reflect.TypeFor[time.Time]())
	schemas.RegisterTypeAlias(reflect.TypeFor[field.Nullable[sharing.Ref]](), reflect.TypeFor[parentSchema]())
	schemas.RegisterTypeAlias(reflect.TypeFor[audit.Hex](), reflect.TypeFor[string]())
	return config
}

func (a *api) count(ctx huma.Context, next func(huma.Context)) {
	next(ctx)
	a.calls.WithLabelValues(ctx.Operation().OperationID, strconv.Itoa(ctx.Status())).Inc()
}

type callerKey struct{}

// identify runs before the body is read, so that a stranger gets nothing parsed.
func (a *api) identify(hc huma.Context, next func(huma.Context)) {
	r, w := humago.Unwrap(hc)
	timeout := callTimeout
	if hc.Operation().OperationID == cleanupID {
		timeout = cleanupTimeout
		until := time.Now().Add(timeout + callTimeout)
		connection := http.NewResponseController(w) // net/http's connections take both deadlines.
		_ = connection.SetReadDeadline(until)
		_ = connection.SetWriteDeadline(until)
	}
	ctx, cancel := context.WithTimeout(hc.Context(), timeout)
	defer cancel()
	hc.SetHeader("Cache-Control", "no-store")
	caller, err := a.Gate.Identify(ctx, decision.CallerOf(wire.HTTPHeaders(r.Header), r.RemoteAddr))
	if err != nil {
		a.problemOf(hc.Operation().OperationID, err).write(hc)
		return
	}
	next(huma.WithContext(hc, context.WithValue(ctx, callerKey{}, caller)))
}

// call is one operation's work.
type call[In, Out any] func(context.Context, *manage.Caller, *In) (Out, error)

type reply[Out any] struct {
	Revision string `header:"Postern-Revision" doc:"After a write: the min_revision that /decide takes."`
	Body     Out
}

type emptyReply struct {
	Revision string `header:"Postern-Revision" doc:"The min_revision that /decide takes."`
}

type endpoint struct {
	id, method, path, summary string
	status                    int // 200 if zero, or 204 with no body
}

// handle adds an operation that answers with a body.
func handle[In, Out any](a *api, e endpoint, fn call[In, Out]) {
	register(a, e, fn, func(c *manage.Caller, out Out) *reply[Out] { return &reply[Out]{c.Revision, out} })
}

// handleEmpty adds an operation that answers 204.
func handleEmpty[In any](a *api, e endpoint, fn call[In, manage.Done]) {
	register(a, e, fn, func(c *manage.Caller, _ manage.Done) *emptyReply { return &emptyReply{c.Revision} })
}

type putReply[Out any] struct {
	Status   int
	Revision string `header:"Postern-Revision" doc:"The min_revision that /decide takes."`
	Body     Out
}

// handlePut adds an operation that answers 201 where it created something, and otherwise 200.
func handlePut[In, Out any](a *api, e endpoint, fn func(context.Context, *manage.Caller, *In) (_ Out, created bool, _ error)) {
	register(a, e, func(ctx context.Context, c *manage.Caller, in *In) (*putReply[Out], error) {
		out, created, err := fn(ctx, c, in)
		if err != nil {
			return nil, err
		}
		reply := &putReply[Out]{http.StatusOK, c.Revision, out}
		if created {
			reply.Status = http.StatusCreated
		}
		return reply, nil
	}, func(_ *manage.Caller, reply *putReply[Out]) *putReply[Out] { return reply })
	responses := a.huma.OpenAPI().Paths[e.path].Put.Responses
	responses["201"] = &huma.Response{Description: "Created", Headers: responses["200"].Headers, Content: responses["200"].Content}
}

func register[In, Out, Reply any](a *api, e endpoint, fn call[In, Out], wrap func(*manage.Caller, Out) *Reply) {
	huma.Register(a.huma, huma.Operation{
		OperationID: e.id, Method: e.method, Path: e.path, Summary: e.summary,
		DefaultStatus: e.status, MaxBodyBytes: strictjson.MaxBytes,
		SkipValidateBody: e.id == auth0LogsID, // Its shape is Auth0's to choose.
	}, func(ctx context.Context, in *In) (*Reply, error) {
		caller, _ := ctx.Value(callerKey{}).(*manage.Caller)
		out, err := fn(ctx, caller, in)
		if err != nil {
			p := a.problemOf(e.id, err)
			return nil, huma.ErrorWithHeaders(p, p.headers())
		}
		return wrap(caller, out), nil
	})
}
