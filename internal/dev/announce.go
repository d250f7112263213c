package dev

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/dev/fakeauth0"
	"github.com/postern/postern/internal/server"
)

// Ready is the content of --ready-file.
type Ready struct {
	HTTP        string `json:"http"`
	GRPC        string `json:"grpc"`
	Admin       string `json:"admin"`
	OperatorKey string `json:"operator_key"`
	BusinessID  string `json:"business_id"`
	// Tokens has a bearer value for each role: an access token, or an API key where the role is for keys only.
	Tokens map[string]string `json:"tokens"`
	Issuer string            `json:"issuer"`
	Mail   string            `json:"mail"`
}

// announce writes the credentials to files, which keeps them out of the terminal, and says how to use them.
func announce(ctx context.Context, out io.Writer, o *Options, s *server.Server, p *policy.Policy, tenant *fakeauth0.Tenant, d *demo, settings *server.Settings, mailURL string) error {
	ready := Ready{
		HTTP: httpURL(s.HTTPAddr), GRPC: s.GRPCAddr, Admin: httpURL(s.AdminAddr), Issuer: tenant.Issuer, Mail: mailURL,
		OperatorKey: d.OperatorKey, BusinessID: string(d.BusinessID), Tokens: map[string]string{},
	}
	dir, err := filepath.Abs(o.DataDir)
	if err != nil {
		return err
	}
	tokens := filepath.Join(dir, "tokens")
	for _, role := range p.Pack.RoleNames() {
		ready.Tokens[role] = cmp.Or(d.Callers[role], tenant.Token(person(role).Auth0ID))
	}
	if err := writeCredentials(dir, ready, settings); err != nil {
		return err
	}

	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "\nPostern is ready, with the pack %s. Ctrl-C stops it.\n\n", o.Policy)
	if ready.Admin != "" {
		fmt.Fprintf(table, "  Console\t%s/console/\n", s.Services.Invites.PublicURL)
	}
	fmt.Fprintf(table, "  Decisions\t%s\n  Envoy (gRPC)\t%s\n", cmp.Or(ready.HTTP, server.Off), cmp.Or(ready.GRPC, server.Off))
	fmt.Fprintf(table, "  Management\t%s\n  Auth0 stand-in\t%s\n", cmp.Or(ready.Admin, server.Off), tenant.Issuer)
	fmt.Fprintf(table, "  Mail\t%s\n", mailURL)
	fmt.Fprintf(table, "  Demo business\t%s\n  Operator key\t%s\n", d.BusinessID, filepath.Join(dir, "operator-key"))
	fmt.Fprintf(table, "  For other commands\t. %s\n", shellQuote(filepath.Join(dir, "env")))
	fmt.Fprintf(table, "  Callers\t%s: %s\n", tokens, strings.Join(p.Pack.RoleNames(), ", "))
	if err := table.Flush(); err != nil {
		return err
	}
	if ready.HTTP != "" {
		for _, e := range examples(ctx, p) {
			fmt.Fprintf(out, "\n%s\n\n  curl %s/decide -H \"Authorization: Bearer $(cat %s)\" -d %s\n",
				e.title, ready.HTTP, shellQuote(filepath.Join(tokens, e.role)), shellQuote(`{"action": `+strconv.Quote(e.action)+`}`))
		}
	}
	fmt.Fprintln(out)
	if o.ReadyFile == "" {
		return nil
	}
	return writeJSON(o.ReadyFile, ready)
}

// writeCredentials writes one value to a file, for shell commands to read.
func writeCredentials(dir string, ready Ready, settings *server.Settings) error {
	files := map[string]string{
		"operator-key": ready.OperatorKey, "business-id": ready.BusinessID, "env": environment(settings, ready, dir), "issuer": ready.Issuer, "mail": ready.Mail,
	}
	for role, token := range ready.Tokens {
		files[filepath.Join("tokens", role)] = token
	}
	if err := os.MkdirAll(filepath.Join(dir, "tokens"), 0o700); err != nil {
		return fmt.Errorf("creating the tokens' folder: %w", err)
	}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content+"\n"), 0o600); err != nil {
			return fmt.Errorf("writing the credentials: %w", err)
		}
	}
	return nil
}

// environment is a shell script that points the other commands at this run.
func environment(s *server.Settings, ready Ready, dir string) string {
	var lines []string
	for _, v := range [][2]string{
		{"DATABASE_URL", s.DatabaseURL}, {"DATA_KEY", s.DataKey}, {"POLICY", s.Policy},
		{"AUTH0_ISSUER", s.Auth0Issuer[0]}, {"AUTH0_AUDIENCE", s.Auth0Audience[0]},
		{"AUTH0_CLIENT_ID", s.Auth0ClientID}, {"AUTH0_CLIENT_SECRET", s.Auth0ClientSecret},
		{"SMTP_URL", s.SMTPURL}, {"MAIL_FROM", s.MailFrom}, {"URL", ready.Admin}, {"BUSINESS", ready.BusinessID},
		{"OPERATOR_KEY_FILE", filepath.Join(dir, "operator-key")},
	} {
		lines = append(lines, "export POSTERN_"+v[0]+"="+shellQuote(v[1]))
	}
	return strings.Join(lines, "\n")
}

func httpURL(addr string) string {
	if addr == "" {
		return ""
	}
	return "http://" + addr
}

type example struct{ title, role, action string }

// examples asks the policy for one allow and one deny, so that they hold for any pack.
func examples(ctx context.Context, p *policy.Policy) []example {
	// The app's own actions and the lesser roles make the better examples, so they come first.
	actions := moveToEnd(p.Actions, func(action string) bool { return strings.HasPrefix(action, "postern.") })
	roles := moveToEnd(p.Pack.RoleNames(), func(role string) bool { return role == p.Pack.OwnerRole || !p.Pack.ForPeople(role) })
	var found []example
	if role, action, ok := firstDecided(ctx, p, roles, actions, true); ok {
		found = append(found, example{"An allow:", role, action})
	}
	if role, action, ok := firstDecided(ctx, p, roles, actions, false); ok {
		found = append(found, example{"A deny:", role, action})
	}
	return found
}

// firstDecided finds the first role and action that the policy allows, or the first that it denies.
func firstDecided(ctx context.Context, p *policy.Policy, roles, actions []string, allow bool) (string, string, bool) {
	for _, role := range roles {
		subject := policy.Subject{Type: policy.User, Role: role}
		if !p.Pack.ForPeople(role) {
			subject.Type = policy.APIKey
		}
		for _, action := range actions {
			result, err := p.Decide(ctx, &policy.Input{Subject: subject, Action: action})
			if err == nil && result.Allow == allow {
				return role, action, true
			}
		}
	}
	return "", "", false
}

// moveToEnd moves the items that match to the end, and otherwise keeps their order.
func moveToEnd(items []string, last func(string) bool) []string {
	first := slices.DeleteFunc(slices.Clone(items), last)
	return append(first, slices.DeleteFunc(slices.Clone(items), func(item string) bool { return !last(item) })...)
}

func shellQuote(text string) string {
	if strings.Trim(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_./-") == "" {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
