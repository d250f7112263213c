package audit_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

const year = 366 * 24 * time.Hour

// chain is one audit chain, in a database of its own.
type chain struct {
	t     *testing.T
	id    ident.BusinessID
	url   string
	db    *postgres.DB
	super pgtest.Conn
}

func newChain(t *testing.T) *chain {
	t.Helper()
	url := pgtest.Migrated(t)
	db := testkit.Must(postgres.Open(t.Context(), url, postgres.Options{}))
	t.Cleanup(db.Close)
	return &chain{t: t, id: ident.BusinessID(uuid.NewString()), url: url, db: db, super: pgtest.Connect(t, url)}
}

var ann = audit.Actor{Type: "user", Auth0ID: "auth0|ann"}

func (c *chain) write(action audit.Action) (entry audit.Entry) {
	testkit.Must(0, c.db.SystemTx(c.t.Context(), c.id, func(tx *postgres.Tx) error {
		entry = testkit.Must(audit.AppendAll(c.t.Context(), tx, audit.Record{Actor: ann, Event: audit.Event{Action: action}}))[0]
		return nil
	}))
	return entry
}

// linked is the next entry, as a clock that is off by so much would date it.
func (c *chain) linked(action audit.Action, offset time.Duration) []audit.Entry {
	head := c.checkpoint().Head
	entry := audit.Entry{At: time.Now().Add(offset), Action: action, Details: []byte("{}")}
	head.Link(&entry)
	return []audit.Entry{entry}
}

func (c *chain) writeAt(action audit.Action, offset time.Duration) error {
	entries := c.linked(action, offset)
	return c.db.SystemTx(c.t.Context(), c.id, func(tx *postgres.Tx) error { return audit.Insert(c.t.Context(), tx, entries) })
}

func (c *chain) checkpoint() audit.Checkpoint {
	return testkit.Must(audit.TakeCheckpoint(c.t.Context(), c.db, c.id))
}

func (c *chain) verify(checkpoints ...audit.Checkpoint) audit.VerificationResult {
	inForce := audit.Checkpoints{c.id: checkpoints}.InForce()
	return testkit.Must(audit.Verification{BusinessID: c.id, Checkpoints: inForce[c.id]}.Run(c.t.Context(), c.db))
}

// wantFound checks the entries that a listing and an export find, oldest first.
func (c *chain) wantFound(f audit.Filter, want ...int64) {
	c.t.Helper()
	ctx := c.t.Context()
	var listing audit.EntryPage
	testkit.Must(0, c.db.SystemTx(ctx, c.id, func(tx *postgres.Tx) (err error) {
		listing, err = audit.List(ctx, tx, audit.Query{Filter: f, Request: page.Request{Limit: 50}})
		return err
	}))
	var got []int64
	for _, e := range slices.Backward(listing.Items) {
		got = append(got, e.Seq)
	}
	var export strings.Builder
	testkit.Must(0, testkit.Must(audit.NewExport(ctx, c.db, c.id, f)).Write(ctx, &export, audit.JSONLines))
	exported := strings.Count(export.String(), "\n")
	if !slices.Equal(got, want) || listing.Total != int64(len(want)) || exported != len(want) {
		c.t.Errorf("%+v finds %v, counts %d and exports %d, want %v", f, got, listing.Total, exported, want)
	}
}

