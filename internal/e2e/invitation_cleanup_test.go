package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/postern/postern/internal/dev/fakeauth0"
	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/platform/postgres"
)

func TestInvitationCleanupDeletesOnlyWhatItMadeAndNobodyWants(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	other := w.business()
	w.account(func(a *fakeauth0.Account) {
		a.Email = "theirs@example.com"
		a.Logins = 0
	})
	w.account(func(a *fakeauth0.Account) {
		a.Email = "staging@example.com"
		a.Logins = 0
		a.AppMetadata = fakeauth0.Fields{"invitation_id": uuid.NewString(), "business_id": b.id}
	})
	kept := []string{"invited", "loggedin", "member", "replaced", "staging", "theirs", "unmarked"}
	for _, name := range append([]string{"stray", "renamed"}, kept...) {
		b.invite(name+"@example.com", "employee")
	}
	w.idle()
	alter := func(name string, change func(*fakeauth0.Account)) {
		a := w.accountsOf(name + "@example.com")[0]
		change(&a)
		w.tenant.Add(a)
	}
	w.arrive("loggedin@example.com")
	other.add(person{auth0ID: w.accountsOf("member@example.com")[0].ID, email: "another@example.com"}, "employee")
	alter("unmarked", func(a *fakeauth0.Account) { a.AppMetadata = nil })
	alter("renamed", func(a *fakeauth0.Account) { a.Email = "moved@example.com" })
	// Someone else's account now has an address that was ours, and a copy of our marker.
	alter("replaced", func(a *fakeauth0.Account) { a.ID = "auth0|copy" })
	w.later(week-time.Hour, b, other)
	other.invite("invited@example.com", "employee").await("sent")
	w.later(time.Hour, b, other)

	w.cleanup().has("invitations_expired", "9", "accounts_deleted", "3", "accounts_deferred", "0")
	var left []string
	for _, a := range w.tenant.Accounts() {
		left = append(left, strings.TrimSuffix(a.Email, "@example.com"))
	}
	slices.Sort(left)
	if !slices.Equal(left, kept) || w.accountsOf("replaced@example.com")[0].ID != "auth0|copy" {
		t.Errorf("left %v, want %v", left, kept)
	}
	b.call(b.owner.token, "GET /audit?action=INVITATION_CLEANUP", nil).has("items.0.details.invitations_expired", "9")
	if got := w.cleanups(); len(got) != 1 || got[0] != `{"accounts_deleted": 3, "invitations_expired": 9}` {
		t.Errorf("the operators' trail has %v", got)
	}
	w.cleanup().has("invitations_expired", "0", "accounts_deleted", "0")

	// The other business's invitation goes with the business.
	other.call(w.operator, "DELETE ", nil).want(http.StatusNoContent)
	w.tenant.InjectFault(fakeauth0.Fault{Match: deleteUser, Status: http.StatusInternalServerError})
	w.cleanup().has("accounts_deleted", "0", "accounts_deferred", "1")
	w.tenant.ClearFaults()
	w.cleanup()
	if len(w.accountsOf("invited@example.com")) > 0 {
		t.Error("the next run did not try again")
	}
}

// cleanups is what each whole run recorded.
func (w *world) cleanups() []string {
	return inspect[string](w, "select details::jsonb::text from postern.audit_entries where business_id = $1 and entity_type = 'upkeep'", postgres.Operators)
}

func TestInvitationCancellingAndDecliningLeadToTheSameCheck(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	const email = "new@example.com"
	first := w.business().invite(email, "employee")
	second := w.business().invite(email, "employee")
	accounts := func() int { w.idle(); return len(w.accountsOf(email)) }
	made := accounts()
	first.cancel()
	stillInvited := accounts()
	social := w.account(func(a *fakeauth0.Account) {
		a.Email = email
		a.Connection = "google-oauth2"
	})
	w.admin(social.token, "POST /v1/invitations/decline", object{"token": second.token}).want(http.StatusOK)
	if left := accounts(); made != 1 || stillInvited != 1 || left != 1 || w.accountsOf(email)[0].ID != social.auth0ID {
		t.Errorf("%d, then %d, then %+v", made, stillInvited, w.accountsOf(email))
	}
}

