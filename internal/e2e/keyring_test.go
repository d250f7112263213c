package e2e

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/platform/fieldcrypt"
	"github.com/postern/postern/internal/server"
)

// heldBy is every level key that a member can get now.
func (c *crew) heldBy(u *user) (keys []keyring.Key) {
	for version := range testkit.Must(u.Refresh(c.ctx)) {
		for _, level := range levels[slices.Index(levels, u.level):] {
			keys = append(keys, testkit.Must(u.Key(c.ctx, level, version+1)))
		}
	}
	return keys
}

// seedOf unwraps a member's seed from the database, as they could from a copy.
func (c *crew) seedOf(u *user) *keyring.Identity {
	var e keyring.Enrolment
	testkit.Must(0, c.w.sql().QueryRow(c.ctx, "select public_keys, wrapped_seed, signature from postern.keyring_enrolments where user_id = $1", u.id).
		Scan(&e.PublicKeys, &e.WrappedSeed, &e.Signature))
	identity, _, err := e.Unlock(uuid.MustParse(c.id), uuid.MustParse(u.id), u.passphrase)
	return testkit.Must(identity, err)
}

// loot counts what old keys and a seed open, among some ciphertexts and all that the database holds of the latest version.
func (c *crew) loot(keys []keyring.Key, seed *keyring.Identity, ciphertexts [][]byte) (opened int) {
	db := c.w.sql()
	log := keyring.Log{Business: uuid.MustParse(c.id)}
	for _, record := range pgtest.Column[[]byte](db, "select record from postern.keyring_records where business_id = $1 order by seq", c.id) {
		testkit.Must(0, log.Append(record))
	}
	for _, envelope := range pgtest.Column[[]byte](db, "select envelope from postern.keyring_envelopes") {
		for _, as := range log.Head.Roster {
			// The seed's own keys, under each name on the roster.
			posing := *seed
			posing.ID = as.ID
			posing.Public = as.Keys
			if _, err := log.Open(&posing, envelope); err == nil {
				opened++
			}
		}
	}
	for _, ciphertext := range ciphertexts {
		for _, key := range keys {
			key.Level, key.Version, _ = keyring.Inspect(ciphertext)
			if _, err := key.Decrypt(ciphertext, "row 1"); err == nil {
				opened++
			}
		}
	}
	return opened
}

// wantReading checks that each member opens exactly the ciphertexts of their level and those below.
func (c *crew) wantReading(team []*user, ciphertexts [][]byte) {
	c.w.t.Helper()
	for _, u := range team {
		for _, ciphertext := range ciphertexts {
			level, version, _ := keyring.Inspect(ciphertext)
			if got := c.reads(u, ciphertext); got != (slices.Index(levels, u.level) <= slices.Index(levels, level)) {
				c.w.t.Errorf("%s reading %s's data of version %d: %t", u.level, level, version, got)
			}
		}
	}
}

