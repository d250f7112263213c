package fakeauth0

import (
	"crypto/rand"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
)

// The tenant's one machine-to-machine application.
const (
	ClientID     = "stand-in-client"
	ClientSecret = "stand-in-secret"
)

// Application is how that application is set up. Tests change it.
type Application struct {
	Scopes    []string
	TokenLife time.Duration
}

// Configure changes the application.
func (t *Tenant) Configure(change func(*Application)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	change(&t.application)
}

// machineToken lives by the real clock, as its client's library counts.
type machineToken struct {
	scopes []string
	until  time.Time
}

func (t *Tenant) issueToMachine(w http.ResponseWriter, r *http.Request, get func(string) string) {
	id, secret, basic := r.BasicAuth()
	if !basic {
		id = get("client_id")
		secret = get("client_secret")
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	switch {
	case id != ClientID || secret != ClientSecret:
		reply(w, http.StatusUnauthorized, oauthError{"access_denied", "Unauthorized"})
	case get("audience") != t.Issuer+"api/v2/":
		reply(w, http.StatusForbidden, oauthError{"access_denied", "Service not enabled within domain: " + get("audience")})
	default:
		app := t.application
		token := rand.Text()
		t.machineTokens[token] = machineToken{app.Scopes, time.Now().Add(app.TokenLife)}
		reply(w, http.StatusOK, grant{Token: token, Type: "Bearer", ExpiresIn: int(app.TokenLife.Seconds()), Scope: strings.Join(app.Scopes, " ")})
	}
}

func refuse(w http.ResponseWriter, status int, message string) {
	reply(w, status, struct {
		StatusCode int    `json:"statusCode"`
		Error      string `json:"error"`
		Message    string `json:"message"`
	}{status, http.StatusText(status), message})
}

func tooMany(w http.ResponseWriter, reset time.Time) {
	w.Header().Set("X-RateLimit-Reset", strconv.FormatInt(reset.Unix(), 10))
	refuse(w, http.StatusTooManyRequests, "Global limit has been reached")
}

// requireScope checks the token and its scope, and runs the call under the lock.
func (t *Tenant) requireScope(scope string, call http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		t.mu.Lock()
		defer t.mu.Unlock()
		switch token := t.machineTokens[strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")]; {
		case !time.Now().Before(token.until):
			refuse(w, http.StatusUnauthorized, "Invalid token")
		case !slices.Contains(token.scopes, scope):
			refuse(w, http.StatusForbidden, "Insufficient scope, expected any of: "+scope)
		case strings.Contains(r.RequestURI, "|"):
			refuse(w, http.StatusBadRequest, "A bar must be percent-encoded")
		default:
			call(w, r)
		}
	}
}

func decode[Body any](w http.ResponseWriter, r *http.Request, into *Body) bool {
	err := json.UnmarshalRead(r.Body, into, json.RejectUnknownMembers(true))
	if err != nil {
		refuse(w, http.StatusBadRequest, "Payload validation error: "+err.Error())
	}
	return err == nil
}

// profile is an account as the Management API shows it. What is zero is left out, as there.
type profile struct {
	ID          string     `json:"user_id"`
	Email       string     `json:"email"`
	Verified    bool       `json:"email_verified"`
	Blocked     bool       `json:"blocked,omitzero"`
	Logins      int        `json:"logins_count,omitzero"`
	AppMetadata Fields     `json:"app_metadata,omitempty"`
	Identities  []identity `json:"identities"`
}

type identity struct {
	Connection string `json:"connection"`
	Provider   string `json:"provider"`
	UserID     string `json:"user_id"`
}

func (a *Account) profile() profile {
	provider, id, _ := strings.Cut(a.ID, "|")
	return profile{a.ID, a.Email, a.Verified, a.Blocked, a.Logins, a.AppMetadata, []identity{{a.Connection, provider, id}}}
}

func (t *Tenant) createUser(w http.ResponseWriter, r *http.Request) {
	var in struct {
		Connection  string `json:"connection"`
		Email       string `json:"email"`
		Password    string `json:"password"`
		Verified    bool   `json:"email_verified"`
		VerifyEmail *bool  `json:"verify_email"`
		Blocked     bool   `json:"blocked"`
		AppMetadata Fields `json:"app_metadata"`
	}
	if !decode(w, r, &in) {
		return
	}
	switch {
	case in.Connection != Connection:
		refuse(w, http.StatusBadRequest, "The connection does not exist.")
	case !strings.Contains(in.Email, "@"):
		refuse(w, http.StatusBadRequest, "Payload validation error: email")
	case !isStrongPassword(in.Password):
		refuse(w, http.StatusBadRequest, "PasswordStrengthError: Password is too weak")
	case t.byEmail(in.Email) != nil:
		refuse(w, http.StatusConflict, "The user already exists.")
	default:
		account := t.add(Account{Email: strings.ToLower(in.Email), Password: in.Password, Verified: in.Verified, Blocked: in.Blocked, AppMetadata: in.AppMetadata})
		if in.VerifyEmail == nil || *in.VerifyEmail {
			t.mailed = append(t.mailed, "verification to "+account.Email)
		}
		reply(w, http.StatusCreated, account.profile())
	}
}

func (t *Tenant) readUser(w http.ResponseWriter, r *http.Request) {
	if account := t.byID(r.PathValue("id")); account != nil {
		reply(w, http.StatusOK, account.profile())
	} else {
		refuse(w, http.StatusNotFound, "The user does not exist.")
	}
}

func (t *Tenant) deleteUser(w http.ResponseWriter, r *http.Request) {
	t.remove(r.PathValue("id"))
	w.WriteHeader(http.StatusNoContent)
}

// usersByEmail is case-sensitive, and finds one account for each connection.
func (t *Tenant) usersByEmail(w http.ResponseWriter, r *http.Request) {
	var found []profile
	for _, account := range t.accounts {
		if account.Email == r.URL.Query().Get("email") {
			found = append(found, account.profile())
		}
	}
	reply(w, http.StatusOK, found)
}
