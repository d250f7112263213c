package server

import (
	"net/http"
	"strings"

	"github.com/postern/postern/internal/api/console"
	"github.com/postern/postern/internal/decision/authn"
	"github.com/postern/postern/internal/manage/session"
)

// Console holds the settings of the web pages.
type Console struct {
	ConsoleClientID         string   `placeholder:"ID" help:"The Auth0 web application that the console signs in with, and to which invitees go after setting a password."`
	ConsoleClientSecret     string   `placeholder:"SECRET" help:"Its secret, which switches the console on."`
	ConsoleClientSecretFile string   `placeholder:"FILE" help:"A file that holds that secret."`
	Operators               []string `placeholder:"AUTH0-ID" help:"The people who are operators in the console. Their access tokens never are."`
}

// checkConsole returns the secret, which is empty where the console is off.
func (s *Settings) checkConsole(f *faults) string {
	secret := f.secret("CONSOLE_CLIENT_SECRET", s.ConsoleClientSecret, s.ConsoleClientSecretFile)
	for _, id := range nonBlank(s.Operators) {
		f.require(authn.ValidAuth0ID(id) && strings.Contains(id, "|"), "OPERATORS", "list Auth0 ids such as auth0|64f1c2, not addresses")
	}
	if secret == "" || s.AdminAddr == Off {
		return ""
	}
	f.require(s.ConsoleClientID != "", "CONSOLE_CLIENT_ID", "required with POSTERN_CONSOLE_CLIENT_SECRET")
	if u, err := parseWebURL(s.publicURL(s.AdminAddr)); err == nil {
		f.require(strings.Trim(u.Path, "/") == "", "PUBLIC_URL", "the console needs a host of its own: leave the path out")
		f.require(u.Scheme == "https" || authn.IsLoopback(u.Hostname()), "PUBLIC_URL", "the console's cookies need https, except on this machine: give its https address")
	}
	return secret
}

// withConsole serves the pages beside the API, if they are switched on.
func (s *Server) withConsole(api http.Handler, settings *Settings, c *checked) http.Handler {
	if c.consoleSecret == "" {
		return api
	}
	return console.New(console.Config{
		Services: s.Services, Sessions: &session.Store{DB: s.DB, Keys: c.dataKeys, Now: s.now}, Verifier: s.verifier, Keys: c.dataKeys,
		Issuer: c.issuers[0], Audience: c.audiences[0], ClientID: settings.ConsoleClientID, ClientSecret: c.consoleSecret,
		PublicURL: settings.publicURL(s.AdminAddr), Operators: nonBlank(settings.Operators), Published: settings.Policy == FromDatabase,
		Now: s.now, Log: s.log,
	}, api)
}