func TestKeyringLifeCycleWithATeamOfSix(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	inBothModes(t, func(t *testing.T, c *crew) {
		leaver := c.join("manager")
		team := []*user{c.admin, c.join("accountant"), c.join("bookkeeper"), c.join("consultant"), c.join("manager")}
		writeAll := func() (all [][]byte) {
			for _, u := range team {
				all = append(all, c.write(u, u.level))
			}
			return all
		}
		old := writeAll()
		c.wantReading(append(team, leaver), old)
		kept := c.heldBy(leaver)
		seed := keyring.NewIdentity(uuid.New())
		wantLoot := 4
		if c.mode == keyring.Private {
			seed = c.seedOf(leaver)
			wantLoot = 5
		}
		if got := c.loot(kept, seed, old); got != wantLoot {
			t.Errorf("while a member, the manager opens %d things, want %d", got, wantLoot)
		}
		if got := c.loot(c.heldBy(team[2]), keyring.NewIdentity(uuid.New()), old); got != 2 {
			t.Errorf("the bookkeeper's keys open %d levels", got)
		}
		if other := c.w.business().withKeyring(c.mode); other.loot(other.heldBy(other.admin), keyring.NewIdentity(uuid.New()), old) > 0 || other.reads(other.admin, old[0]) {
			t.Error("another business opens this one's data")
		}

		c.remove(leaver)
		_, err := leaver.Refresh(c.ctx)
		testkit.WantError(t, err, "NO_MEMBERSHIP")
		c.settle()
		c.status(team[1]).has("version", "2", "needs_refresh", "true")
		c.w.post("/decide", team[1].token, object{"action": "reports.read"}).has("key_version", "2")
		fresh := writeAll()
		c.wantReading(team, slices.Concat(old, fresh))
		c.status(team[1]).has("needs_refresh", "false")
		if got := c.loot(kept, seed, fresh); got > 0 {
			t.Errorf("the removed member opens %d new things", got)
		}
		rotation := c.history().has("items.0.reason", "user_revocation", "items.0.outcome", "succeeded", "items.0.version", "2", "items.0.revoked", `["`+leaver.id+`"]`, "items.1", absent)
		for _, u := range append(team, leaver) {
			mailed := slices.Contains(c.w.subjectsTo(u.email), "The encryption keys of Acme were rotated")
			if affected := strings.Contains(rotation.text("items.0.affected"), u.id); mailed != affected || affected == (u == leaver) {
				t.Errorf("%s: affected %t, mailed %t", u.level, affected, mailed)
			}
		}

		var rewrapped [][]byte
		for _, ciphertext := range old {
			rewrapped = append(rewrapped, testkit.Must(c.admin.Rewrap(c.ctx, ciphertext, "row 1")))
		}
		if c.mode == keyring.Private {
			testkit.Must(0, c.admin.RaiseMinimum(c.ctx, 2))
		} else {
			testkit.Must(c.admin.client.RaiseMinimumManaged(c.ctx, 2))
		}
		for _, u := range team {
			testkit.Must(u.Refresh(c.ctx))
			_, err := u.Decrypt(c.ctx, old[3], "row 1")
			wantIs(t, "below the minimum", err, keyring.ErrVersion)
		}
		c.wantReading(team, rewrapped)
		if got := c.loot(kept, seed, rewrapped); got > 0 {
			t.Errorf("the removed member opens %d rewrapped things", got)
		}
	})
}

func TestKeyringManagedModeNeedsOnlyHTTP(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	other := w.business()
	employee := b.member("employee")
	b.call(b.owner.token, "GET /keyring", nil).refused(http.StatusNotFound, "NOT_FOUND", "create one")
	b.call(b.owner.token, "POST /keyring", object{"mode": "managed", "namespace": "a b"}).refused(http.StatusBadRequest, "BAD_REQUEST", "namespace")
	b.call(b.owner.token, "POST /keyring", object{"mode": "private"}).refused(http.StatusBadRequest, "BAD_REQUEST", "postern keyring create")
	b.call(b.owner.token, "POST /keyring", object{"mode": "managed"}).want(http.StatusCreated).has("version", "1", "levels", `["admin","user"]`, "namespace", "postern")
	b.call(b.owner.token, "POST /keyring", object{"mode": "managed"}).refused(http.StatusConflict, "CONFLICT", "already")
	other.call(w.operator, "POST /keyring", object{"mode": "managed"}).want(http.StatusCreated)
	encrypt := func(bearer, level string) reply {
		return b.call(bearer, "POST /keyring/encrypt", object{"level": level, "plaintext": "aGk=", "context": "row 1"})
	}
	high := encrypt(b.owner.token, "admin").has("version", "1").text("ciphertext")
	low := encrypt(employee.token, "user").text("ciphertext")
	of := func(ciphertext string) object { return object{"ciphertext": ciphertext, "context": "row 1"} }
	encrypt(employee.token, "admin").refused(http.StatusForbidden, "FORBIDDEN", "above the caller's")
	encrypt(employee.token, "boss").refused(http.StatusBadRequest, "BAD_REQUEST", `no level "boss"`)
	for _, call := range []string{"POST /keyring/decrypt", "POST /keyring/rewrap"} {
		b.call(employee.token, call, of(high)).refused(http.StatusForbidden, "FORBIDDEN", "above the caller's")
		b.call(employee.token, call, object{"ciphertext": low}).refused(http.StatusBadRequest, "BAD_REQUEST", "context")
		b.call(employee.token, call, of("aGk=")).refused(http.StatusBadRequest, "BAD_REQUEST", "format 1")
		other.call(other.owner.token, call, of(low)).refused(http.StatusBadRequest, "BAD_REQUEST", "another business")
	}
	b.call(employee.token, "POST /keyring/derive", object{"level": "user", "public_key": make([]byte, 32)}).refused(http.StatusBadRequest, "BAD_REQUEST", "public_key")
	b.call(employee.token, "GET /keyring/enrolment", nil).refused(http.StatusConflict, "CONFLICT", "is managed")

	b.call(b.owner.token, "POST /keyring/rotate", object{"reason": "security_incident", "detail": "A lost laptop"}).want(http.StatusOK).has("version", "2")
	moved := b.call(employee.token, "POST /keyring/rewrap", of(low)).has("version", "2").text("ciphertext")
	b.call(b.owner.token, "POST /keyring/min-version", object{"min_version": 3}).refused(http.StatusBadRequest, "BAD_REQUEST", "can only rise")
	b.call(b.owner.token, "POST /keyring/min-version", object{"min_version": 2}).has("min_version", "2")
	b.call(employee.token, "POST /keyring/decrypt", of(low)).refused(http.StatusBadRequest, "BAD_REQUEST", "the minimum is 2")
	if got := w.send(http.MethodGet, "http://"+w.HTTPAddr+"/ext-authz/api/charges", b.owner.token, nil).header.Get("X-Postern-Key-Version"); got != "2" {
		t.Errorf("the app is told of version %q", got)
	}

	next := fieldcrypt.NewKey()
	testkit.Must(w.replica(func(s *server.Settings) { s.DataKey = next + "," + s.DataKey }).Services.Maintenance.Reencrypt(t.Context()))
	b.w = w.replica(func(s *server.Settings) { s.DataKey = next })
	b.call(employee.token, "POST /keyring/decrypt", of(moved)).has("plaintext", "aGk=")
	w.wantNoStart(w.settings.DataKey, next)
}

