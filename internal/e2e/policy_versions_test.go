package e2e

import (
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/server"
)

// shopWith is the files of the shop's pack, with some text of its data replaced.
func shopWith(oldAndNew ...string) object {
	return object{"data.yaml": strings.NewReplacer(oldAndNew...).Replace(shopData)}
}

var clerkLosesOrders = shopWith("clerk: {permissions: [orders.read, ", "clerk: {permissions: [")

func (w *world) policies(call string, body any) reply {
	w.t.Helper()
	method, path, _ := strings.Cut(call, " ")
	return w.admin(w.operator, method+" /v1/policies"+path, body)
}

func (w *world) publish(files object, activate bool) reply {
	w.t.Helper()
	return w.policies("POST ", object{"files": files, "message": "A change", "activate": activate})
}

// publishedWorld runs the shop's pack as version 1. Before that, it shows what a replica does with none.
func publishedWorld(t *testing.T, options ...option) *world {
	t.Helper()
	w := newSurroundings(t).unready(append(options, withPack(server.FromDatabase))...)
	w.operator = w.operatorKey(directory.ScopeAdmin)
	w.post("/decide", "", object{"request": object{"method": "GET", "path": "/open"}}).want(http.StatusServiceUnavailable)
	if r := w.get("/readyz").want(http.StatusServiceUnavailable); !strings.Contains(string(r.body), "postern policy publish") {
		t.Errorf("not ready, with %s", r.body)
	}
	w.publish(shopWith(), true).want(http.StatusCreated).has("version", "1", "author", "test", "active", "true")
	testkit.Eventually(t, "the server is ready", func() bool { return w.Ready(t.Context()) == nil })
	return w
}

func (w *world) operatorsAuditActions() []string {
	return inspect[string](w, "select action from postern.audit_entries where business_id = $1 and action like 'POLICY%' order by seq", postgres.Operators)
}

func TestPolicyABadVersionIsRefused(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := publishedWorld(t)
	b := w.businessOn("solo")
	w.business().key("manager")
	w.business().invite("ann@example.com", "temp")
	b.register(note("1"))
	b.grant("note/1", "user/"+b.owner.id, "read")

	broken := shopWith()
	failing := shopWith()
	broken["a.rego"] = "package app\nallow if input.subjct"
	failing["a_test.rego"] = "package a\ntest_it if false"
	w.publish(broken, false).refused(http.StatusBadRequest, "BAD_REQUEST", "a.rego:2: there is no input.subjct")
	w.publish(failing, false).refused(http.StatusBadRequest, "BAD_REQUEST", "a_test.rego:2: test_it failed")
	failing["a_test.rego"] = "package a\ntest_it if opa.runtime()"
	w.publish(failing, false).refused(http.StatusBadRequest, "BAD_REQUEST", "opa.runtime is switched off")
	w.publish(object{"../data.yaml": shopData}, false).refused(http.StatusBadRequest, "BAD_REQUEST", "relative paths")
	w.policies("POST /check", object{"files": broken}).has("ok", "false", "faults.0.line", "2")

	for words, files := range map[string]object{
		"role temp":          shopWith("temp:", "other:"),
		"key role manager":   shopWith("may_assign: [clerk], api_key: true", "may_assign: [clerk]"),
		"plan solo":          shopWith("solo:", "single:"),
		"level note/read":    shopWith("{name: read, actions: [notes", "{name: view, actions: [notes"),
		"resource type note": shopWith("note:", "memo:"),
	} {
		w.run(words, func(_ *testing.T, w *world) {
			w.publish(files, true).refused(http.StatusConflict, "CONFLICT", words)
			w.policies("POST /check", object{"files": files}).has("ok", "false", "drops.0.uses", "1")
		})
	}
	w.publish(shopWith("temp:", "other:"), false).has("version", "2")
	w.policies("POST /2/activate", nil).refused(http.StatusConflict, "CONFLICT", "role temp")

	// However a version came to be there, it is checked when it is activated.
	w.sql().Run(`insert into postern.policy_versions values (3, $1, '', ''), (4, $2, '', '')`, broken, failing)
	w.policies("POST /3/activate", nil).refused(http.StatusBadRequest, "BAD_REQUEST", "its checks")
	w.policies("POST /4/activate", nil).refused(http.StatusBadRequest, "BAD_REQUEST", "its tests")
	w.policies("POST /5/activate", nil).want(http.StatusNotFound)
	w.policies("POST ", object{"files": shopWith(), "message": "Late", "base": 3}).refused(http.StatusConflict, "CONFLICT", "version 4 has been published")
	w.policies("POST /rollback", nil).refused(http.StatusConflict, "CONFLICT", "no version was active before")
	w.policies("GET /status", nil).has("active", "1", "latest", "4")
	_, err := w.sql().Exec(t.Context(), "update postern.policy_versions set message = ''")
	testkit.WantError(t, err, "cannot be changed")
}

