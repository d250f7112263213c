package e2e

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/csv"
	"encoding/hex"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/platform/postgres"
)

func TestAuditLogIsQueried(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	ann := b.member("employee")
	for _, role := range []string{"accountant", "employee", "accountant"} {
		b.call(b.owner.token, "PATCH /members/"+ann.id, object{"role": role})
	}
	b.keyBy(b.owner.token, object{"name": "k", "role": "scraper"})
	at := func(seq int) string {
		return url.QueryEscape(b.call(w.operator, "GET /audit", nil).text(fmt.Sprint("items.", 7-seq, ".at")))
	}
	for query, want := range map[string]string{
		"":                   "7654321",
		"user=" + b.owner.id: "7654",
		"auth0_id=" + url.QueryEscape(b.owner.auth0ID) + "&action=member_role_changed": "654",
		"entity_type=member&entity_id=" + ann.id:                                       "6543",
		"from=" + at(3) + "&to=" + at(6):                                               "543",
		"action=MEMBER_ADDED&from=" + at(3):                                            "3",
		"from=2999-01-01T00:00:00Z":                                                    "",
		"to=2000-01-01T00:00:00Z":                                                      "",
	} {
		b.run(cmp.Or(want, "none"), func(t *testing.T, b *business) {
			seqs, _ := pages("items", "next_cursor", func(item reply) string { return item.text("seq") }, func(cursor string) reply {
				return b.call(b.owner.token, "GET /audit?limit=2&cursor="+cursor+"&"+query, nil).has("total", strconv.Itoa(len(want)), "total_exact", "true")
			})
			if exported := bytes.Count(b.call(b.owner.token, "GET /audit/export?"+query, nil).body, []byte("\n")); strings.Join(seqs, "") != want || exported != len(want) {
				t.Errorf("%s: got %v and an export of %d, want %s", query, seqs, exported, want)
			}
		})
	}
	b.call(b.owner.token, "GET /audit?user=ann", nil).refused(http.StatusBadRequest, "BAD_REQUEST", "auth0_id")
	b.call(b.owner.token, "GET /audit/export?from=yesterday", nil).refused(http.StatusBadRequest, "BAD_REQUEST", "from")

	b.call(w.operator, "DELETE ", nil).want(http.StatusNoContent)
	b.call(w.operator, "GET /audit", nil).has("items.0.action", "BUSINESS_DELETED", "total", "8")
	b.call(b.owner.token, "GET /audit", nil).want(http.StatusForbidden)
	w.wantVerified(b.id)

	// Past a number, counting stops unless it is asked for.
	w.sql().Run(`set session_replication_role = replica;
		insert into postern.audit_entries (business_id, seq, at, action, actor_type, entity_type, entity_id, details, previous, hash)
		select '` + b.id + `', n, now(), 'MANY', '', '', '', '{}', '', '' from generate_series(9, 50020) n`)
	b.call(w.operator, "GET /audit?action=MANY", nil).has("total", "50000", "total_exact", "false")
	b.call(w.operator, "GET /audit?action=MANY&exact_total=true", nil).has("total", "50012", "total_exact", "true")
	if got := bytes.Count(b.call(w.operator, "GET /audit/export?format=csv&action=MANY", nil).body, []byte("\n")); got != 50_013 {
		t.Errorf("the export has %d lines", got)
	}
}

// hashOf follows docs/audit.md, and shares no code with the product. A name with # is of bytes in hexadecimal.
func hashOf(line reply, first string, names ...string) string {
	sum := sha256.New()
	add := func(value []byte) {
		sum.Write(append(binary.BigEndian.AppendUint32(nil, uint32(len(value))), value...))
	}
	if first != "" {
		add([]byte(first))
	}
	for _, name := range names {
		if plain, isHex := strings.CutPrefix(name, "#"); isHex {
			add(testkit.Must(hex.DecodeString(line.textOrEmpty(plain))))
		} else {
			add([]byte(line.textOrEmpty(name)))
		}
	}
	return hex.EncodeToString(sum.Sum(nil))
}