func TestAuditEntriesAfterAClockThatWasAheadCarryTheirTrueTime(t *testing.T) {
	t.Parallel()
	c := newChain(t)
	soon := time.Now().Add(time.Hour)
	ahead := func() []ident.BusinessID { return testkit.Must(c.db.AuditChainsAhead(t.Context(), soon)) }
	c.write(audit.MemberAdded)
	if got := ahead(); len(got) > 0 {
		t.Errorf("%v are ahead already", got)
	}
	testkit.Must(0, c.writeAt(audit.MemberAdded, year))
	if v := c.verify(); v.InFuture != 1 || v.FirstInFuture != 2 || len(ahead()) != 1 {
		t.Errorf("with the head in the future, verify says %+v, and %v are ahead", v, ahead())
	}
	for seq := int64(4); seq <= 5; seq++ {
		if e := c.write(audit.MemberRemoved); e.At.After(soon) || e.Seq != seq || e.Action != audit.MemberRemoved {
			t.Errorf("wrote %+v", e)
		}
	}
	if v := c.verify(); v.Fault != nil || v.InFuture != 1 || v.ClockWentBack != 1 || len(ahead()) != 1 {
		t.Errorf("afterwards verify says %+v, and %v are ahead", v, ahead())
	}
	c.wantFound(audit.Filter{}, 1, 2, 3, 4, 5)
	c.wantFound(audit.Filter{From: soon.Add(-2 * time.Hour), To: soon}, 1, 3, 4, 5)
	c.wantFound(audit.Filter{To: soon, Action: string(audit.MemberAdded)}, 1)
	c.wantFound(audit.Filter{From: soon}, 2)
	c.wantFound(audit.Filter{From: soon.Add(2 * year)})
}

func TestAuditASmallStepBackLeavesNoEntry(t *testing.T) {
	t.Parallel()
	c := newChain(t)
	testkit.Must(0, c.writeAt(audit.MemberAdded, audit.ClockTolerance/2))
	if e := c.write(audit.MemberAdded); e.Seq != 2 || c.verify().Fault != nil {
		t.Errorf("wrote %+v", e)
	}
}

func TestAuditADeciderAlsoReturnsToTheTrueTime(t *testing.T) {
	t.Parallel()
	c := newChain(t)
	testkit.Must(0, c.writeAt(audit.MemberAdded, year))
	user := "decider_" + strings.ReplaceAll(string(c.id), "-", "")
	c.super.Run("create role " + user + " login password 'p' in role postern_decider")
	c.db = testkit.Must(postgres.Open(t.Context(), c.url+"&password=p&user="+user, postgres.Options{}))
	defer c.db.Close()
	if e := c.write(audit.AccessDenied); !c.db.OnlyDecides() || time.Until(e.At) > time.Hour {
		t.Errorf("wrote %+v", e)
	}
}

func TestAuditNoEntryCanBeDatedIntoThePast(t *testing.T) {
	t.Parallel()
	c := newChain(t)
	c.write(audit.MemberAdded)
	testkit.WantError(t, c.writeAt(audit.ClockWentBack, -8*year), "only follow the last")
	testkit.Must(0, c.writeAt(audit.MemberAdded, year))
	testkit.WantError(t, c.writeAt(audit.ClockWentBack, -8*year), "only follow the last")
}

func TestAuditPruningKeepsWhatOnlyLooksOld(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		ages   []time.Duration // in years
		pruned int64
	}{
		"the clock was behind":            {[]time.Duration{12, 11, 2, 20, 19, 1}, 1},
		"it was ahead, long ago":          {[]time.Duration{12, 9, 11, 8, 1}, 3},
		"nothing old is newer than those": {[]time.Duration{12, 9, 11, 10, 1}, 1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := newChain(t)
			c.super.Run("alter table postern.audit_entries disable trigger only_at_the_end")
			var checkpoints []audit.Checkpoint
			for i, age := range test.ages {
				action := audit.MemberAdded
				if i > 0 && age > test.ages[i-1] {
					action = audit.ClockWentBack
				}
				testkit.Must(0, c.writeAt(action, -age*year))
				checkpoints = append(checkpoints, c.checkpoint())
			}
			pruned, err := audit.Prune(t.Context(), c.db, c.id, false)
			if err != nil || pruned != test.pruned {
				t.Errorf("pruned %d, want %d: %v", pruned, test.pruned, err)
			}
			if fault := c.verify(checkpoints...).Fault; fault != nil {
				t.Errorf("after the pruning, %v", fault)
			}
		})
	}
}

