// Package standin plays an Auth0 tenant on loopback, for `postern dev` and for
// tests. It is as strict as Auth0, because a lenient one would hide faults.
package standin

import (
	"context"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/go-json-experiment/json"
)

// Audience is the one API that the tenant knows.
const Audience = "https://api.example.com"

// Tenant is a running stand-in.
type Tenant struct {
	// Issuer is the tenant's URL, with its last slash.
	Issuer string

	server *http.Server
	now    func() time.Time

	mu       sync.Mutex
	keys     []*Key // published; the first signs
	accounts []*Account
	down     bool
	fetches  int
}

// Start serves a tenant with one signing key on a free loopback port.
func Start(ctx context.Context, now func() time.Time) (*Tenant, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	t := &Tenant{Issuer: "http://" + listener.Addr().String() + "/", now: now, keys: []*Key{NewKey()}}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /.well-known/openid-configuration", t.discovery)
	mux.HandleFunc("GET /.well-known/jwks.json", t.jwks)
	mux.HandleFunc("POST /oauth/token", t.issue)
	mux.HandleFunc("POST /dbconnections/signup", t.signUp)
	t.server = &http.Server{Handler: http.MaxBytesHandler(mux, 1<<20), ReadHeaderTimeout: 5 * time.Second}
	go func() { _ = t.server.Serve(listener) }() // It returns when Close is called.
	return t, nil
}

// Close stops the tenant.
func (t *Tenant) Close() { t.server.Close() }

func (t *Tenant) discovery(w http.ResponseWriter, _ *http.Request) {
	reply(w, http.StatusOK, struct {
		Issuer     string   `json:"issuer"`
		Token      string   `json:"token_endpoint"`
		Keys       string   `json:"jwks_uri"`
		Algorithms []string `json:"id_token_signing_alg_values_supported"`
	}{t.Issuer, t.Issuer + "oauth/token", t.Issuer + ".well-known/jwks.json", []string{"RS256"}})
}

func reply[Body any](w http.ResponseWriter, status int, body Body) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.MarshalWrite(w, body) // A caller who has gone cannot be told.
}
