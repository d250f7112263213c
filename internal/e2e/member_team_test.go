package e2e

import (
	"net/http"
	"net/url"
	"slices"
	"testing"
	"time"

	"github.com/postern/postern/internal/dev/testkit"
)

func TestMemberSeatsCountMembersAndOpenInvitations(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withPack("bookkeeping"))
	b := w.business()
	full := func(r reply, words string) { t.Helper(); r.refused(http.StatusConflict, "SEAT_LIMIT", words) }
	inviting := func(role string) reply {
		return b.call(b.owner.token, "POST /invitations", object{"email": w.stranger().email, "role": role})
	}
	full(inviting("admin"), "for the role admin is 1")
	viewer := b.member("viewer")
	consultant := b.member("consultant")
	b.change(b.member("accountant"), object{"suspended": true})
	open := b.invite(w.account().email, "accountant")
	full(inviting("accountant"), "for the role accountant is 2")
	full(inviting("consultant"), "consultant is 1")
	full(b.call(b.owner.token, "PATCH /members/"+viewer.id, object{"role": "accountant"}), "accountant")
	full(b.call(b.owner.token, "PATCH /members/"+viewer.id, object{"role": "admin"}), "admin")
	b.member("manager")
	full(inviting("viewer"), "in all is 6")
	full(b.call(w.operator, "POST /members", object{"auth0_id": "auth0|x", "email": "x@example.com", "role": "viewer"}), "in all")
	b.call(viewer.token, "GET ", nil).has("plan", "team", "features", `["team","key_rotation","activity_feed"]`,
		"seats.total", `{"used":6,"pending":1,"limit":6}`, "seats.accountant", `{"used":2,"pending":1,"limit":2}`, "seats.bookkeeper", `{"used":0,"pending":0,"limit":null}`)
	b.call(b.owner.token, "POST /invitations/"+open.id+"/resend", nil).want(http.StatusOK)

	// Time frees both seats with no write, and taking either back needs one.
	w.later(31*24*time.Hour, b)
	b.call(b.owner.token, "GET ", nil).has("seats.total.used", "4")
	b.member("viewer")
	b.member("viewer")
	full(b.call(b.owner.token, "POST /invitations/"+open.id+"/resend", nil), "in all")
	full(b.call(b.owner.token, "PATCH /members/"+consultant.id, object{"expires_at": w.clock.Now().Add(time.Hour)}), "in all")
}

func TestMemberADowngradeKeepsEverything(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withPack("cards"))
	free := w.business()
	b := w.businessOn("enterprise")
	free.call(free.owner.token, "POST /invitations", object{"email": "a@example.com", "role": "member"}).refused(http.StatusForbidden, "PLAN_REQUIRED", "plan free")
	admin := b.member("admin")
	p := w.account()
	i := b.inviteBy(admin.token, object{"email": p.email, "role": "admin"})
	before := b.call(w.operator, "GET /members", nil)

	b.call(w.operator, "PATCH ", object{"plan": "pro"}).has("features", `["key_rotation","activity_feed"]`)
	w.wantCode(admin.token, "cards.read", "PLAN_REQUIRED")
	w.wantCode(b.owner.token, "cards.read", "ALLOWED")
	b.call(b.owner.token, "POST /invitations/"+i.id+"/resend", nil).refused(http.StatusForbidden, "PLAN_REQUIRED", "")
	b.call(w.operator, "GET /members", nil).has("items", before.text("items"))
	i.acceptAs(p).want(http.StatusOK)
	w.wantCode(p.token, "cards.read", "PLAN_REQUIRED")

	b.call(w.operator, "PATCH ", object{"plan": "enterprise"}).want(http.StatusOK)
	w.wantCode(admin.token, "cards.read", "ALLOWED")
	w.wantCode(p.token, "cards.read", "ALLOWED")
	b.call(admin.token, "DELETE /members/"+b.owner.id, nil).refused(http.StatusForbidden, "FORBIDDEN", "act on the role owner")
}

