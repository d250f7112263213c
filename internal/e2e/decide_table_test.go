package e2e

import (
	"crypto/hmac"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/dev/fakeauth0"
	"github.com/postern/postern/internal/dev/testkit"
)

// Routes of the kinds that the accounting pack lacks. Its file ends in its list of routes.
const moreRoutes = `
    - {match: "POST /api/signup", signed_in: true}
    - {match: "GET /b/{business}/charges", action: charges.read}
    - {match: "GET /files/{name}", action: documents.read, encoded_slash: name}
    - {match: "/site/{rest...}", public: true}
    - {match: "GET /site/admin/{rest...}", action: salaries.read}
    - {match: "DELETE /site/pages/{id}", action: pages.delete}
`

func tableWorld(t *testing.T) *world {
	t.Helper()
	files := builtIn("accounting")
	files[1] += moreRoutes
	return newWorld(t, withPack(writePack(t, files...)))
}

func (w *world) table() []testCase {
	b := w.business()
	return slices.Concat(matrixCases(b), tokenCases(b), credentialCases(b), businessCases(b), openCases(b), pathCases(b))
}

func TestDecideEveryTransportAgrees(t *testing.T) {
	t.Parallel()
	w := tableWorld(t)
	w.agree(w.transports(), w.table()...)
}

// accountingMatrix gives the first letters of the roles that may: business_owner, accountant, employee, scraper.
var accountingMatrix = []struct{ call, action, kind, roles string }{
	{"GET /api/reports", "reports.read", "", "bae"},
	{"GET /api/reports/1", "reports.read", "", "bae"},
	{"HEAD /api/charges", "charges.read", "", "bae"},
	{"GET /api/charges/1", "charges.read", "", "bae"},
	{"GET /api/documents/1", "documents.read", "", "bae"},
	{"GET /api/transactions", "transactions.read", "", "bae"},
	{"PUT /api/charges/1", "charges.update", "", "ba"},
	{"PATCH /api/charges/1", "charges.update", "", "ba"},
	{"POST /api/documents/invoice", "documents.issue", "invoice", "ba"},
	{"POST /api/documents/receipt", "documents.issue", "receipt", "ba"},
	{"POST /api/documents/credit_note", "documents.issue", "credit_note", "b"},
	{"POST /api/transactions", "transactions.create", "", "bas"},
	{"DELETE /api/charges/1", "charges.delete", "", "b"},
	{"GET /api/salaries", "salaries.read", "", "b"},
	{"PUT /api/salaries/1", "salaries.update", "", "b"},
	{"POST /api/charges", "charges.create", "", "b"},
	{"DELETE /api/transactions/1", "transactions.delete", "", "b"},
	{"", "postern.audit.read", "", "b"},
	{"", "postern.members.remove", "", "b"},
	{"", "postern.keyring.use", "", "bae"},
}

type caller struct {
	bearer string
	who    identity
}

func (b *business) user(p person, role string) caller {
	return caller{p.token, identity{"user", p.id, p.auth0ID, "", b.id, role}}
}

// accountingCallers has a person for each role that people can hold, and a key for each that keys can.
func accountingCallers(b *business) []caller {
	callers := []caller{b.user(b.owner, "business_owner"), b.user(b.member("accountant"), "accountant"), b.user(b.member("employee"), "employee")}
	for _, role := range []string{"accountant", "employee", "scraper"} {
		k := b.key(role)
		callers = append(callers, caller{k.secret, identity{"api_key", "", "", k.id, b.id, role}})
	}
	return callers
}

func matrixCases(b *business) []testCase {
	var cases []testCase
	for _, c := range accountingCallers(b) {
		for _, row := range accountingMatrix {
			tc := testCase{name: c.who.kind + " " + c.who.role + " " + row.call, probe: as(c.bearer, row.call), code: "ALLOWED", who: &c.who}
			if !strings.Contains(row.roles, c.who.role[:1]) {
				tc.code = "FORBIDDEN"
				tc.words = "does not have " + row.action
				tc.who = nil
			}
			if row.call != "" {
				cases = append(cases, tc)
			}
		}
	}
	return cases
}