func TestAuditTheRetentionPeriodChangesOnlyWithItsEntry(t *testing.T) {
	t.Parallel()
	c := newChain(t)
	ctx := t.Context()
	bySQL := func(days ...int) error {
		return c.db.GlobalTx(ctx, func(tx *postgres.Tx) error {
			for _, n := range days {
				testkit.Must(tx.Exec(ctx, fmt.Sprint("update postern.audit_retention set days = ", n)))
			}
			return nil
		})
	}
	const refused = "only with its audit entry"
	testkit.WantError(t, bySQL(1), refused)
	testkit.WantError(t, bySQL(1, 2557), refused)
	testkit.Must(0, audit.SetRetention(ctx, c.db, 30))
	testkit.Must(0, audit.SetRetention(ctx, c.db, 2557))
	testkit.WantError(t, bySQL(30), refused) // An old entry does not serve twice.
	if days := testkit.Must(audit.Retention(ctx, c.db.In(postgres.Operators))); days != 2557 {
		t.Errorf("the period is %d days", days)
	}
}

func TestAuditAFalseNowDoesNotShortenTheRetentionPeriod(t *testing.T) {
	t.Parallel()
	c := newChain(t)
	ctx := t.Context()
	c.write(audit.MemberAdded)
	c.write(audit.MemberAdded)
	c.super.Run("grant create on schema public to public") // as up to Postgres 14
	err := c.db.SystemTx(ctx, c.id, func(tx *postgres.Tx) error {
		testkit.Must(0, audit.Append(ctx, tx, ann, audit.Event{Action: audit.Pruned, Details: audit.Details{First: 2, Days: 2557}}))
		_, err := tx.Exec(ctx, `
			create function public.now() returns timestamptz language sql return pg_catalog.now() + interval '10 years';
			set local search_path = public, pg_catalog;
			delete from postern.audit_entries where seq = 1`)
		return err
	})
	testkit.WantError(t, err, "past the retention period")
}

func TestAuditAKnownRestoreCanBeAccepted(t *testing.T) {
	t.Parallel()
	c := newChain(t)
	ctx := t.Context()
	beforeAll := c.write(audit.MemberAdded).At
	checkpoints := []audit.Checkpoint{c.checkpoint()}
	c.super.Run("create table backup as select * from postern.audit_entries")
	backupTime := c.write(audit.MemberAdded).At
	checkpoints = append(checkpoints, c.checkpoint())
	testkit.Must(audit.Erase(ctx, c.db, c.id, ann.Auth0ID))
	checkpoints = append(checkpoints, c.checkpoint())
	c.super.Run("set session_replication_role = replica; delete from postern.audit_entries; insert into postern.audit_entries select * from backup")
	c.write(audit.MemberRemoved) // The servers have started again.

	_, err := audit.AcceptRestore(ctx, c.db, c.id, checkpoints, backupTime.Add(time.Hour))
	testkit.WantError(t, err, "its hash is not the checkpoint's")

	loss := testkit.Must(audit.AcceptRestore(ctx, c.db, c.id, checkpoints, backupTime))
	if loss.LastSeq != 3 || !loss.UndidErasure || len(loss.Checkpoint.Replaces) != 2 {
		t.Errorf("the loss is %+v", loss)
	}
	if c.verify(checkpoints...).Fault == nil {
		t.Error("the entry alone, which the database's administrator could write, retires the checkpoints")
	}
	checkpoints = append(checkpoints, loss.Checkpoint)
	if v := c.verify(checkpoints...); v.Fault != nil || v.Restores != 1 {
		t.Errorf("afterwards verify says %+v", v)
	}

	c.super.Run("update postern.audit_entries set action = 'x' where seq = 1")
	_, err = audit.AcceptRestore(ctx, c.db, c.id, checkpoints, beforeAll)
	testkit.WantError(t, err, "entry 1 was changed")
}
