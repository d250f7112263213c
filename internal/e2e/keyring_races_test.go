package e2e

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
)

// wantVersion checks that the row, the log, the envelopes, decisions and the rotation log all agree on it.
func (c *crew) wantVersion(version int, team ...*user) {
	c.w.t.Helper()
	c.w.idle()
	c.status(c.admin).has("version", fmt.Sprint(version), "rotation_required", "false")
	c.w.post("/decide", c.admin.token, object{"action": "reports.read"}).has("key_version", fmt.Sprint(version))
	c.call(c.admin.token, "GET /keyring/statistics", nil).has("succeeded", fmt.Sprint(version-1))
	ciphertext := c.write(c.admin, "consultant")
	if _, got, _ := keyring.Inspect(ciphertext); int(got) != version {
		c.w.t.Errorf("the admin writes version %d, want %d", got, version)
	}
	c.wantReading(team, [][]byte{ciphertext})
}

func TestKeyringSimultaneousRotations(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	inBothModes(t, func(t *testing.T, c *crew) {
		const rivals = 3
		member := c.join("viewer")
		meet := meeting(rivals)
		var all sync.WaitGroup
		var won atomic.Int32
		for range rivals {
			rival := c.device(c.owner, "admin")
			rival.passphrase = c.admin.passphrase
			rival.client.URL = "http://" + c.w.replica().AdminAddr
			testkit.Must(0, c.open(rival))
			rival.tap.before["POST log"] = meet
			rival.tap.before["POST rotate"] = meet
			all.Go(func() {
				if err := c.rotateBy(rival, byHand); err == nil {
					won.Add(1)
				} else {
					testkit.WantError(t, err, "CONFLICT")
				}
			})
		}
		all.Wait()
		// Clients sign for one head, so one wins. The keeper takes its turns.
		if want := map[keyring.Mode]int32{keyring.Private: 1, keyring.Managed: rivals}[c.mode]; won.Load() != want {
			t.Errorf("%d won, want %d", won.Load(), want)
		}
		c.wantVersion(1+int(won.Load()), member)
	})
}

// pauseRotations holds each one after it has written its new version and before it commits.
func (c *crew) pauseRotations() (reached, resume func()) {
	db := c.w.sql()
	watch := c.w.sql()
	db.Run("begin; lock table postern.keyring_outcomes")
	return func() {
		testkit.Eventually(c.w.t, "a rotation waits", func() bool {
			return pgtest.Column[bool](watch, "select exists (select from pg_locks where not granted and relation = 'postern.keyring_outcomes'::regclass and database = (select oid from pg_database where datname = current_database()))")[0]
		})
	}, func() { db.Run("rollback") }
}

func TestKeyringARemovalDuringARotation(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	inBothModes(t, func(t *testing.T, c *crew) {
		member := c.join("viewer")
		leaver := c.join("manager")
		if c.mode == keyring.Private {
			// Between signing and sending, the removal wins.
			early := c.join("manager")
			c.admin.tap.before["POST log"] = func() { c.remove(early) }
			testkit.WantError(t, c.rotateBy(c.admin, byHand), "CONFLICT")
			clear(c.admin.tap.before)
			c.history().has("items.0.outcome", "failed")
		}
		// Within the transaction, the removal waits, and owes a rotation of its own.
		reached, resume := c.pauseRotations()
		var both sync.WaitGroup
		both.Go(func() { testkit.Must(0, c.rotateBy(c.admin, byHand)) })
		reached()
		both.Go(func() { c.remove(leaver) })
		resume()
		both.Wait()
		c.settle()
		c.wantVersion(3, member)
		c.history().has("items.0.revoked", `["`+leaver.id+`"]`)
	})
}

func TestKeyringAKillInTheMiddleOfARotation(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	inBothModes(t, func(t *testing.T, c *crew) {
		member := c.join("viewer")
		living := c.admin.client.URL
		process, addr := c.w.killableReplica()
		c.admin.client.URL = "http://" + addr
		reached, resume := c.pauseRotations()
		ended := make(chan error)
		go func() { ended <- c.rotateBy(c.admin, byHand) }()
		reached()
		process.Stop(os.Kill)
		resume()
		if <-ended == nil {
			t.Fatal("a killed server answered")
		}
		c.admin.client.URL = living
		c.wantVersion(1, member)
		c.w.later(3 * time.Minute)
		c.history().has("items.0.outcome", "interrupted")
		testkit.Must(0, c.rotateBy(c.admin, byHand))
		c.wantVersion(2, member)
	})
}