func TestDecideActionsBatchesAndPermissionsAgreeWithTheMatrix(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	for _, c := range accountingCallers(w.business()) {
		var checks []object
		var codes []string
		for _, row := range accountingMatrix {
			resource := object{"attributes": object{"kind": row.kind}}
			check := object{"action": row.action, "resource": resource}
			may := strings.Contains(row.roles, c.who.role[:1])
			code := map[bool]string{true: "ALLOWED", false: "FORBIDDEN"}[may]
			checks = append(checks, check)
			codes = append(codes, code)
			w.post("/decide", c.bearer, check).want(http.StatusOK).has("code", code)

			var listed []string
			permissions := w.post("/decide/permissions", c.bearer, object{"resource": resource}).has("code", "ALLOWED").raw("permissions")
			if err := json.Unmarshal(permissions, &listed); err != nil || slices.Contains(listed, row.action) != may || strings.Contains(string(permissions), "*") {
				t.Errorf("%+v may %s: %t, but has %s", c.who, row.action, may, permissions)
			}
		}
		if got := w.post("/decide/batch", c.bearer, object{"checks": checks}).each("results", "code"); !slices.Equal(got, codes) {
			t.Errorf("%+v: the batch gave %v, want %v", c.who, got, codes)
		}
	}
}

// alteredToken is a token with some fields changed. A nil value removes its field.
func (w *world) alteredToken(p person, header, claims fakeauth0.Fields) string {
	key := w.tenant.Key()
	change := func(fields, changes fakeauth0.Fields) fakeauth0.Fields {
		maps.Copy(fields, changes)
		maps.DeleteFunc(fields, func(_ string, value any) bool { return value == nil })
		return fields
	}
	return key.Sign(change(key.Header(), header), change(w.tenant.Claims(p.auth0ID), claims))
}

