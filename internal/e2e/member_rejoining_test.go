package e2e

import (
	"net/http"
	"testing"
	"time"

	"github.com/postern/postern/internal/dev/testkit"
)

func TestMemberRejoiningByAnOldInvitationFails(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	cancelled := func(i invitation, p person) {
		i.b.w.t.Helper()
		i.acceptAs(p).refused(http.StatusNotFound, "TOKEN_INVALID", "cancelled")
		i.now().has("status", "cancelled")
	}
	// invitedAfterExpiry has an expired member, and an open invitation that would make them an admin.
	invitedAfterExpiry := func(b *business) (person, invitation) {
		p := b.add(b.w.account(), "clerk")
		b.expire(p, &p)
		return p, b.invite(p.email, "admin")
	}
	officeWorld(t).scenarios(map[string]func(*testing.T, *world, *business){
		"after joining another way": func(_ *testing.T, w *world, b *business) {
			p := w.account()
			i := b.invite(p.email, "admin")
			p = b.add(p, "clerk")
			i.now().has("status", "cancelled")
			b.call(b.owner.token, "DELETE /members/"+p.id, nil).want(http.StatusOK)
			cancelled(i, p)
			b.invite(p.email, "clerk").acceptAs(p).want(http.StatusOK)
		},
		"after joining under another address, and removal": func(_ *testing.T, w *world, b *business) {
			p := w.account()
			i := b.invite(p.email, "admin")
			id := b.add(person{auth0ID: p.auth0ID, email: "other@example.com"}, "clerk").id
			b.call(b.owner.token, "DELETE /members/"+id, nil).want(http.StatusOK)
			cancelled(i, p)
		},
		"after joining under another address, and expiry": func(_ *testing.T, w *world, b *business) {
			p := w.account()
			i := b.invite(p.email, "admin")
			b.expire(b.add(person{auth0ID: p.auth0ID, email: "other@example.com"}, "clerk"), &p)
			cancelled(i, p)
		},
		"after a removal that is due, and that no job has carried out yet": func(_ *testing.T, w *world, b *business) {
			p := w.account()
			i := b.invite(p.email, "admin")
			id := b.add(person{auth0ID: p.auth0ID, email: "other@example.com"}, "clerk").id
			b.call(b.owner.token, "DELETE /members/"+id+"?at="+w.in(time.Minute).UTC().Format(time.RFC3339), nil).want(http.StatusOK)
			w.later(time.Minute, b)
			cancelled(i, p)
		},
		"after a renewal": func(_ *testing.T, w *world, b *business) {
			p, i := invitedAfterExpiry(b)
			b.change(p, object{"expires_at": w.in(time.Minute)})
			w.later(time.Minute, b)
			cancelled(i, p)
		},
		"after a suspension": func(_ *testing.T, _ *world, b *business) {
			p, i := invitedAfterExpiry(b)
			b.change(p, object{"suspended": true})
			cancelled(i, p)
		},
		"after a removal": func(_ *testing.T, _ *world, b *business) {
			p, i := invitedAfterExpiry(b)
			b.call(b.owner.token, "DELETE /members/"+p.id, nil).want(http.StatusOK)
			cancelled(i, p)
		},
		"but not one made after a scheduled removal fell due": func(_ *testing.T, w *world, b *business) {
			p := b.add(w.account(), "clerk")
			b.call(b.owner.token, "DELETE /members/"+p.id+"?at="+w.in(time.Minute).UTC().Format(time.RFC3339), nil).want(http.StatusOK)
			w.later(time.Minute, b)
			i := b.invite(p.email, "clerk")
			w.cleanup()
			i.acceptAs(p).want(http.StatusOK)
		},
	})
}

func TestMemberRejoiningShedsNoLimit(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	limited := func(b *business) person {
		p := b.add(b.w.account(), "clerk")
		b.change(p, object{"suspended": true, "reason": "under review", "attributes": object{"limit": 5}})
		b.override(p, "orders.read", "revoke")
		b.override(p, "salaries.read", "revoke")
		b.override(p, "orders.refund", "grant")
		return p
	}
	rejoin := func(b *business, inviter, p person) reply {
		b.w.t.Helper()
		b.inviteBy(inviter.token, object{"email": p.email, "role": "clerk"}).acceptAs(p).want(http.StatusOK)
		return b.call(b.w.operator, "GET /members/"+p.id, nil)
	}
	signOutAndRemove := func(b *business) person {
		p := b.member("clerk")
		b.call(b.owner.token, "POST /members/"+p.id+"/sign-out", nil).want(http.StatusNoContent)
		b.call(b.owner.token, "DELETE /members/"+p.id, nil).want(http.StatusOK)
		return p
	}
	w := officeWorld(t, withConsole)
	w.openConsole()
	w.scenarios(map[string]func(*testing.T, *world, *business){
		"a sign-out from before former members were kept": func(_ *testing.T, w *world, b *business) {
			p := signOutAndRemove(b)
			w.sql().Run("delete from postern.former_members")
			b.add(p, "clerk")
			w.wantCode(p.token, "orders.read", "REAUTHENTICATE")
		},
		"a sign-out holds": func(_ *testing.T, w *world, b *business) {
			p := b.add(w.account(), "clerk")
			browser := w.signedIn(p)
			b.call(b.owner.token, "POST /members/"+p.id+"/sign-out", nil).want(http.StatusNoContent)
			b.call(b.owner.token, "DELETE /members/"+p.id, nil).want(http.StatusOK)
			b.add(p, "clerk")
			w.wantCode(p.token, "orders.read", "REAUTHENTICATE")
			browser.open("/console/b/"+b.id+"/groups", nil).want(http.StatusForbidden).says("Please sign in again")
			w.clock.Advance(time.Second)
			w.wantCode(w.tenant.Token(p.auth0ID), "orders.read", "ALLOWED")
		},
		"an inviter who could lift nothing": func(_ *testing.T, w *world, b *business) {
			p := limited(b)
			b.expire(p, &p)
			rejoin(b, b.member("recruiter"), p).has("status", "suspended", "reason", "under review", "attributes", `{"limit":5}`,
				"revoked", `["orders.read","salaries.read"]`, "granted", "[]")
			w.wantCode(p.token, "orders.read", "SUSPENDED")
		},
		"an inviter who could lift some": func(_ *testing.T, _ *world, b *business) {
			p := limited(b)
			b.expire(p, &p)
			rejoin(b, b.member("admin"), p).has("status", "active", "attributes", "{}", "revoked", `["salaries.read"]`, "granted", "[]")
		},
		"an inviter who could lift all": func(_ *testing.T, _ *world, b *business) {
			p := limited(b)
			b.expire(p, &p)
			rejoin(b, b.owner, p).has("status", "active", "revoked", "[]")
		},
		"leaving": func(_ *testing.T, _ *world, b *business) {
			p := limited(b)
			b.call(p.token, "DELETE /members/"+p.id, nil).want(http.StatusOK)
			rejoin(b, b.member("recruiter"), p).has("status", "suspended", "attributes", "{}", "revoked", `["orders.read","salaries.read"]`)
		},
		"attributes that give more than the inviter could": func(_ *testing.T, w *world, b *business) {
			p := b.add(w.account(), "clerk")
			b.change(p, object{"attributes": object{"keyholder": true}})
			b.expire(p, &p)
			rejoin(b, b.member("recruiter"), p).has("status", "suspended", "attributes.keyholder", "true")
		},
	})
}
