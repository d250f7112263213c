package fakeauth0

import (
	"crypto/rand"
	"net/http"
	"strings"

	"github.com/go-json-experiment/json"
)

type oauthError struct {
	Error       string `json:"error"`
	Description string `json:"error_description"`
}

type grant struct {
	Token     string `json:"access_token"`
	IDToken   string `json:"id_token,omitempty"`
	Type      string `json:"token_type"`
	ExpiresIn int    `json:"expires_in"`
	Scope     string `json:"scope,omitempty"`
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

func (t *Tenant) issue(w http.ResponseWriter, r *http.Request) {
	switch get := parameters(r); get("grant_type") {
	case "password":
		t.logIn(w, get)
	case "authorization_code":
		t.redeem(w, get)
	case "client_credentials":
		t.issueToMachine(w, r, get)
	default:
		reply(w, http.StatusForbidden, oauthError{"unsupported_grant_type", "The stand-in has the authorization_code, password and client_credentials grants."})
	}
}

func (t *Tenant) logIn(w http.ResponseWriter, get func(string) string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	account := t.byEmail(get("username"))
	audience := get("audience")
	switch {
	case account == nil || account.Password == "" || account.Password != get("password"):
		reply(w, http.StatusForbidden, oauthError{"invalid_grant", "Wrong email or password."})
	case account.Blocked:
		reply(w, http.StatusUnauthorized, oauthError{"unauthorized", "user is blocked"})
	case audience != Audience && audience != "":
		reply(w, http.StatusForbidden, oauthError{"access_denied", "Service not found: " + audience})
	default:
		account.Logins++
		token := rand.Text() // With no audience Auth0's token is opaque.
		if audience != "" {
			token = t.keys[0].Sign(t.keys[0].Header(), t.Claims(account.ID))
		}
		reply(w, http.StatusOK, grant{Token: token, Type: "Bearer", ExpiresIn: int(tokenLife.Seconds())})
	}
}

func (t *Tenant) signUp(w http.ResponseWriter, r *http.Request) {
	get := parameters(r)
	t.mu.Lock()
	defer t.mu.Unlock()
	email := strings.ToLower(get("email"))
	if !strings.Contains(email, "@") || !isStrongPassword(get("password")) || get("connection") != Connection || t.byEmail(email) != nil {
		reply(w, http.StatusBadRequest, oauthError{"invalid_signup", "Give a new email, a strong password and the connection " + Connection + "."})
		return
	}
	account := t.add(Account{Email: email, Password: get("password")})
	t.mailed = append(t.mailed, "verification to "+email)
	reply(w, http.StatusOK, struct {
		ID    string `json:"_id"`
		Email string `json:"email"`
	}{strings.TrimPrefix(account.ID, "auth0|"), email})
}

// mailPasswordLink answers alike whether or not there is such an account.
func (t *Tenant) mailPasswordLink(w http.ResponseWriter, r *http.Request) {
	get := parameters(r)
	t.mu.Lock()
	defer t.mu.Unlock()
	if get("connection") != Connection || get("email") == "" {
		reply(w, http.StatusBadRequest, oauthError{"bad_request", "email and a database connection are required"})
		return
	}
	if account := t.byEmail(get("email")); account != nil {
		t.mailed = append(t.mailed, "password link to "+account.Email)
	}
}

// Mailed lists the mail that Auth0 itself would have sent.
func (t *Tenant) Mailed() []string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return append([]string{}, t.mailed...)
}
