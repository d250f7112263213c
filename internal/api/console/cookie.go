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

func (req *request) cookie(name string) string {
	if cookie, err := req.http.Cookie(req.cookieName(name)); err == nil {
		return cookie.Value
	}
	return ""
}

// setCookie deletes it where the value is empty.
func (req *request) setCookie(name, value string, life time.Duration) {
	if value == "" {
		life = -time.Second
	}
	http.SetCookie(req.w, &http.Cookie{
		Name: req.cookieName(name), Value: value, MaxAge: int(life.Seconds()),
		Path: "/", HttpOnly: true, Secure: req.secure(), SameSite: http.SameSiteLaxMode,
	})
}

// encryptedCookie outlives an upgrade in the browser, so its JSON names and those of its value stay.
type encryptedCookie[T any] struct {
	Value T         `json:"Value"`
	Until time.Time `json:"Until"`
}

// setEncryptedCookie gives the browser a value that it can neither read nor change, to bring back once.
func setEncryptedCookie[T any](req *request, name string, value T, life time.Duration) error {
	text, err := json.Marshal(encryptedCookie[T]{value, req.Now().Add(life)})
	if err == nil {
		req.setCookie(name, base64URL.EncodeToString(req.Keys.Encrypt("cookie "+name, string(text))), life)
	}
	return err
}

// takeEncryptedCookie returns what [setEncryptedCookie] left, or nil.
func takeEncryptedCookie[T any](req *request, name string) *T {
	if req.cookie(name) == "" {
		return nil
	}
	req.setCookie(name, "", 0)
	sealed, _ := base64URL.DecodeString(req.cookie(name)) // What is malformed does not open.
	text, err := req.Keys.Decrypt("cookie "+name, sealed)
	var left encryptedCookie[T]
	if err != nil || json.Unmarshal([]byte(text), &left) != nil || req.Now().After(left.Until) {
		return nil
	}
	return &left.Value
}