func TestMemberOwnershipMovesByTransfer(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withPack("bookkeeping"))
	b := w.business()
	heir := b.member("consultant")
	suspended := b.member("manager")
	b.change(suspended, object{"suspended": true})
	b.call(b.owner.token, "PUT /members/"+heir.id+"/overrides/postern.*", object{"effect": "revoke"}).want(http.StatusOK)
	deputy := b.member("manager")
	b.override(deputy, "postern.business.transfer", "grant")
	open := b.invite(w.account().email, "viewer")
	transfer := func(bearer string, body object) reply { return b.call(bearer, "POST /transfer-ownership", body) }

	transfer(deputy.token, object{"user_id": deputy.id}).refused(http.StatusForbidden, "FORBIDDEN", "only an owner")
	transfer(b.owner.token, object{"user_id": suspended.id}).refused(http.StatusConflict, "CONFLICT", "suspended")
	transfer(b.owner.token, object{"user_id": b.owner.id}).refused(http.StatusConflict, "CONFLICT", "an owner already")
	transfer(b.owner.token, object{"user_id": w.business().owner.id}).refused(http.StatusNotFound, "NOT_FOUND", "")
	transfer(b.owner.token, object{"user_id": deputy.id, "role": "consultant"}).refused(http.StatusConflict, "SEAT_LIMIT", "consultant")
	transfer(b.owner.token, object{"user_id": heir.id, "role": "viewer"}).want(http.StatusOK).
		has("owner.role", "admin", "owner.expires_at", null, "owner.revoked", "[]", "former_owner.role", "viewer")

	// In this pack a role change signs both out.
	w.wantCode(heir.token, "settings.update", "REAUTHENTICATE")
	w.later(time.Second, b)
	w.wantCode(w.tenant.Token(heir.auth0ID), "postern.members.invite", "ALLOWED")
	w.wantCode(b.owner.token, "settings.update", "FORBIDDEN")
	open.now().has("status", "cancelled")
	for _, p := range []person{heir, b.owner} {
		if got := w.subjectsTo(p.email); !slices.Equal(got, []string{"Security alert: Acme has a new owner"}) {
			t.Errorf("%s was mailed %q", p.email, got)
		}
	}
	w.sql().Run("update postern.members set role = 'admin', expires_at = now() - interval '1h' where user_id = $1", suspended.id)
	transfer(w.operator, object{"user_id": b.owner.id, "from": suspended.id}).refused(http.StatusBadRequest, "BAD_REQUEST", "from must be")
	transfer(w.operator, object{"user_id": b.owner.id}).has("owner.user_id", b.owner.id, "former_owner.role", "viewer")
	if got := b.auditActions()[0]; got != "OWNERSHIP_TRANSFERRED" {
		t.Errorf("the trail ends in %s", got)
	}
}

func TestMemberRemovalNowOrAtADate(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := shopWorld(t)
	b := w.business()
	manager := b.member("manager")
	clerk := b.member("clerk")
	reprieved := b.member("clerk")
	made := b.keyBy(manager.token, object{"name": "Sync", "role": "clerk"})
	b.keyBy(manager.token, object{"name": "Mine", "personal": true})
	b.key("clerk")
	if got := b.call(b.owner.token, "DELETE /members/"+manager.id, nil).want(http.StatusOK).each("api_keys", "id"); !slices.Equal(got, []string{made.id}) {
		t.Errorf("the removal lists the keys %v", got)
	}
	w.wantCode(made.secret, "orders.read", "ALLOWED")

	removing := func(p person, in time.Duration) reply {
		return b.call(b.owner.token, "DELETE /members/"+p.id+"?at="+url.QueryEscape(w.clock.Now().Add(in).Format(time.RFC3339Nano)), nil)
	}
	removing(clerk, -time.Hour).refused(http.StatusBadRequest, "BAD_REQUEST", "in the future")
	removing(b.owner, time.Hour).refused(http.StatusConflict, "LAST_OWNER", "")
	removing(clerk, time.Hour).want(http.StatusOK)
	removing(clerk, 2*time.Hour).refused(http.StatusConflict, "CONFLICT", "cannot lengthen")
	removing(reprieved, time.Hour).want(http.StatusOK)
	b.change(reprieved, object{"expires_at": nil})
	w.wantCode(clerk.token, "orders.read", "ALLOWED")
	w.later(time.Hour, b)
	w.wantCode(clerk.token, "orders.read", "NO_MEMBERSHIP")
	w.cleanup().has("memberships_ended", "1")
	b.call(b.owner.token, "GET /members/"+clerk.id, nil).want(http.StatusNotFound)
	w.wantCode(reprieved.token, "orders.read", "ALLOWED")
	for _, p := range []person{manager, clerk} {
		if got := w.subjectsTo(p.email); !slices.Equal(got, []string{"Your access to Acme has ended"}) {
			t.Errorf("%s was mailed %q", p.email, got)
		}
	}

	b.change(reprieved, object{"suspended": true})
	b.call(reprieved.token, "DELETE /members/"+reprieved.id, nil).want(http.StatusOK)
	b.call(reprieved.token, "DELETE /members/"+reprieved.id, nil).refused(http.StatusForbidden, "NO_MEMBERSHIP", "")
}

func TestMemberAnExpiryHasItsConsequencesUnasked(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := shopWorld(t)
	b := w.business()
	p := b.add(w.account(), "clerk")
	personal := b.keyBy(p.token, object{"name": "Mine", "personal": true})
	b.change(p, object{"expires_at": w.clock.Now().Add(time.Hour)})
	w.later(time.Hour, b)
	w.hasten(time.Hour + time.Second)
	testkit.Eventually(t, "a job has settled it", func() bool { return slices.Contains(b.auditActions(), "MEMBER_EXPIRED") })
	if got := w.subjectsTo(p.email); !slices.Equal(got, []string{"Your access to Acme has expired"}) {
		t.Errorf("the member was mailed %q", got)
	}
	// They can be invited again, for a time that the inviter picks, and the old key stays dead.
	until := w.clock.Now().Add(48 * time.Hour).UTC().Format(time.RFC3339)
	i := b.inviteBy(b.owner.token, object{"email": p.email, "role": "temp", "member_expires_at": until})
	i.now().has("expires_at", until)
	i.acceptAs(p).has("user_id", p.id)
	b.call(b.owner.token, "GET /members/"+p.id, nil).has("status", "active", "role", "temp", "expires_at", until)
	w.wantCode(personal.secret, "orders.read", "UNAUTHENTICATED")
}
