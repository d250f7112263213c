package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/postern/postern/internal/dev/child"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/server"
)

const staleness = 400 * time.Millisecond

// outlast returns once a staleness bound has passed since a change. It is no guess at how long some work takes:
// the bound is a promise in real time, and what follows must hold from that very moment, however busy the machine is.
func outlast(bound time.Duration, changed time.Time) { time.Sleep(time.Until(changed.Add(bound))) }

func withStaleness(bound time.Duration) option {
	return func(s *server.Settings) { s.MaxStaleness = bound }
}

func withListenURL(url string) option { return func(s *server.Settings) { s.DatabaseListenURL = url } }

// A revocation takes orders.read from a caller who has it.
type revocation struct {
	name, bearer string
	apply        func()
}

// allowedBy asks about one order where it is shared with a caller whose role has no orders.read, and otherwise about the whole type.
func (r *revocation) allowedBy(w *world) bool {
	question := object{"action": "orders.read"}
	if strings.HasPrefix(r.name, "shared: ") {
		question["resource"] = object{"type": "order", "id": r.name}
	}
	return w.post("/decide", r.bearer, question).text("code") == "ALLOWED"
}

// sharedRevocations are of a guest, who has an order through a group's grant on its parent.
func sharedRevocations(w *world) []revocation {
	db := w.sql()
	of := func(name string, apply func(b *business, p person, group, order string)) revocation {
		b := w.business()
		order := "shared: " + name
		p := b.member("guest")
		group := b.group(name, p)
		b.register(object{"type": "order", "id": "parent"}, object{"type": "order", "id": order, "parent": object{"type": "order", "id": "parent"}})
		b.grant("order/parent", "group/"+group, "read")
		return revocation{order, p.token, func() { apply(b, p, group, "/resources/order/"+order) }}
	}
	return []revocation{
		of("grant", func(b *business, _ person, group, _ string) {
			b.call(w.operator, "DELETE /resources/order/parent/grants/group/"+group, nil)
		}),
		of("lower grant", func(b *business, p person, _, _ string) { b.grant("order/parent", "user/"+p.id, "none") }),
		of("group", func(b *business, p person, group, _ string) {
			b.call(w.operator, "DELETE /groups/"+group+"/members/"+p.id, nil)
		}),
		of("move", func(b *business, _ person, _, order string) { b.call(w.operator, "PUT "+order, object{"parent": nil}) }),
		of("SQL on many", func(b *business, _ person, _, _ string) {
			db.Run(`insert into postern.resources (business_id, type, id) select '` + b.id + `', 'order', n from generate_series(1, 200) n;
				delete from postern.grants where business_id = '` + b.id + `'`)
		}),
	}
}

func revocations(w *world) []revocation {
	b := w.business()
	downgraded := w.business()
	deleted := w.business()
	db := w.sql()
	of := func(name string, apply func(person)) revocation {
		p := b.member("clerk")
		return revocation{name, p.token, func() { apply(p) }}
	}
	revoked := b.key("clerk")
	narrowed := b.key("clerk")
	holder := b.member("clerk")
	return append(sharedRevocations(w), []revocation{
		of("removal", func(p person) { b.call(w.operator, "DELETE /members/"+p.id, nil) }),
		of("suspension", func(p person) { b.change(p, object{"suspended": true}) }),
		of("role", func(p person) { b.change(p, object{"role": "guest"}) }),
		of("override", func(p person) { b.override(p, "orders.*", "revoke") }),
		of("sign-out", func(p person) { b.call(w.operator, "POST /members/"+p.id+"/sign-out", nil) }),
		of("SQL", func(p person) { db.Run("update postern.members set suspended = true where user_id = $1", p.id) }),
		of("SQL on the user", func(p person) { db.Run("update postern.users set auth0_id = 'moved' where id = $1", p.id) }),
		of("SQL as a replica", func(p person) {
			db.Run("set session_replication_role = replica; delete from postern.members where user_id = '" + p.id + "'; reset all")
		}),
		{"key", revoked.secret, func() { b.call(w.operator, "DELETE /api-keys/"+revoked.id, nil) }},
		{"key's override", narrowed.secret, func() { b.call(w.operator, "PUT /api-keys/"+narrowed.id+"/overrides/*", object{"effect": "revoke"}) }},
		{"personal key", b.keyBy(holder.token, object{"name": "k", "personal": true}).secret, func() { b.change(holder, object{"suspended": true}) }},
		{"plan", downgraded.member("clerk").token, func() { downgraded.call(w.operator, "PATCH ", object{"plan": "solo"}) }},
		{"business", deleted.key("clerk").secret, func() { deleted.call(w.operator, "DELETE ", nil) }},
	}...)
}

