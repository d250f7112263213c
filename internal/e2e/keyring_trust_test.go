package e2e

import (
	"bytes"
	"crypto/hkdf"
	"crypto/sha256"
	"encoding/base32"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/dev/testkit"
)

// spellings is a secret as it could be written, wherever in a longer value it began.
func spellings(secret []byte) []string {
	all := []string{string(secret), hex.EncodeToString(secret), strings.ToUpper(hex.EncodeToString(secret)), strings.Trim(fmt.Sprintf("%d", secret), "[]")}
	for skip := range 5 {
		part := secret[skip : skip+15]
		all = append(all, base64.StdEncoding.EncodeToString(part), base64.URLEncoding.EncodeToString(part), base32.StdEncoding.EncodeToString(part))
	}
	return all
}

var encodedRun = regexp.MustCompile(`[\w+/-]{40,}`)

// blobsIn is every 32 bytes that a text has, raw, in hex or in base64.
func blobsIn(text string) (all [][]byte) {
	decoded := [][]byte{[]byte(text)}
	for _, run := range slices.Compact(slices.Sorted(slices.Values(encodedRun.FindAllString(text, -1)))) {
		fromHex, _ := hex.DecodeString(strings.TrimPrefix(run, "x"))
		fromBase64, _ := base64.RawStdEncoding.DecodeString(strings.NewReplacer("-", "+", "_", "/").Replace(run))
		decoded = append(decoded, fromHex, fromBase64)
	}
	for _, b := range decoded {
		for i := 0; i+32 <= len(b); i++ {
			all = append(all, b[i:i+32])
		}
	}
	return all
}

func derivedFrom(master []byte, key keyring.Key) []byte {
	return testkit.Must(hkdf.Key(sha256.New, master, []byte("postern-multi-user-v1"), fmt.Sprintf("postern-v1-%s-key-v%d", key.Level, key.Version), 32))
}

func TestKeyringAPrivateKeyringsSecretsNeverReachTheServer(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	c := newCrew(t, keyring.Private)
	member := c.join("manager")
	testkit.Must(0, c.rotateBy(c.admin, byHand))
	code := testkit.Must(base32.StdEncoding.WithPadding(base32.NoPadding).DecodeString(strings.ReplaceAll(c.RecoveryCode, "-", "")))
	secrets := [][]byte{c.admin.passphrase, member.passphrase, c.seedOf(c.admin).Seed(), c.seedOf(member).Seed(), code, []byte(c.RecoveryCode)}
	keys := c.heldBy(c.admin)
	for _, key := range keys {
		secrets = append(secrets, key.Secret())
	}
	c.w.idle()
	jobs := inspect[string](c.w, "select args::text from postern_jobs.river_job")
	seen := c.w.dump() + c.w.log.String() + c.traffic.String() + fmt.Sprint(jobs, c.w.mail.Messages())
	shows := func(secret []byte) bool {
		return slices.ContainsFunc(spellings(secret), func(s string) bool { return strings.Contains(seen, s) })
	}
	if slices.ContainsFunc(secrets, shows) || !shows(c.seedOf(member).Public[:]) {
		t.Error("a secret is there, or the search misses even a public key")
	}
	// No call gives a master key out, so it is known by what it derives.
	for _, candidate := range blobsIn(seen) {
		for _, key := range []keyring.Key{keys[0], keys[len(levels)]} {
			if bytes.Equal(derivedFrom(candidate, key), key.Secret()) {
				t.Errorf("the master key of version %d is there", key.Version)
			}
		}
	}
}

