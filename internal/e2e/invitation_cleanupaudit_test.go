package e2e

import (
	"net/http"
	"testing"

	"github.com/postern/postern/internal/dev/fakeauth0"
	"github.com/postern/postern/internal/dev/pgtest"
)

func TestInvitationCleanupAuditsAnAccountThatIsDeletedAsTheProcessFails(t *testing.T) {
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

	w.tenant.Break(fakeauth0.Fault{Match: deleteUser, Status: http.StatusInternalServerError})
	w.cleanup().has("accounts_deferred", "1")
	if entries() != 0 {
		t.Error("a deletion that failed has an entry")
	}

	// Auth0 deletes the account, and what was to follow is never stored.
	db.Run("alter table postern.audit_entries add constraint dead check (entity_type <> 'invitation') not valid")
	w.tenant.Mend()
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
