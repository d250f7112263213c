package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/postern/postern/internal/dev/testkit"
)

func TestMemberLifeCycle(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	p := w.stranger()
	w.admin(p.token, "GET /v1/me", nil).want(http.StatusOK).has("auth0_id", p.auth0ID, "memberships", "[]")
	p.id = b.call(w.operator, "POST /members", object{"auth0_id": p.auth0ID, "email": " Ann <Ann@Example.com> ", "role": "employee"}).
		want(http.StatusCreated).has("email", "ann@example.com", "status", "active").text("user_id")
	b.call(w.operator, "POST /members", object{"auth0_id": p.auth0ID, "email": p.email, "role": "accountant"}).refused(http.StatusConflict, "ALREADY_MEMBER", "")
	w.wantCode(p.token, "charges.update", "FORBIDDEN")
	patch := func(change object) reply {
		return b.call(b.owner.token, "PATCH /members/"+p.id, change).want(http.StatusOK)
	}

	if r := patch(object{"role": "accountant"}).has("role", "accountant"); r.header.Get("Postern-Revision") == "" {
		t.Error("a write returns no revision")
	}
	w.wantCode(p.token, "charges.update", "ALLOWED")
	me := w.admin(p.token, "GET /v1/me", nil).has("user_id", p.id, "memberships.0.business_id", b.id, "memberships.0.role", "accountant")
	me.has("memberships.0.permissions", w.post("/decide/permissions", p.token, nil).text("permissions"))

	const reason = "Under <b>review</b>"
	patch(object{"suspended": true, "reason": reason}).has("status", "suspended", "reason", reason)
	w.wantCode(p.token, "charges.read", "SUSPENDED")
	w.admin(p.token, "GET /v1/me", nil).has("memberships.0.code", "SUSPENDED", "memberships.0.permissions", "[]")
	if stored := inspect[[]byte](w, "select sealed_reason from postern.members where suspended"); strings.Contains(string(stored[0]), "review") {
		t.Error("the reason is stored in the clear")
	}
	patch(object{"suspended": false}).has("status", "active", "reason", absent)

	patch(object{"expires_at": w.clock.Now().Add(time.Hour)})
	w.wantCode(p.token, "charges.read", "ALLOWED")
	w.clock.Advance(time.Hour)
	w.wantCode(p.token, "charges.read", "NO_MEMBERSHIP")
	b.call(b.owner.token, "GET /members/"+p.id, nil).has("status", "expired")
	patch(object{"expires_at": nil}).has("status", "active", "expires_at", null)

	b.call(b.owner.token, "POST /members/"+p.id+"/sign-out", nil).want(http.StatusNoContent)
	w.wantCode(p.token, "charges.read", "REAUTHENTICATE")
	w.clock.Advance(time.Second)
	p.token = w.tenant.Token(p.auth0ID)
	w.wantCode(p.token, "charges.read", "ALLOWED")

	b.call(b.owner.token, "DELETE /members/"+p.id, nil).want(http.StatusOK)
	w.wantCode(p.token, "charges.read", "NO_MEMBERSHIP")

	want := []string{
		"MEMBER_REMOVED", "MEMBER_SIGNED_OUT", "MEMBER_UPDATED", "MEMBER_EXPIRED", "MEMBER_UPDATED", "MEMBER_REACTIVATED",
		"MEMBER_SUSPENDED", "MEMBER_ROLE_CHANGED", "MEMBER_ADDED", "MEMBER_ADDED", "BUSINESS_CREATED",
	}
	if got := b.auditActions(); !slices.Equal(got, want) {
		t.Errorf("the trail is %v, want %v", got, want)
	}
	b.call(b.owner.token, "GET /audit?entity_type=member", nil).has("items.0.actor_id", b.owner.id, "items.0.actor_auth0_id", b.owner.auth0ID,
		"items.0.actor_role", "business_owner", "items.0.entity_id", p.id, "items.0.address", "127.0.0.1")
}

