package e2e

import (
	"fmt"
	"net/http"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

func (w *world) verify(chain string, checkpoints ...audit.Checkpoint) audit.VerificationResult {
	return testkit.Must(audit.Verification{BusinessID: ident.BusinessID(chain), Checkpoints: checkpoints}.Run(w.t.Context(), w.DB))
}

func (w *world) wantVerified(chain string, checkpoints ...audit.Checkpoint) audit.VerificationResult {
	w.t.Helper()
	v := w.verify(chain, checkpoints...)
	if v.Fault != nil || v.Entries == 0 {
		w.t.Errorf("of %d entries: %v", v.Entries, v.Fault)
	}
	return v
}

const year = 366 * 24 * time.Hour

// oldChain has an entry for each of ten years, the last from a year ago. Ann made those with an even seq.
func (w *world) oldChain(id string, change ...func(*audit.Entry)) {
	head := audit.Head{BusinessID: ident.BusinessID(id)}
	entries := make([]audit.Entry, 10)
	for i := range entries {
		entries[i] = audit.Entry{
			At: time.Now().Add(-time.Duration(10-i) * year), Action: audit.MemberAdded, EntityType: audit.Member, EntityID: fmt.Sprint(i + 1), Details: []byte("{}"),
			Actor: audit.Actor{Type: "user", Auth0ID: []string{"auth0|bob", "auth0|ann"}[i%2], Address: "192.0.2.1", UserAgent: "curl"},
		}
		for _, apply := range change {
			apply(&entries[i])
		}
		head.Link(&entries[i])
	}
	w.inChain(id, func(tx *postgres.Tx) error { return audit.Insert(w.t.Context(), tx, entries) })
}

func (w *world) inChain(id string, fn func(*postgres.Tx) error) {
	testkit.Must(0, w.DB.TenantTx(w.t.Context(), postgres.Scope{BusinessID: ident.BusinessID(id)}, fn))
}

// inChainSQL runs a statement in which @ stands for the entries of one chain.
func inChainSQL(id, sql string) string {
	return strings.NewReplacer("@ where", "postern.audit_entries where business_id = '"+id+"' and", "@", "postern.audit_entries",
		" where seq", " where business_id = '"+id+"' and seq").Replace(sql)
}

func TestAuditEachKindOfTamperingIsCaught(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	super := w.sql()
	super.Run("set session_replication_role = replica") // which switches the triggers off
	sql := func(statement string) func(string) {
		return func(id string) { testkit.Must(super.Exec(t.Context(), inChainSQL(id, statement))) }
	}
	forgePruning := func(first int64, days int) func(string) {
		return func(id string) {
			w.inChain(id, func(tx *postgres.Tx) error {
				return audit.Append(t.Context(), tx, audit.Actor{Type: "system"}, audit.Event{Action: audit.Pruned, Details: audit.Details{First: first, Days: days}})
			})
			sql(fmt.Sprint("delete from @ where seq < ", first))(id)
		}
	}
	type tampering struct {
		do              func(id string)
		want            string
		needsCheckpoint bool
	}
	cases := []tampering{
		{sql("delete from @ where seq = 4"), "entry 4 was removed", false},
		{sql("delete from @ where seq <= 2"), "entry 1 was removed", false},
		{sql("delete from @ where seq = 4; update @ set seq = seq + 100 where seq > 4; update @ set seq = seq - 101 where seq > 4"), "entry 4 was reordered", false},
		{sql("update @ set seq = -seq where seq in (4, 7); update @ set seq = 11 + seq where seq < 0"), "entry 4 was reordered", false},
		{sql("create temp table copied as select * from @ where seq = 1; update copied set seq = 0; insert into @ select * from copied"), "entry 0 was put in", false},
		{sql("update @ set actor_auth0_id = '', address = '', user_agent = '', salt = '' where seq = 4"), "entry 4 was changed in its personal", false},
		{sql("update @ set actor_auth0_id = '', address = '', user_agent = '', salt = '', erased_by = 9 where seq = 4"), "entry 4 had its personal fields erased", false},
		{sql("update @ set action = 'AUDIT_PRUNED' where seq = 7"), "entry 7 was changed", false},
		{func(id string) {
			testkit.Must(audit.Erase(t.Context(), w.DB, ident.BusinessID(id), "auth0|ann"))
			if got := w.wantVerified(id).Erasures; got != 1 {
				t.Errorf("the verdict tells of %d erasures", got)
			}
			sql("update @ set details = '{}' where seq = 11")(id)
		}, "entry 11 was changed", false},
		{forgePruning(8, 2557), "entry 7 was pruned", false},
		{forgePruning(8, 1), "entry 7 was pruned", true},
		{sql("delete from @ where seq >= 9"), "entry 9 was removed, with all after it", true},
		{sql("delete from @ where true"), "entry 1 was removed, with all after it", true},
		{func(id string) {
			sql("delete from @ where true")(id)
			w.oldChain(id, func(e *audit.Entry) { e.Role = "forged" })
		}, "entry 10 or one before it was rewritten", true},
	}
	// Every column but the two that say where an entry is, so that a new one cannot go unhashed.
	for _, column := range pgtest.Column[[]string](super, `
		select array[column_name::text, data_type] from information_schema.columns where table_name = 'audit_entries' and column_name not in ('business_id', 'seq')`) {
		value := map[string]string{"bigint": "9", "uuid": "gen_random_uuid()", "json": "'{ }'", "timestamp with time zone": "at + interval '1 microsecond'"}[column[1]]
		if value == "" {
			value = column[0] + " || 'x'"
		}
		cases = append(cases, tampering{sql("update @ set " + column[0] + " = " + value + " where seq = 4"), "entry 4 was", false})
	}
	for _, c := range cases {
		w.run(c.want, func(t *testing.T, w *world) {
			id := uuid.NewString()
			w.oldChain(id)
			checkpoint := testkit.Must(audit.TakeCheckpoint(t.Context(), w.DB, ident.BusinessID(id)))
			w.wantVerified(id, checkpoint)
			c.do(id)
			if alone := w.verify(id).Fault; (alone == nil) != c.needsCheckpoint {
				t.Errorf("with no checkpoint: %v", alone)
			}
			if got := w.verify(id, checkpoint).Fault; got == nil || !strings.HasPrefix(got.Error(), c.want) {
				t.Errorf("got %v, want %q", got, c.want)
			}
		})
	}
}

func TestAuditLogIsGuardedByTheDatabaseItself(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	id := uuid.NewString()
	w.oldChain(id)
	w.inChain(id, func(tx *postgres.Tx) error {
		return audit.Append(t.Context(), tx, audit.Actor{Type: "system"}, audit.Event{Action: audit.Pruned, Details: audit.Details{First: 8, Days: 1}})
	})
	db := w.sql()
	for statement, words := range map[string]string{
		"update @ set action = 'x' where seq = 4":                 "cannot be changed",
		"update @ set address = '', erased_by = 11 where seq = 4": "cannot be changed",
		"delete from @ where seq = 11":                            "cannot be removed",
		"delete from @ where seq = 1":                             "cannot be removed",
		"delete from @ where seq < 8":                             "past the retention period",
		"truncate @":                                              "cannot be changed",
		"insert into @ select business_id, 13, at, null, null, action, actor_type, '', '', '', details, '', '', '', '', '', '', '', hash, hash from @ where seq = 11": "only follow the last",
		// An entry that is dated back would vouch for the age of younger ones.
		"insert into @ select business_id, 12, '2010-01-01', null, null, action, actor_type, '', '', '', details, '', '', '', '', '', '', '', hash, hash from @ where seq = 11": "only follow the last",
	} {
		t.Run(words, func(t *testing.T) {
			_, err := db.Exec(t.Context(), inChainSQL(id, statement))
			testkit.WantError(t, err, words)
		})
	}
}

func TestAuditErasingAndPruningLeaveAChainThatVerifies(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	id := uuid.NewString()
	ctx := t.Context()
	w.oldChain(id)
	checkpoint := testkit.Must(audit.TakeCheckpoint(ctx, w.DB, ident.BusinessID(id)))
	if count := testkit.Must(audit.Erase(ctx, w.DB, ident.BusinessID(id), "auth0|ann")); count != 5 || strings.Contains(w.dump(), "auth0|ann") || !strings.Contains(w.dump(), "auth0|bob") {
		t.Errorf("erased %d", count)
	}
	w.wantVerified(id, checkpoint)
	// Four are older than seven years, and the newest of them stays to show it.
	for _, want := range []int64{3, 0} {
		if count := testkit.Must(audit.Prune(ctx, w.DB, ident.BusinessID(id), false)); count != want {
			t.Errorf("pruned %d, want %d", count, want)
		}
	}
	if v := w.wantVerified(id, checkpoint); v.First != 4 || v.Entries != 9 {
		t.Errorf("got %+v", v)
	}
	w.admin(w.operator, "GET /v1/businesses/"+id+"/audit", nil).has("total", "9", "items.0.action", "AUDIT_PRUNED", "items.1.details.entries", "[2,4,6,8,10]",
		"items.2.erased_by", "11", "items.2.address", absent, "items.3.address", "192.0.2.1")

	// Pruning must not hide what was done to an old entry.
	tampered := uuid.NewString()
	super := w.sql()
	w.oldChain(tampered)
	super.Run("set session_replication_role = replica; " + inChainSQL(tampered, "update @ set action = 'x' where seq = 2"))
	_, err := audit.Prune(ctx, w.DB, ident.BusinessID(tampered), false)
	testkit.WantError(t, err, "entry 2 was changed")
}

func TestAuditWritersOnTwoReplicasThatAreKilledLeaveAWholeChain(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	employee := b.member("employee")
	var addrs [2]atomic.Pointer[string]
	var acknowledged sync.Map
	var count atomic.Int64
	var done atomic.Bool
	var writers sync.WaitGroup
	for i := range 4 {
		writers.Go(func() {
			for !done.Load() {
				if name := uuid.NewString(); w.tryWrite(addrs[i%2].Load(), b, name, i < 2) {
					acknowledged.Store(name, true)
					count.Add(1)
				}
				w.code(employee.token, fmt.Sprint("denied.", count.Load()%8))
			}
		})
	}
	var kills [2]func()
	for round := range 5 {
		if kill := kills[round%2]; kill != nil {
			kill()
		}
		process, addr := w.killableReplica()
		addrs[round%2].Store(&addr)
		kills[round%2] = func() { process.Stop(os.Kill) }
		before := count.Load()
		testkit.Eventually(t, "writes go on", func() bool { return count.Load() > before+15 })
	}
	kills[0]()
	kills[1]()
	done.Store(true)
	writers.Wait()

	w.wantVerified(b.id)
	trail := string(b.call(w.operator, "GET /audit/export", nil).body)
	for name := range acknowledged.Range {
		if !strings.Contains(trail, fmt.Sprint(name)) {
			t.Errorf("%s was acknowledged, and is not in the trail", name)
		}
	}
	if groups := inspect[int](w, "select count(*) from postern.groups")[0]; groups != strings.Count(trail, "GROUP_CREATED") {
		t.Errorf("there are %d groups, and the trail has another number", groups)
	}
}

// tryWrite makes a group or posts an event, at a replica that may be dead.
func (w *world) tryWrite(addr *string, b *business, name string, group bool) bool {
	if addr == nil {
		return false
	}
	path := "/groups"
	body := `{"name": "g ` + name + `"}`
	if !group {
		path = "/activity"
		body = `{"entity_type": "charge", "entity_id": "` + name + `", "action": "create"}`
	}
	request := testkit.Must(http.NewRequestWithContext(w.t.Context(), http.MethodPost, "http://"+*addr+b.path+path, strings.NewReader(body)))
	request.Header = http.Header{"Authorization": {"Bearer " + b.owner.token}, "Content-Type": {"application/json"}}
	response, err := w.client.Do(request)
	if err != nil {
		return false
	}
	defer response.Body.Close()
	return response.StatusCode == http.StatusCreated
}