func TestKeyringEveryLossOfALevelOwesARotation(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	inBothModes(t, func(t *testing.T, c *crew) {
		for i, loss := range []struct {
			name  string
			cause func(*user)
		}{
			{"demotion", func(u *user) { c.change(u.person, object{"role": "viewer"}) }},
			{"suspension, though it is lifted", func(u *user) {
				c.change(u.person, object{"suspended": true})
				c.change(u.person, object{"suspended": false})
				if c.mode == keyring.Private {
					c.status(c.admin).has("rotation_required", "true")
				}
				c.w.idle()
				if c.mode == keyring.Private {
					c.remove(u)
				}
			}},
			{"override", func(u *user) { c.override(u.person, "postern.keyring.use", "revoke") }},
			{"leaving", func(u *user) { c.call(u.token, "DELETE /members/"+u.id, nil).want(http.StatusOK) }},
			{"SQL by hand", func(u *user) {
				c.w.sql().Run("delete from postern.members where user_id = $1", u.id)
				testkit.Must(0, c.w.Services.Keyrings.Sweep(c.ctx))
			}},
			{"expiry", func(u *user) {
				c.change(u.person, object{"expires_at": c.w.clock.Now().Add(time.Minute)})
				c.w.later(time.Minute)
				c.w.hasten(time.Hour)
			}},
		} {
			u := c.join("manager")
			loss.cause(u)
			c.settle()
			c.status(c.admin).has("version", fmt.Sprint(i+2))
			c.history().has("items.0.reason", "user_revocation", "items.0.revoked", `["`+u.id+`"]`)
			u.token = c.w.tenant.Token(u.auth0ID)
			if c.reads(u, c.write(c.admin, "manager")) != (i == 1 && c.mode == keyring.Managed) {
				t.Errorf("after %s, the member reads new data, or cannot once reinstated", loss.name)
			}
		}
		if alerted := slices.Contains(c.w.subjectsTo(c.admin.email), "Security alert: the keys of Acme need rotating"); alerted != (c.mode == keyring.Private) {
			t.Errorf("the admin was alerted: %t", alerted)
		}
	})
}

