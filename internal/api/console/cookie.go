package console

import (
	"net/http"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
)

const (
	sessionCookie  = "postern-session"
	loginCookie    = "postern-login-"
	doneCookie     = "postern-done"
	languageCookie = "postern-language"
	zoneCookie     = "postern-zone" // Our script sets it.
)

func (c *console) secure() bool { return strings.HasPrefix(c.PublicURL, "https:") }

// cookieName has the prefix that keeps a sibling host, or plain http, from planting the cookie.
func (c *console) cookieName(name string) string {
	if c.secure() && name != zoneCookie {
		return "__Host-" + name
	}
	return name
}

func (v *request) cookie(name string) string {
	if cookie, err := v.r.Cookie(v.cookieName(name)); err == nil {
		return cookie.Value
	}
	return ""
}

// setCookie deletes it where the value is empty.
func (v *request) setCookie(name, value string, life time.Duration) {
	if value == "" {
		life = -time.Second
	}
	http.SetCookie(v.w, &http.Cookie{
		Name: v.cookieName(name), Value: value, MaxAge: int(life.Seconds()),
		Path: "/", HttpOnly: true, Secure: v.secure(), SameSite: http.SameSiteLaxMode,
	})
}

// sealedCookie outlives an upgrade in the browser, so its JSON names and those of its value stay.
type sealedCookie[T any] struct {
	Value T         `json:"Value"`
	Until time.Time `json:"Until"`
}

// leave gives the browser a value that it can neither read nor change, to bring back once.
func leave[T any](v *request, name string, value T, life time.Duration) error {
	text, err := json.Marshal(sealedCookie[T]{value, v.Now().Add(life)})
	if err == nil {
		v.setCookie(name, base64URL.EncodeToString(v.Keys.Encrypt("cookie "+name, string(text))), life)
	}
	return err
}

// take returns what [leave] left, or nil.
func take[T any](v *request, name string) *T {
	if v.cookie(name) == "" {
		return nil
	}
	v.setCookie(name, "", 0)
	sealed, _ := base64URL.DecodeString(v.cookie(name)) // What is malformed does not open.
	text, err := v.Keys.Decrypt("cookie "+name, sealed)
	var left sealedCookie[T]
	if err != nil || json.Unmarshal([]byte(text), &left) != nil || v.Now().After(left.Until) {
		return nil
	}
	return &left.Value
}