func tokenCases(b *business) []testCase {
	type fields = fakeauth0.Fields
	w := b.w
	p := b.member("employee")
	in := func(d time.Duration) int64 { return w.clock.Now().Add(d).Unix() }
	claim := func(claims fields) string { return w.alteredToken(p, nil, claims) }
	parts := strings.Split(p.token, ".")
	key := w.tenant.Key()

	confused := fields{"alg": "HS256", "typ": "JWT", "kid": key.ID}.Encode() + "." + parts[1]
	mac := hmac.New(sha256.New, testkit.Must(x509.MarshalPKIXPublicKey(&key.Private.PublicKey)))
	mac.Write([]byte(confused))
	confused += "." + base64.RawURLEncoding.EncodeToString(mac.Sum(nil))
	foreign := fakeauth0.NewKey()

	machine := b.add(person{auth0ID: "m2m@clients", email: "robot@example.com"}, "employee")
	out := b.member("employee")
	b.call(w.operator, "POST /members/"+out.id+"/sign-out", nil).want(http.StatusNoContent)
	// Fix the second, so that the tokens below fall on either side of it.
	second := in(-time.Minute)
	w.sql().Run("update postern.members set signed_out_at = to_timestamp($1::bigint + 0.5) where user_id = $2", second, out.id)

	var cases []testCase
	for _, row := range []struct{ name, token, code, words string }{
		{"the usual profile", p.token, "ALLOWED", ""},
		{"the RFC 9068 profile", w.alteredToken(p, fields{"typ": "at+jwt"}, fields{"azp": nil, "client_id": "app", "jti": "1"}), "ALLOWED", ""},
		{"the custom domain", claim(fields{"iss": customDomain}), "ALLOWED", ""},
		{"aud as a string", claim(fields{"aud": fakeauth0.Audience}), "ALLOWED", ""},
		{"the second audience", claim(fields{"aud": otherAPI}), "ALLOWED", ""},
		{"no scope", claim(fields{"scope": nil}), "ALLOWED", ""},
		{"a clock a little ahead", claim(fields{"iat": in(25 * time.Second), "nbf": in(25 * time.Second)}), "ALLOWED", ""},
		{"a machine that is a member", w.alteredToken(machine, nil, fields{"gty": "client-credentials"}), "ALLOWED", ""},
		{"a machine that is not", claim(fields{"sub": "other@clients", "gty": "client-credentials"}), "NO_MEMBERSHIP", ""},
		{"a member's email on a stranger", claim(fields{"sub": "auth0|x", "email": p.email, "permissions": []string{"*"}}), "NO_MEMBERSHIP", ""},
		{"a member's user id as sub", claim(fields{"sub": p.id}), "NO_MEMBERSHIP", ""},
		{"from the second of the sign-out", w.alteredToken(out, nil, fields{"iat": second}), "REAUTHENTICATE", "sign in again"},
		{"from the second after it", w.alteredToken(out, nil, fields{"iat": second + 1}), "ALLOWED", ""},
		{"refreshed, with the login before it", w.alteredToken(out, nil, fields{"postern_login_at": second - 1}), "REAUTHENTICATE", ""},
		{"with the login after it", w.alteredToken(out, nil, fields{"postern_login_at": second + 1}), "ALLOWED", ""},
		{"with no iat, after a sign-out", w.alteredToken(out, nil, fields{"iat": nil}), "REAUTHENTICATE", ""},
		{"expired", claim(fields{"exp": in(-31 * time.Second)}), "UNAUTHENTICATED", "expired"},
		{"with no exp", claim(fields{"exp": nil}), "UNAUTHENTICATED", "expired"},
		{"not yet valid", claim(fields{"nbf": in(4 * time.Minute)}), "UNAUTHENTICATED", "not valid yet"},
		{"issued in the future", claim(fields{"iat": in(time.Hour)}), "UNAUTHENTICATED", "not valid yet"},
		{"the wrong issuer", claim(fields{"iss": "https://evil.example.com/"}), "UNAUTHENTICATED", "another issuer"},
		{"an issuer with no slash", claim(fields{"iss": strings.TrimSuffix(w.tenant.Issuer, "/")}), "UNAUTHENTICATED", "another issuer"},
		{"the wrong audience", claim(fields{"aud": "https://other.example.com"}), "UNAUTHENTICATED", "another audience"},
		{"no audience", claim(fields{"aud": nil}), "UNAUTHENTICATED", "another audience"},
		{"an ID token", claim(fields{"aud": "the-client-id", "nonce": "n", "scope": nil}), "UNAUTHENTICATED", "not an ID token"},
		{"opaque", "tKxWv3Zr8mQ1pLd0", "UNAUTHENTICATED", "request the token with an audience"},
		{"encrypted", fields{"alg": "dir", "enc": "A256GCM"}.Encode() + "..aXY.Y2lwaGVy.dGFn", "UNAUTHENTICATED", "request the token with an audience"},
		{"bound to a proof", claim(fields{"cnf": fields{"jkt": "x"}}), "UNAUTHENTICATED", "cnf"},
		{"altered", parts[0] + "." + w.tenant.Claims(b.owner.auth0ID).Encode() + "." + parts[2], "UNAUTHENTICATED", "signature"},
		{"with its signature cut off", parts[0] + "." + parts[1] + ".", "UNAUTHENTICATED", "signature"},
		{"unsigned", fields{"alg": "none", "typ": "JWT"}.Encode() + "." + parts[1] + ".", "UNAUTHENTICATED", "RS256"},
		{"HS256 with the public key", confused, "UNAUTHENTICATED", "RS256"},
		{"signed by another key under our kid", foreign.Sign(key.Header(), w.tenant.Claims(p.auth0ID)), "UNAUTHENTICATED", "signature"},
		{"an unknown kid", foreign.Sign(foreign.Header(), w.tenant.Claims(p.auth0ID)), "UNAUTHENTICATED", "does not publish"},
		{"a logout token", w.alteredToken(p, fields{"typ": "logout+jwt"}, nil), "UNAUTHENTICATED", "access token"},
		{"a critical header", w.alteredToken(p, fields{"crit": []string{"b64"}, "b64": true}, nil), "UNAUTHENTICATED", "access token"},
		{"no sub", claim(fields{"sub": nil}), "UNAUTHENTICATED", "sub"},
		{"a line break in sub", claim(fields{"sub": "a\r\nx-postern-role: owner"}), "UNAUTHENTICATED", "sub"},
		{"two parts", parts[0] + "." + parts[1], "UNAUTHENTICATED", "well-formed"},
		{"past the limit", claim(fields{"pad": strings.Repeat("x", 16<<10)}), "UNAUTHENTICATED", "16 KiB"},
	} {
		cases = append(cases, testCase{name: "token: " + row.name, probe: as(row.token, "GET /api/charges"), code: row.code, words: row.words})
	}
	return cases
}

