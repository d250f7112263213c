package e2e

import (
	"encoding/json"
	"log/slog"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/manage/maintenance"
	"github.com/postern/postern/internal/platform/fieldcrypt"
	"github.com/postern/postern/internal/server"
)

func withDataKey(keys string) option { return func(s *server.Settings) { s.DataKey = keys } }

func dataKeyName(key string) string { return testkit.Must(fieldcrypt.Parse(key)).Names()[0] }

// wantNoStart checks that a replica with these data keys is refused for lack of another.
func (w *world) wantNoStart(keys, missing string) {
	w.t.Helper()
	settings := w.settings
	settings.DataKey = keys
	s, err := server.Start(w.t.Context(), settings, slog.New(slog.DiscardHandler), w.clock.Now)
	if err == nil {
		s.Shutdown()
	}
	testkit.WantError(w.t, err, "uses the data key named "+dataKeyName(missing))
}

func TestDataKeysInUseAreAllNeededToStart(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	old := w.settings.DataKey
	next := fieldcrypt.NewKey()
	w.wantNoStart(next, old) // Nothing is encrypted yet.

	oldFirst := w.replica(withDataKey(old + "," + next))
	testkit.Must(oldFirst.Services.Maintenance.Reencrypt(t.Context()))
	w.wantNoStart(next, old)

	nextFirst := w.replica(withDataKey(next + "," + old))
	w.wantNoStart(old, next)
	testkit.Must(nextFirst.Services.Maintenance.Reencrypt(t.Context()))

	// A replica that was overlooked goes on encrypting with the old key.
	c := oldFirst.business().withKeyring(keyring.Managed)
	secret := c.write(c.admin, "admin")
	w.wantNoStart(next, old)
	testkit.Must(nextFirst.Services.Maintenance.Reencrypt(t.Context()))
	c.w = w.replica(withDataKey(next))
	c.call(c.admin.token, "POST /keyring/decrypt", object{"ciphertext": secret, "context": "row 1"}).want(http.StatusOK)
}

func TestDataKeyThatIsLostIsGivenUpByName(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	lost := w.settings.DataKey
	kept := fieldcrypt.NewKey()
	c := w.business().withKeyring(keyring.Managed)
	decrypting := object{"ciphertext": c.write(c.admin, "admin"), "context": "row 1"}
	w.wantNoStart(kept, lost)

	testkit.WantError(t, maintenance.GiveUpKey(t.Context(), w.DB, dataKeyName(kept)), "not the name of a data key in use")
	testkit.Must(0, maintenance.GiveUpKey(t.Context(), w.DB, dataKeyName(lost)))
	c.w = w.replica(withDataKey(kept))
	testkit.Must(c.w.Services.Maintenance.Reencrypt(t.Context()))
	c.call(c.admin.token, "POST /keyring/decrypt", decrypting).want(http.StatusServiceUnavailable)

	// It is found again.
	testkit.Must(w.replica(withDataKey(kept + "," + lost)).Services.Maintenance.Reencrypt(t.Context()))
	c.call(c.admin.token, "POST /keyring/decrypt", decrypting).want(http.StatusOK)
}

func TestCompatAnUpgradedDatabaseKnowsItsDataKeyAndItsRolesLevels(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	var r release
	testkit.Must(0, json.Unmarshal(testkit.Must(os.ReadFile("testdata/releases/1.json")), &r))
	w := newSurroundings(t)
	w.settings.DatabaseURL, _ = restore(t, "testdata/releases/1.sql")
	w.wantNoStart(fieldcrypt.NewKey(), r.DataKey)

	owners := pgtest.Column[string](w.sql(), "select distinct coalesce(role_levels ->> 'admin', 'none') from postern.keyrings")
	if len(owners) != 1 || owners[0] != "admin" {
		t.Errorf("the owners' role has the levels %q", owners)
	}
}

func TestDataKeyCheckAtTheStartLooksAtEveryEncryptedColumn(t *testing.T) {
	t.Parallel()
	db := pgtest.Connect(t, pgtest.Migrated(t))
	source := pgtest.Column[string](db, "select prosrc from pg_proc where proname = 'data_keys_in_use'")[0]
	for _, column := range maintenance.EncryptedColumns {
		// The operators' own tables have no business_id, and are read directly.
		ofBusinesses := pgtest.Column[bool](db, `select exists (
			select from information_schema.columns where table_schema = 'postern' and table_name = $1 and column_name = 'business_id')`, column.Table)[0]
		listed := strings.Contains(source, "postern."+column.Table) && strings.Contains(source, column.Column)
		if ofBusinesses && !listed {
			t.Errorf("data_keys_in_use does not read %s.%s", column.Table, column.Column)
		}
	}
}

func TestDataKeyIsReplacedByReencrypting(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	p := w.account()
	suspended := b.member("employee")
	b.change(suspended, object{"suspended": true, "reason": "On leave", "expires_at": time.Now().Add(time.Hour)})
	open := b.inviteBy(b.owner.token, object{"email": p.email, "role": "employee", "message": "Hello"})
	stray := b.invite("stray@example.com", "employee")
	w.idle()
	w.Shutdown()

	old := w.settings.DataKey
	next := fieldcrypt.NewKey()
	withKeys := func(keys string) *world {
		b.w = w.replica(func(s *server.Settings) { s.DataKey = keys })
		return b.w
	}
	w.wantNoStart(next, old)

	both := withKeys(next + "," + old)
	b.call(b.owner.token, "POST /invitations", object{"email": p.email, "role": "employee"}).refused(http.StatusConflict, "ALREADY_INVITED", "")
	// A reason, two addresses, two tokens, a message, a claim and the job that awaits the expiry.
	for _, want := range []int{8, 0} {
		if got, err := both.Services.Maintenance.Reencrypt(t.Context()); got != want || err != nil {
			t.Errorf("resealed %d, want %d: %v", got, want, err)
		}
	}
	both.Shutdown()

	last := withKeys(next)
	b.call(b.owner.token, "GET /members/"+suspended.id, nil).has("reason", "On leave")
	open.now().has("message", "Hello", "url", "http://"+last.AdminAddr+"/accept-invitation/"+open.token)
	last.admin(p.token, "GET /v1/me/invitations", nil).has("items.0.id", open.id)
	open.acceptAs(p).want(http.StatusOK)
	stray.cancel()
	last.later(time.Hour, b)
	last.hasten(time.Hour)
	last.idle()
	if len(w.accountsOf(stray.email)) > 0 || !slices.Contains(b.auditActions(), "MEMBER_EXPIRED") {
		t.Errorf("a claim or a job did not survive: %v", b.auditActions())
	}
}

func TestDataKeyReencryptionKnowsEveryEncryptedColumn(t *testing.T) {
	t.Parallel()
	var known []string
	for _, c := range maintenance.EncryptedColumns {
		known = append(known, c.Table+"."+c.Column)
	}
	stored := pgtest.Column[string](pgtest.Connect(t, pgtest.Migrated(t)), `
		select table_name || '.' || column_name from information_schema.columns
		where table_schema = 'postern' and column_name like 'sealed%' order by 1`)
	slices.Sort(known)
	if !slices.Equal(known, stored) {
		t.Errorf("it knows %v, of %v", known, stored)
	}
}
