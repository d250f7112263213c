package membership

import (
	"os"
	"testing"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

// The rule stands in SQL, in Go and in two functions of the migrations. A microsecond is the least that Postgres tells apart.
func TestMemberIsCurrentByTheSameRuleEverywhere(t *testing.T) {
	t.Parallel()
	const business ident.BusinessID = "0b9f1c52-3c1e-4f0a-8d57-6a2e9c4b7d11"
	expiry := time.Date(2031, time.March, 4, 5, 6, 7, 8000, time.UTC)
	url := pgtest.Migrated(t)
	db := testkit.Must(postgres.Open(t.Context(), url, postgres.Options{}))
	t.Cleanup(db.Close)
	conn := pgtest.Connect(t, url)
	conn.Run(`insert into postern.businesses (id, name) values ($1, 'Acme')`, business)
	userID := pgtest.Column[string](conn, `select postern.ensure_user('auth0|ann')::text`)[0]

	for _, c := range []struct {
		name            string
		expiresAt       *time.Time
		suspended       bool
		now             time.Time
		current, active bool
	}{
		{name: "just before the expiry", expiresAt: &expiry, now: expiry.Add(-time.Microsecond), current: true, active: true},
		{name: "at the expiry", expiresAt: &expiry, now: expiry},
		{name: "just after the expiry", expiresAt: &expiry, now: expiry.Add(time.Microsecond)},
		{name: "with no expiry", now: expiry, current: true, active: true},
		{name: "suspended just before the expiry", expiresAt: &expiry, suspended: true, now: expiry.Add(-time.Microsecond), current: true},
		{name: "suspended at the expiry", expiresAt: &expiry, suspended: true, now: expiry},
		{name: "suspended with no expiry", suspended: true, now: expiry, current: true},
	} {
		t.Run(c.name, func(t *testing.T) {
			ctx := t.Context()
			conn.Run(`delete from postern.members`)
			ann := Newcomer{UserID: userID, Email: "ann@example.com", Role: "clerk", ExpiresAt: c.expiresAt}
			testkit.Must(0, db.SystemTx(ctx, business, func(tx *postgres.Tx) error {
				return postgres.Batch(ctx, tx, Insert(business, InitialState{Locale: "en", Suspended: c.suspended}, ann))
			}))
			// Scanning a null fails, so a condition that is neither true nor false cannot pass.
			holds := func(condition string) bool {
				return pgtest.Column[bool](conn, `select `+condition+` from postern.members m`, c.now)[0]
			}
			principal := testkit.Must(directory.Read(ctx, db, directory.Name{By: postgres.ByAuth0ID, Value: "auth0|ann"}))

			for source, current := range map[string]bool{
				"CurrentSQL":                   holds(CurrentSQL("m", "$1")),
				"Expired":                      !Expired(c.expiresAt, c.now),
				"directory.Membership.Expired": !principal.Memberships[0].Expired(c.now),
				"names_in_use":                 holds(`exists (select from postern.names_in_use($1) where kind = 'role' and name = m.role)`),
				"businesses_due":               holds(`m.business_id not in (select * from postern.businesses_due($1))`),
			} {
				if current != c.current {
					t.Errorf("by %s, current is %t", source, current)
				}
			}
			if active := holds(ActiveSQL("m", "$1")); active != c.active {
				t.Errorf("by ActiveSQL, active is %t", active)
			}
		})
	}
}