func TestAuditAnExportCanBeVerifiedAndRunsNoFormula(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	formulas := []string{`=cmd|"/c calc"!A1`, "+1", "-1", "@SUM(A1)", " =1", "＝1"}
	for _, text := range append(formulas, `a,"b";=1 <é>`) {
		w.admin(b.owner.token, "POST "+b.path+"/activity", object{"entity_type": "charge", "entity_id": text, "action": "void", "metadata": object{"a": 1}},
			"User-Agent", text).want(http.StatusCreated)
	}
	previous := absent // The first entry follows none.
	for text := range bytes.Lines(b.call(b.owner.token, "GET /audit/export", nil).body) {
		line := reply{t: t, body: text}
		line.has("previous", previous, "personal_hash", hashOf(line, "", "#salt", "actor_auth0_id", "address", "user_agent"),
			"hash", hashOf(line, "postern audit 1", "#previous", "business_id", "seq", "at", "action", "actor_type", "actor_id", "actor_role",
				"entity_type", "entity_id", "details", "event_id", "#sealed_metadata", "#personal_hash"))
		previous = line.text("hash")
	}
	download := b.call(b.owner.token, "GET /audit/export?format=csv&entity_type=charge", nil)
	rows := testkit.Must(csv.NewReader(bytes.NewReader(download.body)).ReadAll())
	id := slices.Index(rows[0], "entity_id")
	agent := slices.Index(rows[0], "user_agent")
	for i, text := range formulas {
		if row := rows[1+i]; row[id] != "'"+text || row[agent] != "'"+strings.TrimSpace(text) {
			t.Errorf("%s is exported as %q", text, row)
		}
	}
	if last := rows[len(rows)-1]; last[id] != `a,"b";'=1 <é>` || last[len(last)-1] != previous || !strings.HasPrefix(download.header.Get("Content-Type"), "text/csv") {
		t.Errorf("the last row is %q", last)
	}
}

// aggregated returns how many entries of an action a chain has, and the sum of their counts.
func (w *world) aggregated(chain, action string) (entries, count int) {
	counts := inspect[int](w, "select (details ->> 'count')::int from postern.audit_entries where business_id = $1 and action = $2", chain, action)
	for _, n := range counts {
		count += n
	}
	return len(counts), count
}

func (w *world) awaitAggregated(chain, action string, want int) (entries int) {
	w.t.Helper()
	testkit.Eventually(w.t, fmt.Sprint(want, " are counted"), func() bool {
		var count int
		entries, count = w.aggregated(chain, action)
		return count == want
	})
	return entries
}

func TestAuditDenialsAreRecordedInTheRightChain(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	other := w.business()
	ann := b.member("employee")
	suspended := b.member("accountant")
	robot := b.key("scraper")
	b.change(suspended, object{"suspended": true})
	denied := w.post("/decide", ann.token, object{"request": object{"method": "DELETE", "path": "/api/charges/7"}},
		"X-Forwarded-For", "198.51.100.1, 203.0.113.9", "User-Agent", "Browser")
	w.code(suspended.token, "charges.read")
	w.code(robot.secret, "charges.read")
	b.call(ann.token, "GET /members", nil)
	w.post("/decide", other.owner.token, object{"action": "charges.read", "business": b.id})
	b.call(w.stranger().token, "GET /members", nil)
	w.code("nonsense", "charges.read")
	w.wantCode(ann.token, "charges.read", "ALLOWED")
	w.awaitAggregated(b.id, "ACCESS_DENIED", 4)
	w.awaitAggregated(string(postgres.Operators), "ACCESS_DENIED", 2)

	b.call(b.owner.token, "GET /audit?entity_type=charge", nil).has("items.0.actor_id", ann.id, "items.0.actor_auth0_id", ann.auth0ID, "items.0.actor_role", "employee",
		"items.0.address", "203.0.113.9", "items.0.user_agent", "Browser", "items.0.entity_id", "7", "items.0.details.action", "charges.delete",
		"items.0.details.code", "FORBIDDEN", "items.0.details.decision_id", denied.text("decision_id"))
	b.call(b.owner.token, "GET /audit?user="+suspended.id, nil).has("items.0.details.code", "SUSPENDED", "items.0.actor_role", "accountant")
	b.call(b.owner.token, "GET /audit?user="+robot.id, nil).has("items.0.actor_type", "api_key")
	b.call(b.owner.token, "GET /audit?entity_type=business&user="+ann.id, nil).has("items.0.details.action", "postern.members.read")
	w.admin(w.operator, "GET /v1/audit?user="+other.owner.id, nil).has("items.0.details.code", "NO_MEMBERSHIP", "items.0.details.business_id", b.id)
	if entries, _ := w.aggregated(other.id, "ACCESS_DENIED"); entries > 0 {
		t.Error("a denial went to the caller's own business")
	}
}