func credentialCases(b *business) []testCase {
	const read = "GET /api/charges"
	w := b.w
	token := b.owner.token
	good := b.key("employee")
	revoked := b.key("employee")
	expired := b.key("employee")
	b.call(token, "DELETE /api-keys/"+revoked.id, nil).want(http.StatusNoContent)
	w.sql().Run("update postern.api_keys set expires_at = now() - interval '1 second' where id = $1", expired.id)
	holder := b.member("accountant")
	b.override(holder, "postern.api_keys.personal", "grant")
	personal := b.keyBy(holder.token, object{"name": "mine", "personal": true})
	const invalid = "mistyped, revoked or expired"
	return []testCase{
		{"no credential", as("", read), "UNAUTHENTICATED", "no credential", nil},
		{"a key in X-API-Key", as("", read, "X-API-Key", good.secret), "ALLOWED", "", &identity{"api_key", "", "", good.id, b.id, "employee"}},
		{"one key in both headers", as(good.secret, read, "X-API-Key", good.secret), "ALLOWED", "", nil},
		{"a personal key", as(personal.secret, read), "ALLOWED", "", &identity{"api_key", holder.id, holder.auth0ID, personal.id, b.id, "accountant"}},
		{"the scheme in lower case", as("", read, "Authorization", "bearer "+token), "ALLOWED", "", nil},
		{"another scheme", as("", read, "Authorization", "Basic dTpw"), "UNAUTHENTICATED", "Bearer", nil},
		{"a token and a key", as(token, read, "X-API-Key", good.secret), "UNAUTHENTICATED", "more than one", nil},
		{"a repeated token", as(token, read, "Authorization", "Bearer "+token), "UNAUTHENTICATED", "more than one", nil},
		{"a repeated key", as("", read, "X-API-Key", good.secret, "X-API-Key", good.secret), "UNAUTHENTICATED", "more than one", nil},
		{"a token in X-API-Key", as("", read, "X-API-Key", token), "UNAUTHENTICATED", "malformed", nil},
		{"a key cut short", as(good.secret[:100], read), "UNAUTHENTICATED", "malformed", nil},
		{"an unknown key", as("postern_key_"+strings.Repeat("0", 128), read), "UNAUTHENTICATED", invalid, nil},
		{"a revoked key", as(revoked.secret, read), "UNAUTHENTICATED", invalid, nil},
		{"an expired key", as(expired.secret, read), "UNAUTHENTICATED", invalid, nil},
		{"an operator key", as(w.operator, read), "UNAUTHENTICATED", "operator key", nil},
		{"a decide key with no subject", as(w.operatorKey(directory.ScopeDecide), read), "UNAUTHENTICATED", "needs a subject", nil},
	}
}

