package importer

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/platform/postgres"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

const columns = "business,email,auth0_id,role\n"

func TestImportAuth0sExportIsReadAsMeant(t *testing.T) {
	t.Parallel()
	const want = `["'t Hoekje" "" "ann@example.com" "auth0|1" "owner" ""]
["Solo" "" "bob@example.com" "auth0|2" "" ""]
[]`
	for name, content := range map[string]string{
		"as exported":          columns + `"''t Hoekje","'ann@example.com","'auth0|1","'owner"` + "\n" + `"'Solo","'bob@example.com","'auth0|2","'"`,
		"columns made by hand": columns + "''t Hoekje,'ann@example.com,'auth0|1,owner\nSolo,'bob@example.com,'auth0|2,",
		"only the ids mended":  columns + "''t Hoekje,'ann@example.com,auth0|1,owner\nSolo,'bob@example.com,auth0|2,",
		"as JSON lines": `{"business": "''t Hoekje", "email": "'ann@example.com", "sub": "'auth0|1", "role": "'owner"}` + "\n" +
			`{"business": "'Solo", "email": "'bob@example.com", "sub": "'auth0|2"}`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			sheet := testkit.Must(Read(strings.NewReader(content), ""))
			if got := cells(sheet); got != want || !strings.Contains(fmt.Sprint(sheet.Notes), "apostrophe") {
				t.Errorf("got\n%s\n%v", got, sheet.Notes)
			}
		})
	}
	plain := columns + "'t Hoekje,ann@example.com,auth0|1,owner\nSolo,bob@example.com,auth0|2,"
	if got := cells(testkit.Must(Read(strings.NewReader(plain), ""))); got != want {
		t.Errorf("a file that is no export:\n%s", got)
	}
	mixed := testkit.Must(Read(strings.NewReader(strings.ReplaceAll(plain, "auth0|", "'auth0|")), ""))
	if got := fmt.Sprint(mixed.Faults); !strings.Contains(got, `line 2: the business "'t Hoekje" begins with an apostrophe`) {
		t.Errorf("a name that may be either gives %s", got)
	}
}

type store struct {
	t    *testing.T
	db   *postgres.DB
	sql  pgtest.Conn
	pack *pack.Pack
}

func newStore(t *testing.T) *store {
	t.Helper()
	url := pgtest.Migrated(t)
	db := testkit.Must(postgres.Open(t.Context(), url, postgres.Options{}))
	t.Cleanup(db.Close)
	return &store{t, db, pgtest.Connect(t, url), testkit.Must(policy.Load(t.Context(), "accounting", policy.Options{})).Pack}
}

func (s *store) run(rows string, dryRun bool) Report {
	im := Import{DB: s.db, Pack: s.pack, DryRun: dryRun, Progress: func(int) {}}
	return testkit.Must(im.Run(s.t.Context(), testkit.Must(Read(strings.NewReader(columns+rows), ""))))
}

// misread stores what release 1 made of the rows, had Auth0 exported their ids and addresses.
func (s *store) misread(rows string) {
	s.run(rows, false)
	s.sql.Run(`update postern.users set auth0_id = '''' || auth0_id; update postern.members set email = '''' || email`)
}

func (s *store) wantRoster(want string) {
	s.t.Helper()
	got := strings.Join(pgtest.Column[string](s.sql, `
		select concat_ws(' ', b.name, u.auth0_id, m.email, m.role, o.effect, case when m.suspended then 'suspended' end) from postern.members m
		join postern.users u on u.id = m.user_id join postern.businesses b on b.id = m.business_id
		left join postern.overrides o on o.user_id = m.user_id order by m.email, b.name`), "; ")
	if got != want {
		s.t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestImportAnIDInQuotesIsRefused(t *testing.T) {
	t.Parallel()
	r := newStore(t).run("A,a@example.com,'auth0|1',\nB,b@example.com,“auth0|2”,\nC,c@example.com,`auth0|3,", true)
	if got := fmt.Sprint(r.Faults); strings.Count(got, "is not the `sub` of a token") != 3 {
		t.Errorf("the faults are %s", got)
	}
}

func TestImportThatKeptTheApostrophesIsRepaired(t *testing.T) {
	t.Parallel()
	const rows = "Acme,ann@example.com,auth0|ann,business_owner\nAcme,bob@example.com,auth0|bob,accountant\nAcme,cy@example.com,auth0|cy,employee\n"
	for _, storedName := range []string{"Acme", "'Acme"} {
		t.Run("stored as "+storedName, func(t *testing.T) {
			t.Parallel()
			s := newStore(t)
			id := idFromName(storedName)
			s.misread(strings.ReplaceAll(rows, "Acme", storedName))
			// What an operator did since stays done.
			s.sql.Run(`update postern.members set role = 'employee', suspended = true where email like '%bob%';
			insert into postern.overrides (business_id, user_id, permission, effect) select business_id, user_id, 'a.b', 'revoke' from postern.members where suspended`)
			cy := pgtest.Column[string](s.sql, "delete from postern.members where email like '%cy%' returning user_id::text")[0]
			testkit.Must(0, s.db.SystemTx(t.Context(), id, func(tx *postgres.Tx) error {
				return audit.Append(t.Context(), tx, system, audit.Event{Action: audit.MemberRemoved, Entity: audit.Member, EntityID: cy})
			}))

			if r := s.run(rows, true); r.Repaired != 2 {
				t.Errorf("a dry run gives %+v", r)
			}
			s.wantRoster(storedName + " 'auth0|ann 'ann@example.com business_owner; " + storedName + " 'auth0|bob 'bob@example.com employee revoke suspended")
			for _, mended := range []int{2, 0} {
				r := s.run(rows, false)
				if r.Faults != nil || r.Repaired != mended || r.RowsKept != 3-mended || r.Businesses+r.Members != 0 || r.IDs[0].ID != id {
					t.Errorf("%s: %+v", storedName, r)
				}
				s.wantRoster("Acme auth0|ann ann@example.com business_owner; Acme auth0|bob bob@example.com employee revoke suspended")
			}
			if v := testkit.Must(audit.Verification{BusinessID: id}.Run(t.Context(), s.db)); v.Fault != nil {
				t.Error(v.Fault)
			}
			s.sql.Run("delete from postern.businesses")
			if r := s.run(rows, false); r.Businesses != 0 {
				t.Errorf("%s: the business was deleted, and has come back", storedName)
			}
		})
	}
}

func TestImportABusinessWhoseNameHasAnApostropheIsNotTakenForAnother(t *testing.T) {
	t.Parallel()
	s := newStore(t)
	s.run("'t Hoekje,ann@example.com,auth0|ann,", false)
	s.run("t Hoekje,bob@example.com,auth0|bob,", false)
	s.wantRoster("'t Hoekje auth0|ann ann@example.com business_owner; t Hoekje auth0|bob bob@example.com business_owner")
}
