package e2e

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/manage/audit"
)

func TestManagementMembersLearnOnlyWhatIsMeantForThem(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := officeWorld(t, withConsole)
	w.openConsole()
	w.scenarios(map[string]func(*testing.T, *world, *business){
		"the reason for a suspension": func(t *testing.T, w *world, b *business) {
			const reason = "under review"
			p := b.member("clerk")
			recruiter := b.add(w.account(), "recruiter")
			b.change(p, object{"suspended": true, "reason": reason})
			b.override(recruiter, "postern.members.override", "grant")
			for what, r := range map[string]reply{
				"the list":             b.call(recruiter.token, "GET /members", nil),
				"the member":           b.call(recruiter.token, "GET /members/"+p.id, nil),
				"an override's answer": b.overrideBy(recruiter, p, "postern.members.read", "revoke"),
				"the console":          w.signedIn(recruiter).open("/console/b/"+b.id+"/team/"+p.id, nil),
			} {
				if strings.Contains(string(r.want(http.StatusOK).body), reason) {
					t.Errorf("%s has the reason", what)
				}
			}
			b.call(b.member("admin").token, "GET /members/"+p.id, nil).has("reason", reason)
		},
		"an override that names no action": func(t *testing.T, w *world, b *business) {
			p := b.member("clerk")
			k := b.key("clerk")
			const warning = `["the pack names no action orders.raed, so this override may do nothing: did you mean orders.read?"]`
			for _, named := range []string{"orders.read", "orders.purge", "orders.*", "*"} {
				if got := b.overrideBy(b.owner, p, named, "revoke").want(http.StatusOK).raw("warnings"); got != nil {
					t.Errorf("%s: %s", named, got)
				}
			}
			b.overrideBy(b.owner, p, "orders.raed", "revoke").has("warnings", warning)
			b.call(b.owner.token, "PUT /api-keys/"+k.id+"/overrides/ordres.*", object{"effect": "revoke"}).says("did you mean orders.*?")
			browser := w.signedIn(b.add(w.account(), "owner"))
			browser.open("/console/b/"+b.id+"/team/"+p.id, nil).says("The policy has no action orders.raed")
			browser.open("/console/b/"+b.id+"/keys", nil).says("The policy has no action ordres.*")
		},
		"mail about one thing": func(t *testing.T, w *world, b *business) {
			ann := b.member("clerk")
			bob := b.member("clerk")
			carol := b.member("clerk")
			b.put(ann, "n", nil).want(http.StatusCreated)
			for i := range 30 {
				b.share(ann, "n", "user/"+bob.id, []string{"read", "write"}[i%2]).has("granted_by", ann.id)
				b.changeBy(b.owner, carol, object{"role": []string{"admin", "clerk"}[i%2]}).want(http.StatusOK)
			}
			shares := len(w.subjectsTo(bob.email))
			roles := len(w.subjectsTo(carol.email))
			if shares != 3 || roles != 3 {
				t.Errorf("%d mails about the grant and %d about the role, want 3 of each", shares, roles)
			}
			w.later(time.Hour, b)
			b.share(b.owner, "n", "user/"+bob.id, "read").want(http.StatusOK)
			if got := len(w.subjectsTo(bob.email)); got != 4 {
				t.Errorf("%d mails after an hour, want 4", got)
			}
		},
		"activity under one of Postern's own types": func(_ *testing.T, _ *world, b *business) {
			for _, entityType := range audit.OwnEntityTypes {
				b.call(b.owner.token, "POST /activity", object{"entity_type": entityType, "entity_id": "1", "action": "delete"}).
					refused(http.StatusBadRequest, "BAD_REQUEST", "is kept for changes")
			}
		},
	})
}