func TestKeyringTheClientRefusesALyingServer(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	c := newCrew(t, keyring.Private)
	member := c.join("accountant")
	newcomer := c.enrolled("manager")
	db := c.w.sql()
	lying := func(what, call string, lie func(string) (string, error), act func() error) {
		t.Helper()
		c.admin.tap.lie[call] = lie
		wantIs(t, what, act(), keyring.ErrUntrusted)
		clear(c.admin.tap.lie)
	}
	encode := base64.StdEncoding.EncodeToString
	rotate := func() error { return c.rotateBy(c.admin, byHand) }
	asking := func(id, level string) func(string) (string, error) {
		return swap(`"reductions":[]`, `"reductions":[{"user_id":"`+id+`","level":"`+level+`"}]`)
	}
	lying("a swapped public key", "GET members", swap(encode(c.seedOf(newcomer).Public[:]), encode(keyring.NewIdentity(uuid.Nil).Public[:])),
		func() error { return c.confirm(newcomer) })
	lying("an added name", "GET outlook", asking(newcomer.id, "manager"), rotate)
	lying("a raised level", "GET outlook", asking(member.id, "manager"), rotate)
	c.status(c.admin).has("version", "1")
	testkit.WantError(t, c.open(newcomer), "awaiting keys")

	other := c.w.business().withKeyring(keyring.Private)
	other.admin.tap.lie["GET outlook"] = swap(`["admin","manager"`, `["manager","admin"`)
	_, reordered := other.admin.client.CreatePrivate(c.ctx, other.admin.passphrase, levels, "")
	wantIs(t, "reordered levels", reordered, keyring.ErrLevel)
	_, err := newcomer.client.Enrol(c.ctx, newcomer.passphrase, other.Fingerprint, true)
	wantIs(t, "another keyring's fingerprint", err, keyring.ErrUntrusted)
	db.Run("update postern.keyring_enrolments set wrapped_seed = set_byte(wrapped_seed, 8, 1) where user_id = $1", newcomer.id)
	testkit.WantError(t, c.open(newcomer), "Argon2id parameters")

	// The database goes back to before a rotation, as from a backup.
	db.Run("create table public.envelopes as select * from postern.keyring_envelopes")
	testkit.Must(0, rotate())
	testkit.Must(member.Refresh(c.ctx))
	db.Run(`delete from postern.keyring_records where seq = 3; update postern.keyrings set seq = least(seq, 2), version = 1;
		delete from postern.keyring_envelopes; insert into postern.keyring_envelopes select * from public.envelopes`)
	wantIs(t, "a rolled-back log", c.open(member), keyring.ErrUntrusted)
	_, err = c.admin.Encrypt(c.ctx, "admin", nil, "")
	wantIs(t, "writing after a rollback", err, keyring.ErrUntrusted)
	// A device with no pin cannot know. What it signs is a fork, which the others refuse.
	c.admin.client.Pins = &keyring.MemoryPins{}
	testkit.Must(0, c.open(c.admin))
	testkit.Must(0, rotate())
	wantIs(t, "a forked log", c.open(member), keyring.ErrUntrusted)
}

func TestKeyringAnAdminCanNameWhomARotationDrops(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	c := newCrew(t, keyring.Private)
	leaver := c.join("viewer")
	c.remove(leaver)
	c.admin.tap.lie["GET outlook"] = swap(`{"user_id":"`+leaver.id+`"}`, "")
	testkit.WantError(t, c.rotateBy(c.admin, byHand), "CONFLICT")
	how := keyring.RotateOptions{Cause: byHand, Drop: []uuid.UUID{uuid.MustParse(leaver.id)}}
	_, _, err := c.admin.Rotate(c.ctx, c.admin.passphrase, how)
	if _, kept := c.admin.Latest().Holder(how.Drop[0]); err != nil || kept {
		t.Errorf("kept: %t, %v", kept, err)
	}
}