func TestPolicyRollingBackGoesOnBack(t *testing.T) {
	t.Parallel()
	w := publishedWorld(t)
	w.publish(clerkLosesOrders, true)
	w.publish(shopWith("guest: {}", "guest: {}\n    intern: {permissions: [orders.read]}"), true)
	intern := w.business().member("intern")
	w.policies("POST /3/activate", nil).has("active", "3", "previous", "2")
	w.policies("POST /rollback", nil).refused(http.StatusConflict, "CONFLICT", "role intern")
	w.policies("POST /rollback", object{"force": true}).has("active", "2", "previous", "1")
	w.wantCode(intern.token, "orders.read", "FORBIDDEN")
	w.policies("POST /rollback", nil).has("active", "1", "previous", absent)
	w.policies("GET /2", nil).has("active", "false", "message", "A change")
	want := append(slices.Repeat([]string{"POLICY_PUBLISHED", "POLICY_ACTIVATED"}, 3), "POLICY_ROLLED_BACK", "POLICY_ROLLED_BACK")
	if got := w.operatorsAuditActions(); !slices.Equal(got, want) {
		t.Errorf("the trail is %v", got)
	}

	w.policies("POST /2/activate", nil)
	w.policies("PUT /shadow", object{"version": 1})
	w.sql().Run("alter table postern.audit_entries add constraint broken check (false) not valid")
	for call, body := range map[string]object{
		"POST ": {"files": shopWith(), "message": "m"}, "POST /3/activate": nil, "POST /rollback": {}, "PUT /shadow": {"version": 3}, "DELETE /shadow": nil,
	} {
		w.policies(call, body).want(http.StatusServiceUnavailable)
		w.policies("GET /status", nil).has("active", "2", "latest", "3", "shadow.version", "1", "shadow.ended_at", null)
	}
}

func TestPolicyAHundredActivationsFailNoRequest(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	first := publishedWorld(t, withStaleness(time.Minute))
	replicas := []*world{first, first.replica()}
	clerk := first.business().member("clerk")
	first.publish(clerkLosesOrders, false)
	codes := map[string]string{"1": "ALLOWED", "2": "FORBIDDEN"}
	ask := func(w *world, question object) string {
		r := w.post("/decide", clerk.token, question)
		if r.text("code") != codes[r.text("policy_version")] {
			t.Errorf("a verdict is not its version's: %s", r.body)
		}
		return r.text("policy_version")
	}
	var load sync.WaitGroup
	var done atomic.Bool
	for _, w := range replicas {
		load.Go(func() {
			for ; !done.Load(); time.Sleep(5 * time.Millisecond) {
				ask(w, object{"action": "orders.read"})
			}
		})
	}
	defer load.Wait()
	defer done.Store(true)
	for n := range 100 {
		taker := replicas[n/2%2]
		other := replicas[1-n/2%2]
		call := "POST /2/activate"
		want := "2"
		if n%2 == 1 {
			call = "POST /rollback"
			want = "1"
		}
		revision := taker.policies(call, nil).want(http.StatusOK).header.Get("Postern-Revision")
		if ask(taker, object{"action": "orders.read"}) != want || n%10 < 2 && ask(other, object{"action": "orders.read", "min_revision": revision}) != want {
			t.Fatalf("change %d was not honoured at once", n)
		}
	}
	testkit.Eventually(t, "both replicas report version 1", func() bool {
		return slices.Equal(first.policies("GET /status", nil).each("replicas", "version"), []string{"1", "1"})
	})
}

func TestPolicyAnActivationReachesADeafReplicaWithinTheBound(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := publishedWorld(t)
	clerk := w.business().member("clerk")
	link, url := w.link()
	deaf := w.replica(withListenURL(url), withStaleness(staleness))
	deaf.warm(clerk.token, "orders.read")
	link.BlackHole()
	w.publish(clerkLosesOrders, true)
	outlast(staleness, time.Now())
	deaf.post("/decide", clerk.token, object{"action": "orders.read"}).has("code", "FORBIDDEN", "policy_version", "2")
}

func TestPolicyAReplicaThatCannotLoadTheActiveVersionCloses(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	patient := publishedWorld(t, withStaleness(time.Hour))
	w := patient.replica(withStaleness(staleness))
	owner := patient.business().owner
	patient.awaitFresh()
	// As a newer Postern would write it.
	w.sql().Run(`insert into postern.policy_versions values (2, $1, '', '')`, shopWith("owner_role:", "format: 2\n  owner_role:"))
	w.sql().Run(`insert into postern.policy_activations values (2, 2, 1, '')`)
	outlast(staleness, time.Now())
	w.wantCode(owner.token, "orders.read", "UNAVAILABLE")
	w.get("/readyz").want(http.StatusServiceUnavailable)
	testkit.Eventually(t, "the fault shows", func() bool {
		faults := w.policies("GET /status", nil).each("replicas", "fault")
		return w.metric(loadFailing) == 1 && strings.Count(strings.Join(faults, ""), "format 2") == 2
	})
	patient.post("/decide", owner.token, object{"action": "orders.read"}).has("code", "ALLOWED", "policy_version", "1")

	w.policies("POST /rollback", nil).has("active", "1")
	w.wantCode(owner.token, "orders.read", "ALLOWED")
}
