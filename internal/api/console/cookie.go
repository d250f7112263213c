package console

import (
	"fmt"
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

// setCookie deletes the cookie if the value is empty.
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
	plaintext, err := json.Marshal(encryptedCookie[T]{Value: value, Until: req.Now().Add(life)})
	if err != nil {
		return fmt.Errorf("encoding a cookie: %w", err)
	}
	ciphertext := req.Keys.Encrypt("cookie "+name, string(plaintext))
	req.setCookie(name, base64URL.EncodeToString(ciphertext), life)
	return nil
}

// takeEncryptedCookie deletes a cookie of [setEncryptedCookie] and returns its value. It is nil if the cookie is absent, altered or expired.
func takeEncryptedCookie[T any](req *request, name string) *T {
	encoded := req.cookie(name)
	if encoded == "" {
		return nil
	}
	req.setCookie(name, "", 0)
	ciphertext, _ := base64URL.DecodeString(encoded) // What is malformed does not decrypt.
	plaintext, err := req.Keys.Decrypt("cookie "+name, ciphertext)
	if err != nil {
		return nil
	}
	var cookie encryptedCookie[T]
	if err := json.Unmarshal([]byte(plaintext), &cookie); err != nil {
		return nil
	}
	if req.Now().After(cookie.Until) {
		return nil
	}
	return &cookie.Value
}
