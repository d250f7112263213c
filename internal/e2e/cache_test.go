package e2e

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/postern/postern/internal/dev/testkit"
)

const cacheHits = `postern_subject_lookups_total{result="hit"}`

func (w *world) metric(series string) float64 {
	w.t.Helper()
	_, rest, found := strings.Cut(string(w.get("/metrics").body), "\n"+series+" ")
	if !found {
		w.t.Fatalf("there is no metric %s", series)
	}
	value, _, _ := strings.Cut(rest, "\n")
	return testkit.Must(strconv.ParseFloat(value, 64))
}

func (w *world) awaitFresh() {
	w.t.Helper()
	testkit.Eventually(w.t, "the cache is fresh", func() bool { return w.metric("postern_subject_cache_fresh") == 1 })
}

// warm asks until the caller is answered from the cache.
func (w *world) warm(bearer, action string) {
	w.t.Helper()
	testkit.Eventually(w.t, "the caller is cached", func() bool {
		before := w.metric(cacheHits)
		w.code(bearer, action)
		return w.metric(cacheHits) > before
	})
}

func (w *world) lockWaiters() int {
	return inspect[int](w, "select count(*) from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'")[0]
}

func TestCacheAWarmDecisionMakesNoQuery(t *testing.T) {
	t.Parallel()
	first := newWorld(t)
	b := first.business()
	cases := []testCase{
		{"a member", as(b.owner.token, "GET /api/charges"), "ALLOWED", "", nil},
		{"a key", as(b.key("scraper").secret, "GET /api/charges"), "FORBIDDEN", "", nil},
		{"an unknown user", as(first.stranger().token, "GET /api/charges"), "NO_MEMBERSHIP", "", nil},
		{"an unknown key", as("postern_key_"+strings.Repeat("0", 128), "GET /api/charges"), "UNAUTHENTICATED", "", nil},
	}
	link, url := first.link()
	w := first.replica(withDatabase(url), withListenURL(first.settings.DatabaseURL), withStaleness(time.Hour))
	w.awaitFresh()
	transports := w.transports()
	w.agree(transports, cases...)
	link.Cut(true)
	w.agree(transports, append(cases, testCase{"someone new", as(first.stranger().token, "GET /api/charges"), "UNAVAILABLE", "", nil})...)
}

func TestCacheConcurrentMissesShareOneQuery(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withStaleness(time.Hour))
	token := w.business().owner.token
	w.awaitFresh()
	const (
		misses  = `postern_subject_lookups_total{result="miss"}`
		callers = 20
	)
	before := w.metric(misses)
	release := w.stall()
	statuses := make(chan map[int]int)
	go func() {
		statuses <- together(callers, func(int) reply { return w.post("/decide", token, object{"action": "a"}).has("code", "ALLOWED") })
	}()
	testkit.Eventually(t, "all have missed", func() bool { return w.metric(misses) == before+callers && w.lockWaiters() > 0 })
	if queries := w.lockWaiters(); queries != 1 {
		t.Errorf("%d queries for one caller", queries)
	}
	release()
	<-statuses
}

func TestCacheAnUnknownCallerWorksOnceAdded(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withStaleness(time.Hour))
	b := w.business()
	db := w.sql()
	newcomer := w.stranger()
	secret := "postern_key_" + strings.Repeat("1", 128)
	w.warm(newcomer.token, "a")
	b.add(newcomer, "business_owner")
	w.wantCode(newcomer.token, "a", "ALLOWED")

	w.warm(secret, "a")
	db.Run("insert into postern.api_keys (id, business_id, name, role, hash) values (gen_random_uuid(), $1, 'k', 'scraper', sha256($2))", b.id, []byte(secret))
	w.business() // Any write waits for the changes before it.
	w.wantCode(secret, "a", "FORBIDDEN")

	db.Run("truncate postern.members cascade")
	w.business()
	w.wantCode(newcomer.token, "a", "NO_MEMBERSHIP")
}
