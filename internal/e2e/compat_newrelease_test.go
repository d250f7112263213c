package e2e

import (
	"encoding/json"
	"flag"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/decision/authn"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/server"
)

var newRelease = flag.String("release", "", "keep a dump of a filled database in testdata/releases, under this name")

const releaseURL = "https://team.example.com"

// TestCompatKeepARelease adds a dump. One that has been released is never made anew.
func TestCompatKeepARelease(t *testing.T) {
	if *newRelease == "" {
		t.Skip("it runs on demand, with -release NAME")
	}
	w := publishedWorld(t, func(s *server.Settings) { s.PublicURL = releaseURL })
	files := builtIn("bookkeeping")
	pack := object{files[0]: strings.Replace(files[1], "    bookkeeper:\n", "    bookkeeper:\n      api_key: true\n", 1) + "\n  resources:\n    ledger: {levels: [{name: read, actions: [ledgers.read]}]}\n", files[2]: files[3]}
	w.publish(pack, true).want(http.StatusCreated)
	r := release{DataKey: w.settings.DataKey, OperatorKey: w.operator, Questions: []question{{Caller: w.operator, Call: "/v1/policies"}, {Caller: w.operator, Call: "/v1/policies/2"}}}
	for _, mode := range []keyring.Mode{keyring.Managed, keyring.Private} {
		r.fill(w.business().withKeyring(mode))
	}
	invitee := w.account()
	i := (&business{w: w, path: "/v1/businesses/" + r.Holders[0].Business}).inviteBy(w.operator, object{"email": invitee.email, "role": "viewer", "message": "Bienvenue à bord"})
	r.Invitee = w.accountsOf(invitee.email)[0]
	r.InvitationToken = i.token
	pack["no.rego"] = "package app\ndeny contains \"no\" if input.action == \"ledgers.read\""
	w.publish(pack, false).want(http.StatusCreated)
	w.policies("PUT /shadow", object{"version": 3}).want(http.StatusOK)
	w.admin(w.operator, "POST /v1/auth0/logs", `{"log_id": "1", "data": {"date": "2030-01-31T09:00:00.000Z", "type": "fp", "user_id": "`+r.Holders[0].Auth0ID+`"}}`).want(http.StatusOK)
	r.Session = testkit.Must(w.sessions().Open(t.Context(), &authn.Login{Email: invitee.email}))
	w.idle()
	for _, q := range r.Questions {
		w.answer(&q)
	}
	w.Shutdown() // This writes the denials, the counts and the samples.
	w = w.replica()
	for i := range r.Questions {
		r.Questions[i].Answer = w.answer(&r.Questions[i]).body
	}
	r.At = w.clock.Now()
	dump := testkit.Must(exec.CommandContext(t.Context(), testkit.Program(t, "pg_dump"), "--inserts", "--rows-per-insert=1000", w.settings.DatabaseURL).Output())
	dump = regexp.MustCompile(`(?m)^(\\(un)?restrict .*|-- (Name|Data for|Dumped|PostgreSQL).*|--|)\n`).ReplaceAll(dump, nil)
	dump = regexp.MustCompile(`(['{,])`+regexp.QuoteMeta(testkit.Must(os.Hostname()))+`(['_])`).ReplaceAll(dump, []byte("${1}replica$2"))
	for extension, content := range map[string][]byte{".sql": dump, ".json": testkit.Must(json.MarshalIndent(r, "", " "))} {
		file := testkit.Must(os.OpenFile("testdata/releases/"+*newRelease+extension, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644))
		testkit.Must(file.Write(content))
		testkit.Must(0, file.Close())
	}
}

// fill gives a business some of everything, and notes how to ask for it.
func (r *release) fill(c *crew) {
	w := c.w
	stays := c.join("bookkeeper")
	leaves := c.join("viewer")
	first := c.write(stays, "user")
	c.remove(leaves)
	c.settle()
	r.Holders = append(r.Holders, keyHolder{c.id, c.owner.auth0ID, string(c.admin.passphrase), c.mode, [][]byte{first, c.write(c.admin, "admin")}})

	suspended := c.member("manager")
	key := c.key("bookkeeper")
	c.change(suspended, object{"suspended": true, "reason": "On leave", "attributes": object{"region": "north"}})
	c.override(stays.person, "reports.export", "revoke")
	group := c.group("Éditeurs", stays.person)
	c.register(object{"type": "ledger", "id": "2030", "attributes": object{"open": true}}, object{"type": "ledger", "id": "2030-01", "parent": object{"type": "ledger", "id": "2030"}})
	c.grant("ledger/2030", "group/"+group, "read")
	w.sql().Run("insert into postern.forfeits values ($1, $2, 'ledger', '2029')", c.id, stays.id)
	c.invite(w.stranger().email, "accountant")
	c.call(c.owner.token, "POST /activity", object{"entity_type": "invoice", "entity_id": "7", "action": "create", "metadata": object{"total": "12.50"}}).want(http.StatusCreated)

	for _, path := range []string{"", "/members", "/api-keys", "/groups", "/invitations", "/resources/ledger/2030-01", "/resources/ledger/2030/grants", "/keyring", "/activity"} {
		r.Questions = append(r.Questions, question{Caller: c.owner.auth0ID, Call: c.path + path})
	}
	r.Questions = append(r.Questions, question{Caller: c.owner.auth0ID, Call: c.path + "/audit?action=MEMBER_ADDED"})
	for _, caller := range []string{stays.auth0ID, leaves.auth0ID, suspended.auth0ID, key.secret} {
		for _, body := range []string{`{"action": "ledgers.read", "resource": {"type": "ledger", "id": "2030-01"}}`, `{"action": "reports.export"}`} {
			r.Questions = append(r.Questions, question{Caller: caller, Call: "/decide", Body: body})
		}
	}
}