func TestAuditAFloodOfDenialsIsAggregatedAndNeverHoldsADecisionUp(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	ann := b.member("employee")
	replica := w.replica()
	decideKey := w.operatorKey(directory.ScopeDecide)
	var checks, outsiders []object
	for n := range 1000 {
		checks = append(checks, object{"action": "salaries.read"}, object{"action": fmt.Sprint("made.up\x00", n)})
	}
	db := w.sql()
	for _, id := range pgtest.Column[string](db, "insert into postern.users (auth0_id) select n from generate_series(1, 400) n returning id::text") {
		outsiders = append(outsiders, object{"action": "charges.read", "subject": object{"id": id}, "business": uuid.NewString()})
	}
	db.Run("begin; lock table postern.audit_entries")
	for range 3 {
		replica.post("/decide/batch", ann.token, object{"checks": checks}).want(http.StatusOK)
	}
	replica.post("/decide/batch", decideKey, object{"checks": outsiders}).want(http.StatusOK)
	db.Run("rollback")
	// A replica that stops writes what it has counted.
	replica.Shutdown()
	if entries, count := w.aggregated(b.id, "ACCESS_DENIED"); entries > 2*17 || count != 6000 {
		t.Errorf("%d entries count %d of a member's", entries, count)
	}
	if entries, count := w.aggregated(string(postgres.Operators), "ACCESS_DENIED"); entries > 202 || count != 400 {
		t.Errorf("%d entries count %d of outsiders'", entries, count)
	}
	w.wantVerified(b.id)
}

func TestAuditRepeatsAreWrittenEverMoreSeldom(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	ann := b.member("employee")
	written := func(action string) int {
		return inspect[int](w, `select coalesce(sum((details ->> 'count')::int), 0) from postern.audit_entries
			where business_id = $1 and action = 'ACCESS_DENIED' and details ->> 'action' = $2`, b.id, action)[0]
	}
	for n, wait := range []time.Duration{0, 2 * time.Second, 8 * time.Second, 32 * time.Second} {
		w.code(ann.token, "salaries.read")
		if n == 3 {
			// The first denial of another action goes out with all that is due, so its entry shows that a write has passed the repeat by.
			w.code(ann.token, "salaries.update")
			testkit.Eventually(t, "the other denial is written", func() bool { return written("salaries.update") == 1 })
			if written("salaries.read") != n {
				t.Error("a repeat did not wait")
			}
		}
		w.clock.Advance(wait)
		testkit.Eventually(t, "the repeat is written", func() bool { return written("salaries.read") == n+1 })
	}
}

func TestAuditFailedLoginsArriveFromAuth0(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	second := w.business()
	key := w.operatorKey(directory.ScopeLogs)
	ann := second.add(b.member("employee"), "accountant")
	event := func(id int, kind, user string) string {
		return fmt.Sprintf(`{"log_id": "%d", "data": {"date": "2030-01-31T09:00:00.000Z", "type": %q, "user_id": %q, "ip": "203.0.113.9", "user_name": "hunter2"}}`, id, kind, user)
	}
	deliver := func(body string) reply { return w.admin(key, "POST /v1/auth0/logs", body) }
	deliver(event(1, "fp", ann.auth0ID)).has("received", "1", "failed_logins", "1")
	deliver(event(2, "fu", "")+"\n"+event(1, "fp", ann.auth0ID)+"\n"+event(3, "s", ann.auth0ID)+"\n").has("received", "3", "failed_logins", "2")
	deliver("["+event(4, "f", "auth0|outsider")+","+event(4, "f", "auth0|outsider")+`, {"log_id": 5}]`).has("received", "3")
	for _, in := range []*business{b, second} {
		in.call(in.owner.token, "GET /audit?action=LOGIN_FAILED", nil).has("total", "1", "items.0.actor_id", ann.id, "items.0.address", "203.0.113.9", "items.0.details.code", "fp")
	}
	w.admin(w.operator, "GET /v1/audit?action=LOGIN_FAILED", nil).has("total", "2", "items.0.actor_auth0_id", "auth0|outsider", "items.1.actor_type", "unknown")
	deliver(`[{"log_id": "9"}`).refused(http.StatusBadRequest, "BAD_REQUEST", "JSON lines")
	w.admin(key, "GET /v1/audit", nil).want(http.StatusForbidden)

	var flood []string
	for id := range 500 {
		flood = append(flood, event(100+id, "fp", ann.auth0ID))
	}
	for range 2 {
		deliver(strings.Join(flood, "\n")).want(http.StatusOK)
	}
	w.clock.Advance(time.Minute)
	if entries := w.awaitAggregated(b.id, "LOGIN_FAILED", 501); entries > 22 || strings.Contains(w.dump(), "hunter2") {
		t.Errorf("there are %d entries, or the name that was typed", entries)
	}
}
