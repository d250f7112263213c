package membership

import (
	"time"

	"github.com/postern/postern/internal/decision/directory"
)

// CurrentSQL is the condition for a current member: one whose membership has not expired. They may be suspended.
// It takes the name under which the query knows postern.members, and the SQL for the time, such as "$2".
//
// Decisions have the same rule in [directory.Membership.Expired], and the migrations in the functions
// names_in_use and businesses_due. A test holds them together.
func CurrentSQL(members, now string) string {
	return "(" + members + ".expires_at is null or " + members + ".expires_at > " + now + ")"
}

// ActiveSQL is [CurrentSQL] for a member who is not suspended either.
func ActiveSQL(members, now string) string {
	return "(not " + members + ".suspended and " + CurrentSQL(members, now) + ")"
}

// Expired is [directory.Membership.Expired] for an expiry as the members table has it. Nil never comes.
func Expired(expiresAt *time.Time, now time.Time) bool {
	if expiresAt == nil {
		return false
	}
	if expiresAt.IsZero() {
		return true // The year 1 is long past. A decision's membership has that time only for "never".
	}
	m := directory.Membership{ExpiresAt: *expiresAt}
	return m.Expired(now)
}