// staleAllows makes every kind of change on the writer while the reader is
// under load. It returns those that the reader still allowed in a request sent
// later than the bound after the change was acknowledged.
func staleAllows(writer, reader *world, caches bool, fault, heal func()) []string {
	changes := revocations(writer)
	for _, c := range changes {
		if caches {
			reader.warm(c.bearer, "orders.read")
		}
		if !c.allowedBy(reader) {
			reader.t.Errorf("%s: refused before the change", c.name)
		}
	}
	var load sync.WaitGroup
	stop := make(chan struct{})
	for i := range 2 {
		load.Go(func() {
			for n := i; ; n++ {
				select {
				case <-stop:
					return
				case <-time.After(time.Millisecond):
					changes[n%len(changes)].allowedBy(reader)
				}
			}
		})
	}
	defer load.Wait()
	defer close(stop)

	fault()
	for _, c := range changes {
		c.apply()
	}
	acknowledged := time.Now()
	heal()
	outlast(staleness, acknowledged)
	var stale []string
	for range 3 {
		for _, c := range changes {
			if c.allowedBy(reader) && !slices.Contains(stale, c.name) {
				stale = append(stale, c.name)
			}
		}
		time.Sleep(staleness / 3) // This spreads the rounds out. Each must hold whenever it comes.
	}
	return stale
}

// via is a database's URL with another address in it.
func via(databaseURL, addr string) string {
	u := testkit.Must(url.Parse(databaseURL))
	u.Host = addr
	return u.String()
}

func (w *world) link() (*testkit.Link, string) {
	link := testkit.NewLink(w.t, testkit.Must(url.Parse(w.settings.DatabaseURL)).Host)
	return link, via(w.settings.DatabaseURL, link.Addr)
}

// pgBouncer starts a real one in transaction mode, and returns the database's URL through it.
func (w *world) pgBouncer() string {
	u := testkit.Must(url.Parse(w.settings.DatabaseURL))
	addr := freeAddr(w.t)
	dir := w.t.TempDir()
	password, _ := u.User.Password()
	_, port, _ := strings.Cut(addr, ":")
	config := fmt.Sprintf("[databases]\n* = host=127.0.0.1 port=%s user=%s password=%s\n[pgbouncer]\n"+
		"listen_addr = 127.0.0.1\nlisten_port = %s\nunix_socket_dir =\nauth_type = any\npool_mode = transaction\ndefault_pool_size = 2\n",
		u.Port(), u.User.Username(), password, port)
	testkit.Must(0, os.WriteFile(filepath.Join(dir, "pgbouncer.ini"), []byte(config), 0o644))
	account := testkit.Must(child.Unprivileged())
	cmd := exec.Command(testkit.Program(w.t, "pgbouncer")) //nolint:noctx // run ends it.
	path, release, err := account.PathTo(cmd, dir)
	testkit.Must(0, err)
	defer release()
	cmd.Args = append(cmd.Args, path+"/pgbouncer.ini")
	run(w.t, cmd, account, addr)
	return via(u.String(), addr)
}

