package e2e

import (
	"crypto/sha256"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
)

func TestAPIKeyLifeCycle(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	k := b.keyBy(b.owner.token, object{"name": " Bank ", "role": "scraper"})
	if !regexp.MustCompile(`^postern_key_[0-9a-f]{128}$`).MatchString(k.secret) {
		t.Errorf("the key is %q", k.secret)
	}
	hash := sha256.Sum256([]byte(k.secret))
	if ids := inspect[string](w, "select id::text from postern.api_keys where hash = $1", hash[:]); !slices.Equal(ids, []string{k.id}) {
		t.Errorf("its SHA-256 finds %v", ids)
	}
	list := b.call(b.owner.token, "GET /api-keys", nil).has("items.0.name", "Bank", "items.0.role", "scraper", "items.0.created_by", b.owner.id)
	if everywhere := w.dump() + string(list.body) + w.log.String(); strings.Contains(everywhere, k.secret[20:40]) || strings.Contains(everywhere, w.operator[20:40]) {
		t.Error("a key can be read back")
	}
	w.wantCode(k.secret, "transactions.create", "ALLOWED")
	b.call(b.owner.token, "PUT /api-keys/"+k.id+"/overrides/*", object{"effect": "grant"}).has("granted", `["*"]`)
	w.wantCode(k.secret, "salaries.read", "ALLOWED")
	for _, call := range []string{"GET ", "GET /members", "GET /api-keys", "DELETE /api-keys/" + k.id, "DELETE /members/" + b.owner.id} {
		b.call(k.secret, call, nil).refused(http.StatusForbidden, "FORBIDDEN", "an API key never has")
	}

	b.call(b.owner.token, "DELETE /api-keys/"+k.id, nil).want(http.StatusNoContent)
	w.wantCode(k.secret, "transactions.create", "UNAUTHENTICATED")
	b.call(b.owner.token, "GET /api-keys", nil).has("items", "[]")
	if got := b.auditActions()[:3]; !slices.Equal(got, []string{"API_KEY_REVOKED", "OVERRIDE_SET", "API_KEY_CREATED"}) {
		t.Errorf("the trail ends in %v", got)
	}

	brief := b.keyBy(b.owner.token, object{"name": "brief", "role": "scraper", "expires_at": w.clock.Now().Add(time.Hour)})
	w.wantCode(brief.secret, "transactions.create", "ALLOWED")
	w.clock.Advance(time.Hour)
	w.wantCode(brief.secret, "transactions.create", "UNAUTHENTICATED")
}

func TestAPIKeyThatIsPersonalFollowsItsMember(t *testing.T) {
	t.Parallel()
	w := shopWorld(t)
	b := w.business()
	clerk := b.member("clerk")
	shared := b.key("clerk")
	personal := object{"name": "mine", "personal": true}
	mine := b.keyBy(clerk.token, personal)
	spare := b.keyBy(clerk.token, personal)
	b.call(b.owner.token, "POST /api-keys", personal).refused(http.StatusForbidden, "FORBIDDEN", "does not let a key hold owner")
	b.call(clerk.token, "DELETE /api-keys/"+shared.id, nil).refused(http.StatusForbidden, "FORBIDDEN", "api_keys.manage")
	b.call(clerk.token, "DELETE /api-keys/"+spare.id, nil).want(http.StatusNoContent)
	if got := b.call(clerk.token, "GET /api-keys", nil).each("items", "id"); !slices.Equal(got, []string{mine.id}) {
		t.Errorf("a clerk sees the keys %v", got)
	}
	b.call(mine.secret, "DELETE /members/"+clerk.id, nil).refused(http.StatusForbidden, "FORBIDDEN", "an API key never has")

	b.change(clerk, object{"role": "manager"})
	b.call(b.owner.token, "PUT /api-keys/"+mine.id+"/overrides/orders.*", object{"effect": "grant"}).refused(http.StatusBadRequest, "BAD_REQUEST", "never has more")
	b.call(clerk.token, "DELETE /api-keys/"+mine.id+"/overrides/orders.*", nil).refused(http.StatusForbidden, "FORBIDDEN", "their own")
	w.wantCode(mine.secret, "orders.update", "ALLOWED")
	b.override(clerk, "orders.update", "revoke")
	w.wantCode(mine.secret, "orders.update", "FORBIDDEN")
	b.change(clerk, object{"role": "owner"})
	w.wantCode(mine.secret, "orders.read", "FORBIDDEN")
	b.change(clerk, object{"role": "clerk", "suspended": true})
	w.wantCode(mine.secret, "orders.read", "SUSPENDED")
	b.call(b.owner.token, "DELETE /members/"+clerk.id, nil).want(http.StatusOK)
	b.add(clerk, "clerk")
	w.wantCode(mine.secret, "orders.read", "UNAUTHENTICATED")
}

func TestAPIKeyDoesNotWinBackWhatWasRevokedFromItsMaker(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withPack(writePack(t, "data.yaml", shopData, "a.rego", "package app\nallow if input.action == \"refunds.make\"")))
	b := w.business()
	manager := b.member("manager")
	b.override(manager, "refunds.*", "revoke")
	w.wantCode(b.key("clerk").secret, "refunds.make", "ALLOWED")
	w.wantCode(b.keyBy(manager.token, object{"name": "k", "role": "clerk"}).secret, "refunds.make", "FORBIDDEN")
}

func TestAPIKeyLastUseIsWrittenHourlyAndAtShutdown(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	first := newWorld(t, withStaleness(time.Hour))
	b := first.business()
	other := first.business()
	db := first.sql()
	early := b.key("scraper")
	elsewhere := other.key("scraper")
	late := b.key("scraper")
	idle := b.key("scraper")
	used := func() []string {
		return pgtest.Column[string](db, "select id::text from postern.api_keys where last_used_at is not null order by created_at")
	}
	w := first.replica()
	w.warm(early.secret, "a")
	w.code(elsewhere.secret, "a")
	if got := used(); len(got) > 0 {
		t.Errorf("written before the hour: %v", got)
	}
	w.clock.Advance(time.Hour)
	testkit.Eventually(t, "the hour's uses are written", func() bool { return slices.Equal(used(), []string{early.id, elsewhere.id}) })

	w.admin(w.operator, "PATCH "+b.path, object{"name": "Catch up"}).want(http.StatusOK)
	w.code(late.secret, "a")
	w.Shutdown()
	if got := used(); !slices.Contains(got, late.id) || slices.Contains(got, idle.id) {
		t.Errorf("after the shutdown: %v", got)
	}
	r := b.call(first.operator, "GET /api-keys", nil).has("items.2.last_used_at", null)
	if at := testkit.Must(time.Parse(time.RFC3339, r.text("items.0.last_used_at"))); at.After(time.Now()) {
		t.Errorf("the first key's last use is the time of the write, %v, and not of the use", at)
	}
}
