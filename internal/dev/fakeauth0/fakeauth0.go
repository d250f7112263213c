// Package fakeauth0 plays an Auth0 tenant on loopback, for `postern dev` and for
// tests. It is as strict as Auth0, because a lenient one would hide faults.
package fakeauth0

import (
	"context"
	"crypto/rand"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/go-json-experiment/json"
)

// Audience is the one API that the tenant knows.
const Audience = "https://api.example.com"

// Tenant is a running fake Auth0 tenant.
type Tenant struct {
	// Issuer is the tenant's URL, with its last slash.
	Issuer string

	server *http.Server
	now    func() time.Time

	mu       sync.Mutex
	keys     []*Key // published; the first signs
	accounts []*Account
	mailed   []string
	tickets  map[string]ticket

	web    WebApplication
	logins map[string]login
	codes  map[string]code

	application   Application
	machineTokens map[string]machineToken

	calls  []Call
	faults []*Fault
}

// Start serves a tenant with one signing key on a free loopback port.
func Start(ctx context.Context, now func() time.Time) (*Tenant, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	t := &Tenant{
		Issuer: "http://" + listener.Addr().String() + "/", now: now, keys: []*Key{{ID: rand.Text(), Private: firstPrivateKey()}}, tickets: map[string]ticket{}, machineTokens: map[string]machineToken{},
		logins: map[string]login{}, codes: map[string]code{},
		application: Application{
			Scopes: []string{"create:users", "read:users", "update:users", "delete:users", "create:user_tickets"}, TokenLife: tokenLife,
		},
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /.well-known/openid-configuration", t.discovery)
	mux.HandleFunc("GET /.well-known/jwks.json", t.jwks)
	mux.HandleFunc("/authorize", t.authorize)
	mux.HandleFunc("GET /v2/logout", t.logOut)
	mux.HandleFunc("POST /oauth/token", t.issue)
	mux.HandleFunc("POST /dbconnections/signup", t.signUp)
	mux.HandleFunc("POST /dbconnections/change_password", t.mailPasswordLink)
	mux.HandleFunc("/u/reset-verify", t.useTicket)
	mux.HandleFunc("POST /api/v2/users", t.requireScope("create:users", t.createUser))
	mux.HandleFunc("GET /api/v2/users/{id}", t.requireScope("read:users", t.readUser))
	mux.HandleFunc("DELETE /api/v2/users/{id}", t.requireScope("delete:users", t.deleteUser))
	mux.HandleFunc("GET /api/v2/users-by-email", t.requireScope("read:users", t.usersByEmail))
	mux.HandleFunc("POST /api/v2/tickets/password-change", t.requireScope("create:user_tickets", t.createTicket))
	t.server = &http.Server{Handler: http.MaxBytesHandler(t.withFaults(mux), 1<<20), ReadHeaderTimeout: 5 * time.Second}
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