func TestMemberABusinessKeepsAnOwner(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	b.change(b.member("business_owner"), object{"suspended": true})
	b.change(b.member("business_owner"), object{"expires_at": time.Now().Add(time.Hour)})
	b.override(b.member("business_owner"), "*", "revoke")
	b.call(w.operator, "PUT /members/"+b.owner.id+"/overrides/postern.members.update", object{"effect": "revoke"}).refused(http.StatusConflict, "LAST_OWNER", "")
	for _, bearer := range []string{b.owner.token, w.operator} {
		for _, change := range []object{{"role": "employee"}, {"suspended": true}, {"expires_at": time.Now().Add(time.Hour)}} {
			b.call(bearer, "PATCH /members/"+b.owner.id, change).refused(http.StatusConflict, "LAST_OWNER", "")
		}
		b.call(bearer, "DELETE /members/"+b.owner.id, nil).refused(http.StatusConflict, "LAST_OWNER", "")
	}
	w.wantCode(b.owner.token, "salaries.read", "ALLOWED")
}

func TestMemberTwoOwnersRemovingEachOtherLeaveOne(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	for round := range 10 {
		b := w.business()
		owners := []person{b.owner, b.member("business_owner")}
		if round%2 == 1 {
			b.member("business_owner") // With a third, only the second look at the caller can stop the loser.
		}
		got := together(2, func(i int) reply { return b.call(owners[i].token, "DELETE /members/"+owners[1-i].id, nil) })
		if got[http.StatusOK] != 1 || got[http.StatusForbidden] != 1 {
			t.Fatalf("round %d: statuses %v", round, got)
		}
	}
}

func TestMemberNobodyReachesPastTheirOwnRole(t *testing.T) {
	t.Parallel()
	w := shopWorld(t)
	b := w.business()
	manager := b.member("manager")
	peer := b.member("manager")
	clerk := b.member("clerk")
	b.override(manager, "orders.delete", "revoke")
	b.override(manager, "postern.api_keys.personal", "revoke")
	b.override(clerk, "salaries.read", "revoke")
	grant := object{"effect": "grant"}
	paused := b.member("clerk")
	b.change(paused, object{"suspended": true})
	for _, row := range []struct {
		call  string
		body  any
		words string
	}{
		{"PATCH /members/" + clerk.id, object{"role": "manager"}, "may not hand out"},
		{"PATCH /members/" + manager.id, object{"role": "owner"}, "may not hand out"},
		{"PATCH /members/" + peer.id, object{"role": "clerk"}, "may not hand out"},
		{"PATCH /members/" + b.owner.id, object{"suspended": true}, "may not hand out"},
		{"DELETE /members/" + peer.id, nil, "may not hand out"},
		{"POST /members/" + b.owner.id + "/sign-out", nil, "may not hand out"},
		{"POST /api-keys", object{"name": "k", "role": "manager"}, "may not hand out"},
		{"DELETE /api-keys/" + b.key("manager").id, nil, "may not hand out"},
		{"POST /api-keys", object{"name": "k", "role": "clerk"}, "revoked from the caller"},
		{"PATCH /members/" + paused.id, object{"suspended": false}, "revoked from the caller"},
		{"PUT /members/" + peer.id + "/overrides/orders.read", grant, "may not hand out"},
		{"PUT /members/" + clerk.id + "/overrides/salaries.read", grant, "does not have salaries.read"},
		{"PUT /members/" + clerk.id + "/overrides/*", grant, "does not have *"},
		{"PUT /members/" + clerk.id + "/overrides/orders.*", grant, "does not have orders.delete"},
		{"PUT /api-keys/" + b.key("clerk").id + "/overrides/salaries.read", grant, "does not have salaries.read"},
		{"DELETE /members/" + clerk.id + "/overrides/salaries.read", nil, "does not have salaries.read"},
		{"DELETE /members/" + manager.id + "/overrides/orders.delete", nil, "their own"},
	} {
		b.run(row.words, func(_ *testing.T, b *business) {
			b.call(manager.token, row.call, row.body).refused(http.StatusForbidden, "FORBIDDEN", row.words)
		})
	}
	b.call(manager.token, "PUT /members/"+clerk.id+"/overrides/orders.update", grant).has("granted", `["orders.update"]`, "revoked", `["salaries.read"]`)
	w.wantCode(clerk.token, "orders.update", "ALLOWED")
	b.call(manager.token, "DELETE /members/"+clerk.id+"/overrides/orders.update", nil).want(http.StatusNoContent)
	w.wantCode(clerk.token, "orders.update", "FORBIDDEN")

	b.call(clerk.token, "DELETE /members/"+clerk.id, nil).want(http.StatusOK)
	if got := b.auditActions()[0]; got != "MEMBER_LEFT" {
		t.Errorf("leaving is recorded as %s", got)
	}
}

