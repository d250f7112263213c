package fakeauth0

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"html/template"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

// The one regular web application.
const (
	ConsoleID     = "stand-in-console"
	ConsoleSecret = "stand-in-console-secret"
)

const (
	loginCookie = "stand-in-login"
	codeLife    = 30 * time.Second
)

// WebApplication is how the tenant's owner has set that application up.
type WebApplication struct {
	Callback, AfterLogout, Login string
	// Offered are the addresses that the login page offers, with no password asked.
	Offered []string
	// IDClaims replace those of an ID token, for tests.
	IDClaims Fields
}

// ConsoleAt is the set-up for a console at a base URL.
func ConsoleAt(base string) WebApplication {
	return WebApplication{Callback: base + "/console/callback", AfterLogout: base + "/console/signed-out", Login: base + "/console/login"}
}

// SetWebApplication replaces the set-up.
func (t *Tenant) SetWebApplication(app WebApplication) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.web = app
}

// login is a person's session with the tenant itself.
type login struct {
	userID string
	at     time.Time
}

type code struct {
	login

	request url.Values
	until   time.Time
}

// screen is any page of the tenant.
type screen struct {
	Text, Link     string
	SignIn, Choose bool
	Offered        []string
}

var screenPage = template.Must(template.New("").Parse(`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Auth0 stand-in</title>
<style>
body { max-width: 22rem; margin: 3rem auto; padding: 0 1rem; font: 16px/1.5 system-ui, sans-serif }
input, button { display: block; box-sizing: border-box; width: 100%; margin: .25rem 0 .75rem; padding: .5rem; font: inherit }
</style>
<main>
<h1>Auth0 stand-in</h1>
<p>{{.Text}}</p>
{{with .Offered}}<form method="post">{{range .}}<button name="as" value="{{.}}">{{.}}</button>{{end}}</form><p>Or with a password:</p>{{end}}
{{if .SignIn}}<form method="post">
<label>Email <input type="email" name="username" required></label>
<label>Password <input type="password" name="password" required></label>
<button>Continue</button></form>{{end}}
{{if .Choose}}<form method="post"><label>Password <input type="password" name="password" required></label> <button>Set it</button></form>{{end}}
{{with .Link}}<p><a href="{{.}}">Back to the application</a></p>{{end}}
</main>
</html>
`))

func (s screen) show(w http.ResponseWriter, status int) {
	w.WriteHeader(status)
	_ = screenPage.Execute(w, s) // A reader who has gone cannot be told.
}

// authorize is Universal Login. Whoever has a session with the tenant passes straight through, unless the request forbids that.
func (t *Tenant) authorize(w http.ResponseWriter, r *http.Request) {
	q := r.URL.Query()
	form := loginForm{email: r.PostFormValue("username"), password: r.PostFormValue("password"), as: r.PostFormValue("as")}
	t.mu.Lock()
	defer t.mu.Unlock()
	back := func(answer url.Values) {
		answer.Set("state", q.Get("state"))
		http.Redirect(w, r, t.web.Callback+"?"+answer.Encode(), http.StatusFound)
	}
	switch {
	case q.Get("client_id") != ConsoleID || t.web.Callback == "" || q.Get("redirect_uri") != t.web.Callback:
		screen{Text: "Callback URL mismatch."}.show(w, http.StatusForbidden)
		return
	case q.Get("response_type") != "code" || q.Get("code_challenge_method") != "S256" || !slices.Contains(strings.Fields(q.Get("scope")), "openid"):
		back(url.Values{"error": {"invalid_request"}, "error_description": {"The stand-in takes a request for a code, with openid and PKCE."}})
		return
	case q.Has("audience") && q.Get("audience") != Audience:
		back(url.Values{"error": {"access_denied"}, "error_description": {"Service not found: " + q.Get("audience")}})
		return
	}
	session := t.existingLogin(r)
	page := screen{Text: "Sign in.", SignIn: true, Offered: t.web.Offered}
	if r.Method == http.MethodPost {
		session = t.signIn(w, form)
		page.Text = "Wrong email or password." // The page is shown only if that failed.
	}
	if account := t.byID(session.userID); account == nil || account.Blocked {
		page.show(w, http.StatusOK)
		return
	}
	secret := rand.Text()
	t.codes[secret] = code{session, q, t.now().Add(codeLife)}
	back(url.Values{"code": {secret}})
}

