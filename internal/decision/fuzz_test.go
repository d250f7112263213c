package decision

import (
	"bytes"
	"encoding/base64"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/postern/postern/internal/decision/authn"
	"github.com/postern/postern/internal/dev/fakeauth0"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/platform/cursor"
)

// FuzzCredential puts the fuzzer's text around a good token, in it, and in place of it. Only that very token may pass.
func FuzzCredential(f *testing.F) {
	tenant := testkit.Must(fakeauth0.Start(f.Context(), time.Now))
	f.Cleanup(tenant.Close)
	keys := authn.NewKeySet(tenant.Issuer, time.Now, slog.New(slog.DiscardHandler))
	go keys.Run(f.Context())
	verifier := authn.NewVerifier(keys, []string{tenant.Issuer}, []string{fakeauth0.Audience}, 1<<20)
	good := tenant.Token("auth0|ann")
	testkit.Eventually(f, "the token verifies", func() bool {
		_, err := verifier.Verify(f.Context(), good)
		return err == nil
	})
	parts := strings.Split(good, ".")
	for _, seed := range [][2]string{{"Bearer <1>.<2>.<3>", ""}, {"bearer  <1>.<j>.<3>,x", "<1>.<2>.<3>"}, {"Bearer <j>.<2>.", ""}, {"", "postern_key_" + strings.Repeat("a", 128)}} {
		f.Add(seed[0], seed[1], []byte(`{"alg": "RS256", "typ": "JWT", "iat": 1e400}`))
	}
	f.Fuzz(func(t *testing.T, authorization, apiKey string, object []byte) {
		fill := strings.NewReplacer("<1>", parts[0], "<2>", parts[1], "<3>", parts[2], "<j>", base64.RawURLEncoding.EncodeToString(object))
		caller := Caller{Authorization: fill.Replace(authorization), APIKey: fill.Replace(apiKey)}
		text, isKey, err := caller.credential()
		if err != nil {
			return
		}
		for _, sent := range []string{caller.Authorization, caller.APIKey} {
			if strings.TrimSpace(sent) != "" && !strings.Contains(sent, text) {
				t.Fatalf("%+v has two credentials, and one was taken", caller)
			}
		}
		if isKey {
			if _, err := keyIdentity(text); err == nil && len(text) > len(authn.APIKey)+128 {
				t.Fatalf("%q passes for a key", text)
			}
			return
		}
		if _, err := verifier.Verify(t.Context(), text); (err == nil) != (text == good) {
			t.Fatalf("%q: %v", text, err)
		}
	})
}

func FuzzCursor(f *testing.F) {
	f.Add("notes", "42", "MDAwMDAwMDA")
	f.Fuzz(func(t *testing.T, name, position, made string) {
		list := cursor.List(name)
		anything := func(text string) (string, bool) { return text, true }
		p := pager[int]{list: list, size: 1, maxExamined: unlimited}
		p.offer(1, true, position)
		p.offer(2, true, "next")
		if got, err := pageStart(PageRequest{Cursor: p.Next}, list, anything); got != position || err != nil {
			t.Fatalf("our own cursor gave %q, %v", got, err)
		}
		decoded, _ := base64.RawURLEncoding.DecodeString(made)
		prefix, _ := base64.RawURLEncoding.DecodeString(cursor.Encode(list, ""))
		if _, err := pageStart(PageRequest{Cursor: made}, list, anything); err == nil && made != "" && !bytes.HasPrefix(decoded, prefix) {
			t.Fatalf("%q is taken for a cursor of %q", made, list)
		}
	})
}