func TestMemberNobodyButAnOwnerLiftsTheirOwnLimits(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withPack(writePack(t, "data.yaml",
		`pack: {owner_role: o, roles: {o: {permissions: ["*"]}, temp: {permissions: ["*"], may_assign: [temp], expires_after: 1h}}}`)))
	b := w.business()
	temp := b.member("temp")
	for _, change := range []object{{"expires_at": "9999-01-01T00:00:00Z"}, {"attributes": object{"limit": 1e9}}} {
		b.call(temp.token, "PATCH /members/"+temp.id, change).refused(http.StatusForbidden, "FORBIDDEN", "their own")
	}
	b.call(b.owner.token, "PATCH /members/"+b.owner.id, object{"attributes": object{"limit": 1}}).has("attributes.limit", "1")
}

func TestMemberARoleThatExpiresAlwaysDoes(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := shopWorld(t)
	b := w.business()
	hired := b.member("temp")
	moved := b.member("clerk")
	b.change(moved, object{"role": "temp"})
	b.call(b.owner.token, "PATCH /members/"+hired.id, object{"expires_at": nil}).refused(http.StatusBadRequest, "BAD_REQUEST", "always expires")
	for _, code := range []string{"ALLOWED", "NO_MEMBERSHIP"} {
		w.clock.Advance(719 * time.Hour)
		for _, p := range []person{hired, moved} {
			w.wantCode(w.tenant.Token(p.auth0ID), "orders.read", code)
		}
	}
}

func TestManagementAnotherBusinesssIDsAnswerAsUnknownOnesDo(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	other := w.business()
	theirKey := other.key("scraper")
	same := func(call, theirs string) {
		got := w.admin(b.owner.token, strings.Replace(call, "ID", theirs, 1), nil)
		for _, unknown := range []string{uuid.NewString(), "nonsense", uuid.Nil.String()} {
			if want := w.admin(b.owner.token, strings.Replace(call, "ID", unknown, 1), nil); string(got.body) != string(want.body) || got.status/100 != 4 {
				t.Errorf("%s: %s, but for %s %s", call, got.body, unknown, want.body)
			}
		}
	}
	same("GET /v1/businesses/ID", other.id)
	same("GET /v1/businesses/ID/members", other.id)
	same("GET "+b.path+"/members/ID", other.owner.id)
	same("DELETE "+b.path+"/members/ID", other.owner.id)
	same("DELETE "+b.path+"/api-keys/ID", theirKey.id)
	w.wantCode(theirKey.secret, "transactions.create", "ALLOWED")
	w.admin(w.operator, "GET /v1/businesses/"+uuid.Nil.String()+"/audit", nil).refused(http.StatusNotFound, "NOT_FOUND", "business")
}

func TestManagementListsArePagedToTheirEnd(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	for range 5 {
		b.member("employee")
		b.key("scraper")
	}
	for _, list := range []struct {
		path, field string
		size        int
	}{{"/members", "user_id", 6}, {"/api-keys", "id", 5}, {"/audit", "seq", 12}} {
		b.run(list.path[1:], func(t *testing.T, b *business) {
			var paged []string
			for cursor := ""; cursor != null; {
				r := b.call(b.owner.token, "GET "+list.path+"?limit=2&cursor="+cursor, nil).want(http.StatusOK)
				paged = append(paged, r.each("items", list.field)...)
				cursor = r.text("next_cursor")
			}
			if whole := b.call(b.owner.token, "GET "+list.path, nil).each("items", list.field); len(whole) != list.size || !slices.Equal(paged, whole) {
				t.Errorf("%s: %v in pages, %v whole", list.path, paged, whole)
			}
			b.call(b.owner.token, "GET "+list.path+"?cursor=junk", nil).refused(http.StatusBadRequest, "BAD_REQUEST", "cursor")
			b.call(b.owner.token, "GET "+list.path+"?limit=1001", nil).refused(http.StatusBadRequest, "BAD_REQUEST", "1000")
		})
	}
}
