package e2e

import (
	"crypto/rand"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
)

// These take a body, and change nothing.
var onlyRead = []string{"check-policy", "policy-impact", "encrypt", "decrypt", "rewrap"}

// witness gives each call a user agent of its own, and notes the operations whose calls the audit log then has.
type witness struct {
	next       http.RoundTripper
	db         pgtest.Conn
	operations map[string]*regexp.Regexp
	recorded   map[string]bool
}

func (w *witness) RoundTrip(request *http.Request) (*http.Response, error) {
	agent := rand.Text()
	request.Header.Set("User-Agent", agent)
	response, err := w.next.RoundTrip(request)
	if err != nil || response.StatusCode/100 != 2 || request.Method == http.MethodGet {
		return response, err
	}
	for id, pattern := range w.operations {
		if pattern.MatchString(request.Method + " " + request.URL.Path) {
			// A failed login has the user agent of whoever failed.
			w.recorded[id] = w.recorded[id] || pgtest.Column[bool](w.db, `
				select exists (select from postern.audit_entries where user_agent = $1 and address <> '' or $2 and action = 'LOGIN_FAILED')`, agent, id == "take-auth0-logs")[0]
		}
	}
	return response, nil
}

func TestAuditEveryWritingRouteLeavesAnEntry(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	c := casts[1]
	w := c.world(t)
	seen := &witness{w.client.Transport, w.sql(), map[string]*regexp.Regexp{}, map[string]bool{}}
	w.client = &http.Client{Transport: seen}
	var writes []operation
	for _, op := range w.operations() {
		if op.method != http.MethodGet && !slices.Contains(onlyRead, op.id) {
			writes = append(writes, op)
			seen.operations[op.id] = regexp.MustCompile("^" + op.method + " " + regexp.MustCompile(`\{\w+\}`).ReplaceAllString(op.path, "[^/]+") + "$")
		}
	}
	for _, op := range writes {
		if strings.Contains(op.path, "/keyring") || strings.HasPrefix(op.path, "/v1/policies") || seen.recorded[op.id] {
			continue
		}
		s := c.scene(w)
		bearer := w.operator
		if rules[op.id].who == invitee {
			bearer = s.invitee.token
		}
		s.try(s.changing(op), bearer)
	}

	managed := w.business().withKeyring(keyring.Managed)
	private := w.business().withKeyring(keyring.Private)
	private.join("viewer")
	managed.write(managed.admin, "user")
	testkit.Must(0, managed.rotateBy(managed.admin, byHand))
	managed.call(managed.admin.token, "PATCH /keyring", object{"rotate_every_days": 90})
	managed.call(managed.admin.token, "POST /keyring/min-version", object{"min_version": 2})

	for range 2 {
		w.publish(object{"data.yaml": w.policy().Files["data.yaml"]}, true)
	}
	w.policies("POST /rollback", nil)
	w.policies("POST /2/activate", nil)
	w.policies("PUT /shadow", object{"version": 1})
	w.policies("DELETE /shadow", nil)

	for _, op := range writes {
		if !seen.recorded[op.id] {
			t.Errorf("%s left no entry, or this test does not drive it", op.id)
		}
	}
}