func TestKeyringTheServerHoldsAnAdminToTheRoles(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	c := newCrew(t, keyring.Private)
	u := c.enrolled("viewer")
	c.status(u).has("standing", "awaiting_keys", "level", "consultant")
	u.level = "manager"
	testkit.WantError(t, c.confirm(u), "has the level consultant, not manager")
	u.level = "consultant"
	testkit.Must(0, c.confirm(u))
	secret := c.write(c.admin, "manager")

	c.change(u.person, object{"role": "manager"})
	c.w.later(time.Second)
	u.token = c.w.tenant.Token(u.auth0ID)
	u.level = "manager"
	c.status(u).has("standing", "awaiting_keys", "rotation_required", "false")
	testkit.Must(0, c.confirm(u))
	next := []byte("a wholly other set of five words")
	testkit.Must(0, u.client.ChangePassphrase(c.ctx, u.passphrase, next))
	wantIs(t, "the old passphrase", c.open(u), keyring.ErrPassphrase)
	u.passphrase = next
	if c.open(u) != nil || !c.reads(u, secret) {
		t.Error("the promoted member cannot read")
	}

	// A forgotten passphrase: the old seed may be someone else's by now.
	_, err := u.client.Enrol(c.ctx, next, c.Fingerprint, false)
	testkit.WantError(t, err, "enrolled already")
	u.fingerprint = testkit.Must(u.client.Enrol(c.ctx, next, c.Fingerprint, true))
	testkit.Must(0, c.confirm(u))
	c.settle()
	if c.open(u) != nil || !c.reads(u, secret) {
		t.Error("the member cannot read with their new keys")
	}
	c.call(u.token, "POST /keyring/envelope?recovery=true", nil).want(http.StatusForbidden)
	c.call(u.token, "POST /keyring/encrypt", object{"level": "user", "plaintext": ""}).refused(http.StatusConflict, "CONFLICT", "the server has no keys")
}

func TestKeyringRecoveryAndHandingOver(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	c := newCrew(t, keyring.Private)
	heir := c.join("manager")
	old := c.write(c.admin, "admin")
	c.admin = c.device(c.owner, "admin")
	_, err := c.admin.client.Enrol(c.ctx, c.admin.passphrase, c.Fingerprint, true)
	testkit.WantError(t, err, "only admin")
	_, err = c.admin.client.Recover(c.ctx, strings.Repeat("A", 52), c.Fingerprint, c.admin.passphrase)
	wantIs(t, "a wrong code", err, keyring.ErrPassphrase)
	_, err = heir.client.Recover(c.ctx, c.RecoveryCode, c.Fingerprint, heir.passphrase)
	testkit.WantError(t, err, "FORBIDDEN")
	code := testkit.Must(c.admin.client.Recover(c.ctx, strings.ToLower(c.RecoveryCode), c.Fingerprint, c.admin.passphrase))
	if c.open(c.admin) != nil || !c.reads(c.admin, old) || !c.reads(heir, c.write(c.admin, "manager")) {
		t.Fatal("the recovered keyring does not open")
	}
	c.status(c.admin).has("version", "2", "rotation_required", "false")

	former := c.admin
	c.call(former.token, "POST /transfer-ownership", object{"user_id": heir.id, "role": "manager"}).want(http.StatusOK)
	c.w.later(time.Second)
	former.token = c.w.tenant.Token(former.auth0ID)
	heir.token = c.w.tenant.Token(heir.auth0ID)
	testkit.Must(0, c.open(former))
	wantIs(t, "a wrong fingerprint", former.HandOver(c.ctx, uuid.MustParse(heir.id), c.Fingerprint), keyring.ErrUntrusted)
	testkit.Must(0, former.HandOver(c.ctx, uuid.MustParse(heir.id), heir.fingerprint))
	c.admin = heir
	c.settle()
	if !c.reads(heir, old) || c.reads(former, c.write(heir, "admin")) || !c.reads(former, c.write(heir, "manager")) {
		t.Error("the levels did not change hands")
	}
	_, err = heir.client.Recover(c.ctx, code, c.Fingerprint, heir.passphrase)
	wantIs(t, "the former admin's code", err, keyring.ErrPassphrase)
}
