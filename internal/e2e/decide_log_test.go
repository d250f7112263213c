package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/server"
)

func TestDecideLogHasEachDecisionAndNoCredential(t *testing.T) {
	t.Parallel()
	file := filepath.Join(t.TempDir(), "decisions.jsonl")
	w := newWorld(t, func(s *server.Settings) { s.DecisionLog = file }, withPack(writePack(t, "data.yaml", strings.Replace(shopData, "  resources:", "    - {match: 'POST /invited/{token}/x', public: true}\n  resources:", 1), "shop.rego", shopRules+`
deny contains "weak" if { input.action == "uploads.create"; input.request.body.password == "" }`)))
	b := w.business()
	p := b.member("clerk")
	secret := b.key("clerk").secret
	request := func(path string, body object) object {
		return object{"context": object{"jwt": p.token}, "request": object{
			"method": "POST", "path": path + "?access_token=hunter2", "body": body,
			"headers": object{"Cookie": "hunter2", "X-Csrf-Token": "hunter2"},
		}}
	}
	answer := w.post("/decide", b.owner.token, request("/orders", object{"amount": 5000, "note": "unread"}))
	w.post("/decide", b.owner.token, request("/uploads", object{"password": "hunter2"}))
	w.post("/decide", secret, request("/echo/"+secret+"/x", object{"user": object{"Password": "hunter2", "name": "a\"\n"}}))
	w.post("/decide", p.token, request("/nowhere", nil))
	w.transports()[0].ask(w, as("junk", "GET /orders"))
	w.post("/decide", "", request("/invited/hunter2/x", nil))
	w.Shutdown()

	text := string(testkit.Must(os.ReadFile(file)))
	lines := strings.Split(strings.TrimSuffix(text, "\n"), "\n")
	if len(lines) != 6 {
		t.Fatalf("got %d lines:\n%s", len(lines), text)
	}
	line := func(i int) reply { return reply{t: t, body: []byte(lines[i])} }
	line(0).has("decision_id", answer.text("decision_id"), "policy_version", w.policy().Version, "way", "decide", "code", "FORBIDDEN", "reason", "too large",
		"input.subject.id", b.owner.id, "input.subject.role", "owner", "input.business.id", b.id, "input.action", "orders.create",
		"input.request.path", `["orders"]`, "input.request.body", `{"amount":5000}`, "input.context", absent,
		"reads", `[["resource","level"],["request","headers","user-agent"],["request","body","amount"]]`)
	line(1).has("code", "ALLOWED", "input.request.body.password", "[redacted]")
	line(2).has("input.request.body.user.name", "a\"\n", "input.context.jwt", "[redacted]", "input.resource.id", "[redacted]")
	line(3).has("code", "NO_ROUTE", "input.subject.role", "clerk", "input.request.path", `["nowhere"]`, "reads", absent)
	line(4).has("code", "UNAUTHENTICATED", "way", "envoy_grpc", "input.subject.type", "anonymous")
	line(5).has("input.request.path", `["invited","[redacted]","x"]`)

	// The echo rule copies its whole input into the reason, which is its author's doing.
	text = strings.Replace(text, string(line(2).raw("reason")), "", 1)
	for _, credential := range []string{"hunter2", secret[20:60], p.token[len(p.token)-40:], b.owner.token[len(b.owner.token)-40:]} {
		if strings.Contains(text, credential) {
			t.Errorf("the log holds %s:\n%s", credential, text)
		}
	}
}