func businessCases(b *business) []testCase {
	const (
		read      = "GET /api/charges"
		header    = "X-Business-Id"
		notMember = "no current membership of that business"
	)
	w := b.w
	other := w.business()
	third := w.business()
	both := other.add(b.member("employee"), "accountant")
	here := b.user(both, "employee").who
	there := other.user(both, "accountant").who
	other.call(w.operator, "PATCH ", object{"auth0_org_id": "org_other"}).want(http.StatusOK)
	inOrg := func(p person, org string) string { return w.alteredToken(p, nil, fakeauth0.Fields{"org_id": org}) }

	suspended := b.member("employee")
	expired := b.member("employee")
	removed := b.member("employee")
	b.change(suspended, object{"suspended": true})
	halfSuspended := other.add(b.member("employee"), "employee")
	b.change(halfSuspended, object{"suspended": true})
	b.call(b.owner.token, "DELETE /members/"+removed.id, nil).want(http.StatusOK)
	granted := b.member("employee")
	revoked := b.member("business_owner")
	orphan := b.member("employee")
	b.override(granted, "salaries.*", "grant")
	b.override(revoked, "charges.*", "revoke")
	db := w.sql()
	db.Run("update postern.members set expires_at = now() - interval '1 second' where user_id = $1", expired.id)
	db.Run("update postern.members set role = 'dropped' where user_id = $1", orphan.id)
	return []testCase{
		{"two businesses and no choice", as(both.token, read), "BUSINESS_REQUIRED", header, nil},
		{"two businesses, one suspended", as(halfSuspended.token, read), "BUSINESS_REQUIRED", header, nil},
		{"the header chooses", as(both.token, read, header, b.id), "ALLOWED", "", &here},
		{"the header in capitals", as(both.token, read, header, strings.ToUpper(other.id)), "ALLOWED", "", &there},
		{"a role stays in its business", as(both.token, "PUT /api/charges/1", header, b.id), "FORBIDDEN", "employee", nil},
		{"the path chooses", as(both.token, "GET /b/"+other.id+"/charges"), "ALLOWED", "", &there},
		{"path and header disagree", as(both.token, "GET /b/"+other.id+"/charges", header, b.id), "BUSINESS_REQUIRED", "must agree", nil},
		{"the organization chooses", as(inOrg(both, "org_other"), read), "ALLOWED", "", &there},
		{"organization and header disagree", as(inOrg(both, "org_other"), read, header, b.id), "BUSINESS_REQUIRED", "must agree", nil},
		{"another's organization", as(inOrg(b.owner, "org_other"), read), "NO_MEMBERSHIP", "org_id", nil},
		{"an organization that is not linked", as(inOrg(b.owner, "org_none"), read), "NO_MEMBERSHIP", "org_id", nil},
		{"a repeated header", as(both.token, read, header, b.id, header, other.id), "NO_MEMBERSHIP", notMember, nil},
		{"another's business", as(both.token, read, header, third.id), "NO_MEMBERSHIP", notMember, nil},
		{"no such business", as(both.token, read, header, uuid.NewString()), "NO_MEMBERSHIP", notMember, nil},
		{"not even an id", as(both.token, read, header, "' or 1=1 --"), "NO_MEMBERSHIP", notMember, nil},
		{"a key in another business", as(b.key("employee").secret, read, header, other.id), "NO_MEMBERSHIP", notMember, nil},
		{"a stranger", as(w.stranger().token, read), "NO_MEMBERSHIP", notMember, nil},
		{"removed", as(removed.token, read), "NO_MEMBERSHIP", notMember, nil},
		{"expired", as(expired.token, read), "NO_MEMBERSHIP", notMember, nil},
		{"suspended", as(suspended.token, read), "SUSPENDED", "suspended", nil},
		{"a role that the pack has dropped", as(orphan.token, read), "FORBIDDEN", "no role dropped", nil},
		{"a granting override", as(granted.token, "GET /api/salaries"), "ALLOWED", "", nil},
		{"a revoking override", as(revoked.token, read), "FORBIDDEN", "override revokes", nil},
	}
}

func openCases(b *business) []testCase {
	const (
		public = "GET /api/status"
		signUp = "POST /api/signup"
	)
	stranger := b.w.stranger()
	suspended := b.member("employee")
	b.change(suspended, object{"suspended": true})
	out := b.member("employee")
	b.call(b.w.operator, "POST /members/"+out.id+"/sign-out", nil).want(http.StatusNoContent)
	nobody := &identity{kind: "anonymous"}
	owner := b.user(b.owner, "business_owner").who
	return []testCase{
		{"public, with no credential", as("", public), "ALLOWED", "", nobody},
		{"public, with a bad one", as("junk", public), "ALLOWED", "", nobody},
		{"public, with an operator key", as(b.w.operator, public), "ALLOWED", "", nobody},
		{"public, for a member", as(b.owner.token, public), "ALLOWED", "", &owner},
		{"public, for a suspended member", as(suspended.token, public), "ALLOWED", "", &identity{kind: "user", user: suspended.id, auth0ID: suspended.auth0ID}},
		{"public, naming another's business", as(stranger.token, public, "X-Business-Id", b.id), "ALLOWED", "", &identity{kind: "user", auth0ID: stranger.auth0ID}},
		{"public is for its method alone", as("", "POST /api/status"), "UNAUTHENTICATED", "", nil},
		{"signed in, with no membership", as(stranger.token, signUp), "ALLOWED", "", &identity{kind: "user", auth0ID: stranger.auth0ID}},
		{"signed in, but signed out", as(out.token, signUp), "REAUTHENTICATE", "", nil},
		{"signed out, naming no business of theirs", as(out.token, signUp, "X-Business-Id", "junk"), "REAUTHENTICATE", "", nil},
		{"public, but signed out", as(out.token, public, "X-Business-Id", "junk"), "ALLOWED", "", nobody},
		{"signed in, with no credential", as("", signUp), "UNAUTHENTICATED", "", nil},
		{"signed in, with a key", as(b.key("scraper").secret, signUp), "FORBIDDEN", "not an API key", nil},
		{"no route, for the owner", as(b.owner.token, "GET /api/nothing"), "NO_ROUTE", "add one", nil},
		{"no route, for nobody", as("", "GET /api/nothing"), "UNAUTHENTICATED", "no credential", nil},
		{"no route, for a stranger", as(stranger.token, "GET /api/nothing"), "NO_MEMBERSHIP", "", nil},
		{"nearly a route, for nobody", as("", "GET /API/charges"), "UNAUTHENTICATED", "no credential", nil},
		{"the more specific route wins", as("", "GET /site/admin/x"), "UNAUTHENTICATED", "", nil},
		{"and covers its own root", as("", "GET /site/admin/"), "UNAUTHENTICATED", "", nil},
		{"the rest is public", as("", "GET /site/About;v=1/us"), "ALLOWED", "", nobody},
	}
}