func TestInvitationMadeDuringTheCleanupOfItsAddressStillWorks(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	other := w.business()
	const email = "new@example.com"
	old := b.invite(email, "employee")
	invited := make(chan invitation, 1)
	w.idle()
	db := w.sql()
	w.tenant.InjectFault(fakeauth0.Fault{Match: deleteUser, Times: 1, Pass: true, Then: func() {
		lastJob := pgtest.Column[int](db, "select max(id) from postern_jobs.river_job")[0]
		invited <- other.invite(email, "employee")
		// Had its job not given way to the deletion, it would have found the account by now.
		testkit.Eventually(t, "the new invitation's job has had a try", func() bool {
			return pgtest.Column[bool](db, `select exists (
				select from postern_jobs.river_job where id > $1 and attempted_at is not null and state <> 'running')`, lastJob)[0]
		})
	}})
	old.cancel()
	fresh := <-invited
	w.idle()
	fresh.wantDelivered()
}

func TestJobsRunTheCleanupAtTwoOnOneReplica(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	w.business().invite("new@example.com", "employee")
	w.idle()
	w.Shutdown()
	// A leader must be elected before two o'clock. If a busy machine misses that, another night is tried.
	var two time.Time
	for lead, db := 7*time.Second, w.sql(); ; lead *= 2 {
		two = w.clock.Now().Add(2 * week).Truncate(24 * time.Hour).Add(2 * time.Hour)
		db.Run("delete from postern_jobs.river_leader")
		w.clock.Advance(two.Add(-lead).Sub(w.clock.Now()))
		replicas := []*world{w.replica(), w.replica()}
		testkit.Eventually(t, "there is a leader", func() bool { return len(pgtest.Column[int](db, "select 1 from postern_jobs.river_leader")) > 0 })
		if two.Sub(w.clock.Now()) > 4*time.Second {
			break
		}
		replicas[0].Shutdown()
		replicas[1].Shutdown()
	}
	testkit.Eventually(t, "the cleanup has run", func() bool { return len(w.cleanups()) > 0 })
	if now := w.clock.Now(); now.Before(two.Add(-time.Second)) {
		t.Errorf("it ran at %v", now)
	}
	w.idle()
	if runs := w.cleanups(); len(runs) != 1 || len(w.tenant.Accounts()) > 0 {
		t.Errorf("runs %v, accounts %+v", runs, w.tenant.Accounts())
	}
}

func TestInvitationCleanupAuditsAnAccountThatIsDeletedAsTheProcessFails(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	db := w.sql()
	const email = "new@example.com"
	entries := func() int {
		return len(pgtest.Column[int](db, "select 1 from postern.audit_entries where entity_type = 'invitation' and details ->> 'accounts_deleted' = '1'"))
	}
	b.invite(email, "employee")
	w.idle()
	w.later(week, b)

	w.tenant.InjectFault(fakeauth0.Fault{Match: deleteUser, Status: http.StatusInternalServerError})
	w.cleanup().has("accounts_deferred", "1")
	if entries() != 0 {
		t.Error("a deletion that failed has an entry")
	}

	// Auth0 deletes the account, and what was to follow is never stored.
	db.Run("alter table postern.audit_entries add constraint dead check (entity_type <> 'invitation') not valid")
	w.tenant.ClearFaults()
	w.cleanup()
	if len(w.accountsOf(email)) > 0 || entries() != 0 {
		t.Fatalf("there are %d accounts and %d entries", len(w.accountsOf(email)), entries())
	}
	db.Run("alter table postern.audit_entries drop constraint dead")
	w.cleanup()
	w.cleanup()
	if entries() != 1 {
		t.Errorf("the deletion has %d entries", entries())
	}
}