func TestKeyringAnAPIKeyThatDerivedOwesARotationWhenItEnds(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	c := newWorld(t).business().withKeyring(keyring.Managed)
	member := c.member("accountant")
	version := 1
	c.override(member, "postern.api_keys.personal", "grant")
	for maker, kind := range map[string]object{member.token: {"name": "k", "personal": true}, c.admin.token: {"name": "k", "role": "accountant"}} {
		for _, derives := range []bool{false, true} {
			k := c.keyBy(maker, kind)
			u := c.device(person{token: k.secret}, "user")
			c.call(k.secret, "POST /keyring/encrypt", object{"level": "user", "plaintext": ""}).want(http.StatusOK)
			testkit.Must(0, c.open(u))
			if derives {
				c.write(u, "user")
				c.status(c.admin).has("rotation_required", "false")
				version++
			}
			c.call(c.admin.token, "DELETE /api-keys/"+k.id, nil)
			c.settle()
			c.status(c.admin).has("version", fmt.Sprint(version))
		}
	}
}

func TestKeyringRotationFollowsTheScheduleAndThePlan(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	files := builtIn("bookkeeping")
	files[1] = strings.Replace(files[1], "  plans:\n", "  plans:\n    basic: {features: [team]}\n", 1)
	w := newWorld(t, withPack(writePack(t, files...)))
	managed := w.business().withKeyring(keyring.Managed)
	private := w.business().withKeyring(keyring.Private)
	basic := w.businessOn("basic").withKeyring(keyring.Managed)
	testkit.Must(managed.admin.client.SetSchedule(t.Context(), 90))
	testkit.Must(private.admin.client.SetSchedule(t.Context(), 90))
	_, err := basic.admin.client.SetSchedule(t.Context(), 90)
	testkit.WantError(t, err, "PLAN_REQUIRED")
	testkit.WantError(t, basic.rotateBy(basic.admin, byHand), "PLAN_REQUIRED")
	testkit.Must(0, basic.rotateBy(basic.admin, keyring.Cause{Reason: keyring.SecurityIncident}))
	basic.remove(basic.join("viewer"))
	basic.settle()
	basic.status(basic.admin).has("version", "3")

	for _, step := range []struct {
		days         time.Duration
		version, due string
	}{{89, "1", "false"}, {1, "2", "true"}, {1, "2", "true"}} {
		w.later(step.days * 24 * time.Hour)
		testkit.Must(0, w.Services.Keyrings.Sweep(t.Context()))
		w.idle()
		managed.call(w.operator, "GET /keyring", nil).has("version", step.version, "rotation_required", "false")
		private.call(w.operator, "GET /keyring", nil).has("version", "1", "rotation_required", step.due)
	}
	managed.history().has("items.0.reason", "scheduled", "items.0.actor_type", "system")
}

func TestKeyringTheRotationLogKeepsFailuresAndCannotBeChanged(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	c := newCrew(t, keyring.Managed)
	db := c.w.sql()
	testkit.Must(0, c.rotateBy(c.admin, keyring.Cause{Reason: keyring.SecurityIncident, Detail: "A lost laptop"}))
	db.Run("alter table postern.audit_entries add constraint broken check (false) not valid")
	testkit.WantError(t, c.rotateBy(c.admin, byHand), "UNAVAILABLE")
	db.Run("alter table postern.audit_entries drop constraint broken")
	testkit.Must(0, c.rotateBy(c.admin, byHand))
	log := c.history().has("items.0.version", "3", "items.1.outcome", "failed", "items.1.new_key_id", absent,
		"items.2.detail", "A lost laptop", "items.2.actor_id", c.admin.id, "items.2.affected", `["`+c.admin.id+`"]`)
	if id := log.text("items.2.new_key_id"); id == absent || id == null || id == "" || id != log.text("items.0.old_key_id") || id == log.text("items.0.new_key_id") {
		t.Errorf("the key ids do not chain: %s", log.body)
	}
	sum := testkit.Must(c.admin.client.Statistics(c.ctx))
	if sum.Succeeded != 2 || sum.Failed != 1 || sum.ByReason[keyring.Manual] != 1 || sum.LastRotatedAt == nil || sum.MeanDurationMS <= 0 {
		t.Errorf("the statistics are %+v", sum)
	}
	for _, sql := range []string{"update postern.keyring_rotations set detail = ''", "delete from postern.keyring_outcomes", "truncate postern.keyring_rotations cascade"} {
		_, err := db.Exec(c.ctx, sql)
		testkit.WantError(t, err, "cannot be changed")
	}
}