func TestCacheNoAllowOutlivesTheStalenessBound(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	nothing := func() {}
	for _, scenario := range []struct {
		name      string
		protected bool
		run       func(w *world) []string
	}{
		{"in good health", true, func(w *world) []string {
			return staleAllows(w, w.replica(), true, nothing, nothing)
		}},
		{"with the listener killed", true, func(w *world) []string {
			link, url := w.link()
			reader := w.replica(withListenURL(url))
			return staleAllows(w, reader, true, func() { link.Cut(true) }, func() {
				// The changes fell in the gap. The cache is trusted again, and must not have kept them.
				link.Cut(false)
				reader.awaitFresh()
			})
		}},
		{"with the listener black-holed", true, func(w *world) []string {
			link, url := w.link()
			return staleAllows(w, w.replica(withListenURL(url)), true, link.BlackHole, nothing)
		}},
		{"with the whole database black-holed", true, func(w *world) []string {
			link, url := w.link()
			reader := w.replica(withDatabase(url), func(s *server.Settings) { s.DecisionTimeout = time.Second })
			defer link.Cut(true)
			var stale []string
			changes := revocations(w)[:2]
			for _, c := range changes {
				reader.warm(c.bearer, "orders.read")
			}
			link.BlackHole()
			for _, c := range changes {
				c.apply()
				outlast(staleness, time.Now())
				if reader.code(c.bearer, "orders.read") != "UNAVAILABLE" {
					stale = append(stale, c.name)
				}
			}
			return stale
		}},
		{"behind PgBouncer", true, func(w *world) []string {
			reader := w.replica(withDatabase(w.pgBouncer()))
			stale := staleAllows(w, reader, false, nothing, nothing)
			testkit.Eventually(w.t, "the log names the fix", func() bool { return strings.Contains(reader.log.String(), "POSTERN_DATABASE_LISTEN_URL") })
			if hits := reader.metric(cacheHits); hits != 0 {
				w.t.Errorf("the cache was trusted %v times", hits)
			}
			return stale
		}},
		{"behind PgBouncer, listening directly", true, func(w *world) []string {
			// The writer goes through the pooler too.
			pooled := []option{withDatabase(w.pgBouncer()), withListenURL(w.settings.DatabaseURL)}
			return staleAllows(w.replica(pooled...), w.replica(pooled...), true, nothing, nothing)
		}},
		{"with the triggers off", false, func(w *world) []string {
			return staleAllows(w, w.replica(withStaleness(time.Hour)), true, func() { w.sql().Run("drop function postern.announce cascade") }, nothing)
		}},
		{"black-holed, with the bound off", false, func(w *world) []string {
			link, url := w.link()
			return staleAllows(w, w.replica(withListenURL(url), withStaleness(time.Hour)), true, link.BlackHole, nothing)
		}},
	} {
		t.Run(scenario.name, func(t *testing.T) {
			t.Parallel()
			if stale := scenario.run(shopWorld(t, withStaleness(staleness))); scenario.protected != (len(stale) == 0) {
				t.Errorf("protected: %t, stale allows: %v", scenario.protected, stale)
			}
		})
	}
}

func TestCacheTheReplicaThatTookAChangeHonoursItAtOnce(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	for _, listener := range []string{"healthy", "black-holed"} {
		t.Run(listener, func(t *testing.T) {
			t.Parallel()
			first := shopWorld(t)
			link, url := first.link()
			w := first.replica(withListenURL(url), withStaleness(time.Hour))
			changes := slices.DeleteFunc(revocations(w), func(c revocation) bool { return strings.HasPrefix(c.name, "SQL") })
			for _, c := range changes {
				w.warm(c.bearer, "orders.read")
			}
			if listener == "black-holed" {
				link.BlackHole()
			}
			for _, c := range changes {
				c.apply()
				if w.code(c.bearer, "orders.read") == "ALLOWED" {
					t.Errorf("with a %s listener, the %s is not honoured", listener, c.name)
				}
			}
		})
	}
}

func TestCacheMinRevisionIsHonouredByAReplicaThatHasNotHeard(t *testing.T) {
	t.Parallel()
	w := shopWorld(t)
	b := w.business()
	p := b.member("clerk")
	before := b.call(w.operator, "PATCH ", object{"name": "Renamed"}).header.Get("Postern-Revision")
	// A write that begins before the reader's proof, and ends after it.
	slow := b.member("clerk")
	db := w.sql()
	var overlapping string
	db.Run("begin")
	testkit.Must(0, db.QueryRow(t.Context(), "update postern.members set suspended = true where user_id = $1 returning pg_current_xact_id()::text", slow.id).Scan(&overlapping))
	b.call(w.operator, "PATCH ", object{"name": "Again"})

	link, url := w.link()
	reader := w.replica(withListenURL(url), withStaleness(time.Hour))
	reader.warm(p.token, "orders.read")
	reader.warm(slow.token, "orders.read")
	link.BlackHole()
	db.Run("commit")
	after := b.call(w.operator, "DELETE /members/"+p.id, nil).want(http.StatusOK).header.Get("Postern-Revision")

	ask := func(who person, revision string) reply {
		return reader.post("/decide", who.token, object{"action": "orders.read", "min_revision": revision})
	}
	ask(p, "").has("code", "ALLOWED")
	ask(p, before).has("code", "ALLOWED")
	ask(p, after).has("code", "NO_MEMBERSHIP")
	ask(slow, overlapping).has("code", "SUSPENDED")
	reader.post("/decide/batch", p.token, object{"min_revision": after, "checks": []object{{"action": "orders.read"}}}).has("any", "false")
	reader.post("/decide/permissions", p.token, object{"min_revision": after}).has("permissions", "[]")
}
