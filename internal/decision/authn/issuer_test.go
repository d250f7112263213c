package authn

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/postern/postern/internal/dev/fakeauth0"
	"github.com/postern/postern/internal/dev/testkit"
)

func TestTokenIssuerIsParsed(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"example.eu.auth0.com":           "https://example.eu.auth0.com/",
		"https://Example.eu.auth0.com\n": "https://example.eu.auth0.com/",
		"https://login.example.com/":     "https://login.example.com/",
		"http://127.0.0.1:9":             "http://127.0.0.1:9/",
		"http://[::1]:9/":                "http://[::1]:9/",
	} {
		t.Run("takes "+text, func(t *testing.T) {
			t.Parallel()
			if got, err := ParseIssuer(text); got != want {
				t.Errorf("got %q, %v, want %q", got, err, want)
			}
		})
	}
	for text, words := range map[string]string{
		"http://example.com":           "plain http",
		"http://127.0.0.1.example.com": "plain http",
		"https://example.com/api/v2/":  "no path",
		"https://user@example.com":     "not a domain",
		"ftp://example.com":            "not a domain",
		"":                             "not a domain",
	} {
		t.Run("refuses "+text, func(t *testing.T) {
			t.Parallel()
			_, err := ParseIssuer(text)
			testkit.WantError(t, err, words)
		})
	}
}

func TestTokenABadKeySetIsAnOutage(t *testing.T) {
	t.Parallel()
	tenant := testkit.Must(fakeauth0.Start(t.Context(), time.Now))
	t.Cleanup(tenant.Close)
	body := func(text string) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { testkit.Must(w.Write([]byte(text))) })
	}
	for words, handler := range map[string]http.Handler{
		"not a JSON key set": body("<html>"),
		"JSON key set":       body("{}"),
		"larger than 1 MiB":  body(`{"keys": []}` + strings.Repeat(" ", maxJWKSBytes)),
		"302":                http.RedirectHandler(tenant.Issuer+".well-known/jwks.json", http.StatusFound),
	} {
		t.Run(words, func(t *testing.T) {
			t.Parallel()
			server := httptest.NewServer(handler)
			defer server.Close()
			keys := NewKeySet(server.URL+"/", time.Now, slog.New(slog.DiscardHandler))
			_, err := keys.find(t.Context(), tenant.Key().ID)
			testkit.WantError(t, err, words)
			if keys.Ready() == nil || keys.Failures() != 1 {
				t.Error("the set is ready, or the failure was not counted")
			}
		})
	}
}
