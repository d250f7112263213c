package main

import (
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/postern/postern/internal/dev/fakeauth0"
	"github.com/postern/postern/internal/dev/mailbox"
	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
)

type withPostgres struct{ m *testing.M }

func (w withPostgres) Run() int { return pgtest.Main(w.m) }

// TestMain also puts this very program on the PATH as `postern`.
func TestMain(m *testing.M) { testscript.Main(withPostgres{m}, map[string]func(){"postern": main}) }

func TestCLIScripts(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	tenant := testkit.Must(fakeauth0.Start(t.Context(), time.Now))
	fewScopes := testkit.Must(fakeauth0.Start(t.Context(), time.Now))
	fewScopes.Configure(func(a *fakeauth0.Application) { a.Scopes = a.Scopes[:2] })
	box := testkit.Must(mailbox.Start(t.Context()))
	t.Cleanup(func() { tenant.Close(); fewScopes.Close(); box.Close() })
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("EMPTY_DATABASE", pgtest.Empty(t))
			env.Setenv("OTHER_DATABASE", pgtest.Empty(t))
			env.Setenv("SMTP", box.SMTPURL)
			env.Setenv("ISSUER", tenant.Issuer)
			env.Setenv("CUSTOM_DOMAIN", strings.Replace(tenant.Issuer, "127.0.0.1", "localhost", 1))
			env.Setenv("STINGY", fewScopes.Issuer)
			return nil
		},
	})
}