func TestKeyringALostAnswerIsSentAgain(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	c := newCrew(t, keyring.Private)
	c.admin.tap.lie["POST log"] = func(string) (string, error) { clear(c.admin.tap.lie); return "", errors.New("lost") }
	testkit.Must(0, c.rotateBy(c.admin, byHand))
	c.wantVersion(2)
	if sent := strings.Count(c.traffic.String(), `"cause"`); sent != 2 {
		t.Errorf("it was sent %d times", sent)
	}

	// The repeat is refused, so the outcome is unknown, and the new code must not be lost.
	token := c.admin.token
	c.admin.tap.lie["POST log"] = func(string) (string, error) {
		clear(c.admin.tap.lie)
		c.admin.token = "expired"
		return "", errors.New("lost")
	}
	_, code, err := c.admin.Rotate(c.ctx, c.admin.passphrase, keyring.RotateOptions{Cause: byHand, NewRecoveryCode: true})
	wantIs(t, "a refused repeat", err, keyring.ErrUnsure)
	c.admin.token = token
	testkit.Must(c.admin.client.Recover(c.ctx, code, c.Fingerprint, c.admin.passphrase))
}

func TestKeyringNoCallFailsAcrossARotation(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	inBothModes(t, func(t *testing.T, c *crew) {
		writer := c.join("manager")
		reader := c.join("viewer")
		replica := *c.business
		replica.w = c.w.replica()
		roundTrips := []func() bool{func() bool { return c.reads(reader, c.write(writer, "consultant")) }}
		if c.mode == keyring.Managed {
			roundTrips = append(roundTrips, func() bool {
				made := c.call(writer.token, "POST /keyring/encrypt", object{"level": "consultant", "plaintext": "aGk="})
				return replica.call(reader.token, "POST /keyring/decrypt", object{"ciphertext": made.text("ciphertext")}).text("plaintext") == "aGk="
			})
		}
		var load sync.WaitGroup
		var done atomic.Bool
		var trips atomic.Int32
		for _, roundTrip := range slices.Repeat(roundTrips, 3) {
			load.Go(func() {
				for ; !done.Load(); trips.Add(1) {
					if !roundTrip() {
						t.Error("a round trip failed")
					}
				}
			})
		}
		for range 4 {
			testkit.Must(0, c.rotateBy(c.admin, byHand))
			before := trips.Load()
			testkit.Eventually(t, "the load goes on", func() bool { return trips.Load() > before+10 })
		}
		done.Store(true)
		load.Wait()
		c.wantVersion(5, writer, reader)
	})
}

func TestKeyringNoKeyLeavesAndNoKeyringChangesWithoutItsAuditEntry(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	inBothModes(t, func(t *testing.T, c *crew) {
		newcomer := c.enrolled("viewer")
		testkit.Must(0, c.rotateBy(c.admin, byHand))
		refused := func(_ any, err error) { t.Helper(); testkit.WantError(t, err, "UNAVAILABLE") }
		state := func() string {
			return string(c.call(c.admin.token, "GET /keyring/log", nil).body) + string(c.status(c.admin).body)
		}
		if c.mode == keyring.Private {
			testkit.Must(c.admin.Refresh(c.ctx))
		}
		before := state()
		c.w.sql().Run("alter table postern.audit_entries add constraint broken check (false) not valid")
		refused(c.admin.client.SetSchedule(c.ctx, 30))
		if c.mode == keyring.Managed {
			refused(c.admin.Key(c.ctx, "admin", 0))
			refused(c.admin.client.RaiseMinimumManaged(c.ctx, 2))
		} else {
			refused(nil, c.confirm(newcomer))
			refused(newcomer.client.Enrol(c.ctx, newcomer.passphrase, c.Fingerprint, true))
			c.call(c.admin.token, "POST /keyring/envelope?recovery=true", nil).want(http.StatusServiceUnavailable)
		}
		if state() != before {
			t.Error("the keyring changed")
		}
	})
}