// loginForm is what the login page posts: an email and a password, or one of the offered addresses.
type loginForm struct{ email, password, as string }

// signIn starts a session and sets its cookie. It returns the zero login if the form opens no account.
func (t *Tenant) signIn(w http.ResponseWriter, form loginForm) login {
	account := t.accountFor(form)
	if account == nil || account.Blocked {
		return login{}
	}
	secret := rand.Text()
	session := login{account.ID, t.now()}
	t.logins[secret] = session
	account.Logins++
	http.SetCookie(w, &http.Cookie{Name: loginCookie, Value: secret, Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode})
	return session
}

func (t *Tenant) accountFor(form loginForm) *Account {
	if slices.Contains(t.web.Offered, form.as) {
		return t.byEmail(form.as)
	}
	account := t.byEmail(form.email)
	if account == nil || account.Password == "" || account.Password != form.password {
		return nil
	}
	return account
}

func (t *Tenant) existingLogin(r *http.Request) login {
	cookie, err := r.Cookie(loginCookie)
	if err != nil || r.URL.Query().Get("prompt") == "login" {
		return login{}
	}
	session := t.logins[cookie.Value]
	if maxAge, err := strconv.Atoi(r.URL.Query().Get("max_age")); err == nil && t.now().Sub(session.at) > time.Duration(maxAge)*time.Second {
		return login{}
	}
	return session
}

// redeem exchanges a code, once.
func (t *Tenant) redeem(w http.ResponseWriter, get func(string) string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	c := t.codes[get("code")]
	proof := sha256.Sum256([]byte(get("code_verifier")))
	delete(t.codes, get("code"))
	switch account := t.byID(c.userID); {
	case get("client_id") != ConsoleID || get("client_secret") != ConsoleSecret:
		reply(w, http.StatusUnauthorized, oauthError{"access_denied", "Unauthorized"})
	case account == nil || t.now().After(c.until) || get("redirect_uri") != c.request.Get("redirect_uri"):
		reply(w, http.StatusForbidden, oauthError{"invalid_grant", "Invalid authorization code"})
	case base64.RawURLEncoding.EncodeToString(proof[:]) != c.request.Get("code_challenge"):
		reply(w, http.StatusForbidden, oauthError{"invalid_grant", "Failed to verify code verifier"})
	default:
		key := t.keys[0]
		access := rand.Text()
		if c.request.Has("audience") {
			access = key.Sign(key.Header(), t.Claims(account.ID))
		}
		claims := Fields{
			"iss": t.Issuer, "sub": account.ID, "aud": ConsoleID, "iat": t.now().Unix(), "exp": t.now().Add(10 * time.Hour).Unix(),
			"nonce": c.request.Get("nonce"), "email": account.Email, "email_verified": account.Verified,
		}
		if c.request.Has("max_age") {
			claims["auth_time"] = c.at.Unix()
		}
		maps.Copy(claims, t.web.IDClaims)
		reply(w, http.StatusOK, grant{Token: access, IDToken: key.Sign(key.Header(), claims), Type: "Bearer", ExpiresIn: int(tokenLife.Seconds())})
	}
}

func (t *Tenant) logOut(w http.ResponseWriter, r *http.Request) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if q := r.URL.Query(); q.Get("client_id") != ConsoleID || q.Get("returnTo") != t.web.AfterLogout {
		screen{Text: "The returnTo URL is not among the Allowed Logout URLs."}.show(w, http.StatusBadRequest)
		return
	}
	if cookie, err := r.Cookie(loginCookie); err == nil {
		delete(t.logins, cookie.Value)
	}
	http.Redirect(w, r, t.web.AfterLogout, http.StatusFound)
}