func pathCases(b *business) []testCase {
	var cases []testCase
	for _, row := range []struct{ call, code, words string }{
		{"GET /api/charges/", "ALLOWED", ""},
		{"GET /api/charges?x=/../%zz&y=a//b", "ALLOWED", ""},
		{"GET /api/%63harges/a%20b", "ALLOWED", ""},
		{"GET /api/charges/%252F%252e", "ALLOWED", ""},
		{"GET /api/charges/AbC;v=1", "ALLOWED", ""},
		{"GET /api/charges/...", "ALLOWED", ""},
		{"GET /files/2026%2Fmarch.pdf", "ALLOWED", ""},
		{"GET /", "NO_ROUTE", ""},
		{"GET /api/status/../salaries", "BAD_REQUEST", "dot segment"},
		{"GET /api/./charges", "BAD_REQUEST", "dot segment"},
		{"GET /api/charges/%2e%2E", "BAD_REQUEST", "dot segment"},
		{"GET /api/charges/.%2e/", "BAD_REQUEST", "dot segment"},
		{"GET /site/..;/api/salaries", "BAD_REQUEST", "dot segment"},
		{"GET /site/.%3Bx/admin", "BAD_REQUEST", "dot segment"},
		{"GET /files/..%2Fsecret", "BAD_REQUEST", "dot segment"},
		{"GET //api/charges", "BAD_REQUEST", "empty segment"},
		{"GET /site//admin", "BAD_REQUEST", "empty segment"},
		{"GET /site/;x/admin", "BAD_REQUEST", "empty segment"},
		{"GET /api/charges//", "BAD_REQUEST", "empty segment"},
		{`GET /site/x\..\admin`, "BAD_REQUEST", "backslash"},
		{"GET /site/x%5Cadmin", "BAD_REQUEST", "backslash"},
		{"GET /site/admin%2Fx", "BAD_REQUEST", "encoded slash"},
		{"GET /api/charges/1%2f2", "BAD_REQUEST", "encoded slash"},
		{"GET /files/%2Fetc", "BAD_REQUEST", "encoded slash"},
		{"GET /api/charges/1%00", "BAD_REQUEST", "control character"},
		{"GET /api/charges/1%0d%0a", "BAD_REQUEST", "control character"},
		{"GET /api/charges/%zz", "BAD_REQUEST", "percent-escape"},
		{"GET /api/charges/%2", "BAD_REQUEST", "percent-escape"},
		{"GET /site/%c0%afadmin", "BAD_REQUEST", "UTF-8"},
		{"GET /api/charges#x", "BAD_REQUEST", "fragment"},
		{"GET /site/ADMIN/x", "BAD_REQUEST", "letter case"},
		{"GET /site/admin;x/y", "BAD_REQUEST", ";suffix"},
		{"GET /site/Admin;x/y", "BAD_REQUEST", ";suffix"},
		{"DELETE /site/page%C5%BF/1", "BAD_REQUEST", "letter case"},
		{"delete /site/pages/1", "BAD_REQUEST", "letter case"},
		{"GET /API/charges", "BAD_REQUEST", "letter case"},
		{"GET /api/charges;x", "BAD_REQUEST", ";suffix"},
		{"GET /api/charges/" + strings.Repeat("x", 16<<10), "BAD_REQUEST", "16 KiB"},
	} {
		cases = append(cases, testCase{name: "path: " + row.call[:min(len(row.call), 60)], probe: as(b.owner.token, row.call), code: row.code, words: row.words})
	}
	return cases
}
