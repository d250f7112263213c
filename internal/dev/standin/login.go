package standin

import (
	"crypto/rand"
	"net/http"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
)

// Connection is the tenant's database connection.
const Connection = "Username-Password-Authentication"

// Account is a user of the tenant.
type Account struct {
	ID       string
	Email    string
	Password string
}

// Add puts an account in the tenant.
func (t *Tenant) Add(account Account) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.accounts = append(t.accounts, &account)
}

// byEmail needs the lock.
func (t *Tenant) byEmail(email string) *Account {
	if i := slices.IndexFunc(t.accounts, func(a *Account) bool { return a.Email == strings.ToLower(email) }); i >= 0 {
		return t.accounts[i]
	}
	return nil
}

type oauthError struct {
	Error       string `json:"error"`
	Description string `json:"error_description"`
}

// parameters reads a form or a JSON object, as the Authentication API does.
func parameters(r *http.Request) func(string) string {
	if !strings.HasPrefix(r.Header.Get("Content-Type"), "application/json") {
		return r.PostFormValue
	}
	var fields Fields
	_ = json.UnmarshalRead(r.Body, &fields) // A broken body has no parameters, and is refused for that.
	return func(name string) string {
		text, _ := fields[name].(string)
		return text
	}
}

// issue is the password grant.
func (t *Tenant) issue(w http.ResponseWriter, r *http.Request) {
	get := parameters(r)
	t.mu.Lock()
	account := t.byEmail(get("username"))
	t.mu.Unlock()
	switch audience := get("audience"); {
	case get("grant_type") != "password":
		reply(w, http.StatusForbidden, oauthError{"unsupported_grant_type", "The stand-in has the password grant."})
	case account == nil || account.Password != get("password"):
		reply(w, http.StatusForbidden, oauthError{"invalid_grant", "Wrong email or password."})
	case audience == "":
		grant(w, rand.Text()) // With no audience Auth0's token is opaque.
	case audience != Audience:
		reply(w, http.StatusForbidden, oauthError{"access_denied", "Service not found: " + audience})
	default:
		grant(w, t.Token(account.ID))
	}
}

func grant(w http.ResponseWriter, token string) {
	reply(w, http.StatusOK, struct {
		Token     string `json:"access_token"`
		Type      string `json:"token_type"`
		ExpiresIn int    `json:"expires_in"`
	}{token, "Bearer", int(tokenLife.Seconds())})
}

func (t *Tenant) signUp(w http.ResponseWriter, r *http.Request) {
	get := parameters(r)
	t.mu.Lock()
	defer t.mu.Unlock()
	id, email := strings.ToLower(rand.Text()), strings.ToLower(get("email"))
	if !strings.Contains(email, "@") || get("password") == "" || get("connection") != Connection || t.byEmail(email) != nil {
		reply(w, http.StatusBadRequest, oauthError{"invalid_signup", "Give a new email, a password and the connection " + Connection + "."})
		return
	}
	t.accounts = append(t.accounts, &Account{ID: "auth0|" + id, Email: email, Password: get("password")})
	reply(w, http.StatusOK, struct {
		ID    string `json:"_id"`
		Email string `json:"email"`
	}{id, email})
}
