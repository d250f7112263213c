package e2e

import (
	"net/http"
	"testing"
	"time"

	"github.com/postern/postern/internal/dev/testkit"
)

// An admin may approve up to 1,000, and anyone with the attribute limit up to that. A clerk has nothing that an admin lacks.
const officeData = `
pack:
  owner_role: owner
  everyone_group: All
  roles:
    owner: {permissions: ["*"]}
    admin:
      permissions: [orders.*, postern.members.*, postern.api_keys.*, postern.groups.*, postern.resources.register, postern.resources.reassign]
      may_assign: [admin, clerk, temp]
      api_key: true
    recruiter: {permissions: [postern.members.invite, postern.members.read], may_assign: [clerk]}
    clerk:
      permissions: [orders.read, postern.api_keys.personal, postern.groups.create, postern.resources.register]
      api_key: true
    temp: {permissions: [orders.read], expires_after: 24h}
  resources:
    note:
      levels:
        - {name: read, actions: [notes.read]}
        - {name: write, actions: [notes.update, postern.resources.attach, postern.resources.manage, postern.grants.manage]}
        - {name: admin, actions: [notes.delete]}
`

const officeRules = `package app

deny contains "too large for an admin" if {
	input.action == "orders.approve"
	input.subject.role == "admin"
	input.resource.attributes.amount > 1000
}

deny contains "over the member's limit" if {
	input.action == "orders.approve"
	input.resource.attributes.amount > input.subject.attributes.limit
}

deny contains "only the owner purges" if {
	input.action == "orders.purge"
	input.subject.role == "admin"
}

deny contains "nobody refunds their own order" if {
	input.action == "orders.refund"
	input.resource.attributes.placed_by == input.subject.id
}

deny contains "not for interns" if {
	input.action in {"orders.read", "notes.update"}
	"Interns" in input.subject.groups
}

required_scope := {"pensions.read": "read:pensions"}

deny contains "the token lacks a scope" if {
	scope := required_scope[input.action]
	input.subject.type == "user"
	not scope in input.subject.scopes
}

allow if {
	input.action == "salaries.read"
	"Payroll" in input.subject.groups
}

allow if {
	input.action == "safe.open"
	input.subject.attributes.keyholder
}
`

func officeWorld(t *testing.T, options ...option) *world {
	t.Helper()
	return newWorld(t, append(options, withPack(writePack(t, "data.yaml", officeData, "office.rego", officeRules)))...)
}

func (w *world) approves(p person, amount int) bool {
	w.t.Helper()
	question := object{"action": "orders.approve", "resource": object{"attributes": object{"amount": amount}}}
	return w.post("/decide", p.token, question).want(http.StatusOK).text("allow") == "true"
}

func (b *business) overrideBy(giver, receiver person, permission, effect string) reply {
	b.w.t.Helper()
	return b.call(giver.token, "PUT /members/"+receiver.id+"/overrides/"+permission, object{"effect": effect})
}

func (b *business) changeBy(giver, receiver person, change object) reply {
	b.w.t.Helper()
	return b.call(giver.token, "PATCH /members/"+receiver.id, change)
}

// expire lets a membership run out, and renews the tokens of those who go on.
func (b *business) expire(p person, others ...*person) {
	b.w.t.Helper()
	b.change(p, object{"expires_at": b.w.in(time.Minute)})
	b.w.later(time.Minute, b)
	for _, other := range others {
		other.token = b.w.tenant.Token(other.auth0ID)
	}
}

func TestDelegationKeepsTheGiversConditions(t *testing.T) {
	t.Parallel()
	const beyond = "could then use orders.approve where the caller cannot"
	officeWorld(t).scenarios(map[string]func(*testing.T, *world, *business){
		"an override does not escape a cap": func(t *testing.T, w *world, b *business) {
			admin := b.member("admin")
			clerk := b.member("clerk")
			b.overrideBy(admin, clerk, "orders.approve", "grant").forbidden(beyond)
			b.call(admin.token, "PUT /api-keys/"+b.key("clerk").id+"/overrides/orders.approve", object{"effect": "grant"}).forbidden(beyond)
			b.change(clerk, object{"attributes": object{"limit": 500}})
			b.overrideBy(admin, clerk, "orders.approve", "grant").want(http.StatusOK)
			if !w.approves(clerk, 500) || w.approves(clerk, 900_000) {
				t.Error("the clerk does not approve up to their limit")
			}
			b.changeBy(admin, clerk, object{"attributes": object{"limit": 1001}}).forbidden(beyond)
			b.changeBy(admin, clerk, object{"attributes": object{}}).forbidden(beyond)
			b.changeBy(admin, clerk, object{"attributes": object{"limit": 1000}}).want(http.StatusOK)
			b.changeBy(b.owner, clerk, object{"attributes": object{}}).want(http.StatusOK)
		},
		"a rule that binds both alike is no obstacle": func(_ *testing.T, w *world, b *business) {
			admin := b.member("admin")
			clerk := b.member("clerk")
			b.overrideBy(admin, clerk, "orders.refund", "grant").want(http.StatusOK)
			w.wantCode(clerk.token, "orders.refund", "ALLOWED")
			b.overrideBy(admin, b.member("admin"), "orders.approve", "grant").want(http.StatusOK)
		},
		"a wildcard covers what only Rego names": func(_ *testing.T, _ *world, b *business) {
			clerk := b.member("clerk")
			b.change(clerk, object{"attributes": object{"limit": 1}})
			b.overrideBy(b.member("admin"), clerk, "orders.*", "grant").forbidden("does not have orders.purge")
		},
		"an override does not escape by a change of role": func(_ *testing.T, _ *world, b *business) {
			admin := b.member("admin")
			peer := b.member("admin")
			b.overrideBy(admin, peer, "orders.approve", "grant").want(http.StatusOK)
			b.changeBy(admin, peer, object{"role": "clerk"}).forbidden(beyond)
			b.changeBy(peer, peer, object{"role": "clerk"}).forbidden(beyond)
			b.changeBy(b.owner, peer, object{"role": "clerk"}).want(http.StatusOK)
		},
		"lifting a revocation is granting": func(_ *testing.T, _ *world, b *business) {
			clerk := b.member("clerk")
			b.override(clerk, "orders.*", "grant")
			b.override(clerk, "orders.approve", "revoke")
			b.call(b.member("admin").token, "DELETE /members/"+clerk.id+"/overrides/orders.approve", nil).forbidden(beyond)
		},
		"a limit of one's own passes to invitees and keys": func(_ *testing.T, w *world, b *business) {
			admin := b.member("admin")
			open := b.inviteBy(admin.token, object{"email": w.stranger().email, "role": "admin"})
			b.change(admin, object{"attributes": object{"limit": 10}})
			open.now().has("status", "cancelled")
			b.call(admin.token, "POST /invitations", object{"email": w.stranger().email, "role": "admin"}).forbidden(beyond)
			b.call(admin.token, "POST /api-keys", object{"name": "k", "role": "admin"}).forbidden(beyond)
			b.changeBy(admin, b.member("clerk"), object{"role": "admin"}).forbidden(beyond)
			b.inviteBy(admin.token, object{"email": w.stranger().email, "role": "clerk"})

			p := w.account()
			b.call(admin.token, "POST /invitations", object{"email": p.email, "role": "admin", "attributes": object{"limit": 11}}).forbidden(beyond)
			limited := b.inviteBy(admin.token, object{"email": p.email, "role": "admin", "attributes": object{"limit": 10}})
			limited.now().has("attributes.limit", "10")
			b.call(admin.token, "GET /members/"+limited.acceptAs(p).text("user_id"), nil).has("attributes", `{"limit":10}`)
			limited.now().has("attributes", absent)
		},
		"a grant does not hide under a revocation": func(_ *testing.T, _ *world, b *business) {
			clerk := b.member("clerk")
			b.override(clerk, "orders.*", "revoke")
			b.overrideBy(b.member("admin"), clerk, "orders.approve", "grant").forbidden(beyond)
		},
		"an owner's own attributes are no limit": func(_ *testing.T, _ *world, b *business) {
			b.change(b.owner, object{"attributes": object{"limit": 10}})
			b.overrideBy(b.owner, b.member("clerk"), "orders.approve", "grant").want(http.StatusOK)
		},
		"a scope that every login needs": func(_ *testing.T, _ *world, b *business) {
			clerk := b.member("clerk")
			b.overrideBy(b.owner, clerk, "reports.*", "grant").want(http.StatusOK)
			b.override(clerk, "pensions.read", "grant")
			b.change(clerk, object{"suspended": true})
			b.changeBy(b.owner, clerk, object{"suspended": false}).want(http.StatusOK)
		},
		"a group does not restrict those whom its maker may not act on": func(_ *testing.T, _ *world, b *business) {
			clerk := b.member("clerk")
			own := "/groups/" + b.call(clerk.token, "POST /groups", object{"name": "Lunch"}).text("id")
			b.call(clerk.token, "PUT "+own+"/members/"+b.owner.id, nil).want(http.StatusNoContent)
			b.call(clerk.token, "PATCH "+own, object{"name": "Interns"}).forbidden("may not hand out or act on the role owner")
			b.call(clerk.token, "PUT /groups/"+b.call(clerk.token, "POST /groups", object{"name": "Interns"}).text("id")+"/members/"+b.owner.id, nil).
				forbidden("would then take")
		},
		"attributes give no more than the giver has": func(_ *testing.T, _ *world, b *business) {
			clerk := b.member("clerk")
			b.changeBy(b.member("admin"), clerk, object{"attributes": object{"keyholder": true}}).forbidden("safe.open")
			b.changeBy(b.owner, clerk, object{"attributes": object{"keyholder": true}}).want(http.StatusOK)
		},
		"reactivating and renewing hand out all that the member has": func(_ *testing.T, w *world, b *business) {
			admin := b.member("admin")
			clerk := b.member("clerk")
			b.override(clerk, "salaries.read", "grant")
			b.change(clerk, object{"expires_at": w.in(time.Hour)})
			b.changeBy(admin, clerk, object{"expires_at": nil}).forbidden("salaries.read")
			b.changeBy(admin, clerk, object{"suspended": true, "expires_at": w.in(time.Minute)}).want(http.StatusOK)
			b.changeBy(admin, clerk, object{"suspended": false}).forbidden("salaries.read")
		},
		"a group that rules name": func(_ *testing.T, w *world, b *business) {
			admin := b.member("admin")
			clerk := b.member("clerk")
			own := "/groups/" + b.call(clerk.token, "POST /groups", object{"name": "Payroll"}).text("id")
			b.call(clerk.token, "PUT "+own+"/members/"+clerk.id, nil).forbidden("salaries.read")
			b.call(admin.token, "PUT "+own+"/members/"+clerk.id, nil).forbidden("salaries.read")
			b.call(clerk.token, "PATCH "+own, object{"name": "Interns"}).want(http.StatusOK)
			b.call(clerk.token, "PUT "+own+"/members/"+clerk.id, nil).want(http.StatusNoContent)
			b.call(clerk.token, "PATCH "+own, object{"name": "Payroll"}).forbidden("where the caller cannot")
			b.call(clerk.token, "DELETE "+own+"/members/"+clerk.id, nil).forbidden("where the caller cannot")
			b.call(clerk.token, "DELETE "+own, nil).forbidden("where the caller cannot")
			b.call(b.owner.token, "PATCH "+own, object{"name": "Payroll"}).want(http.StatusOK)
			w.wantCode(clerk.token, "salaries.read", "ALLOWED")
		},
		"may_assign gives what the giver's own role lacks": func(_ *testing.T, w *world, b *business) {
			p := w.account()
			b.inviteBy(b.member("recruiter").token, object{"email": p.email, "role": "clerk"}).acceptAs(p).want(http.StatusOK)
			w.wantCode(p.token, "orders.read", "ALLOWED")
		},
	})
}

func TestDelegationEndsWithTheGiver(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	const tooLong = "only an owner can hand out access that lasts longer"
	temporary := func(b *business, role string) (person, time.Time) {
		p := b.member(role)
		end := b.w.in(time.Hour)
		b.change(p, object{"expires_at": end})
		return p, end
	}
	officeWorld(t).scenarios(map[string]func(*testing.T, *world, *business){
		"invitations": func(_ *testing.T, w *world, b *business) {
			admin, end := temporary(b, "admin")
			p := w.account()
			for _, body := range []object{{"role": "admin"}, {"role": "temp"}, {"role": "admin", "member_expires_at": end.Add(time.Second)}} {
				body["email"] = p.email
				b.call(admin.token, "POST /invitations", body).forbidden(tooLong)
			}
			b.call(admin.token, "POST /invitations/"+b.invite(w.stranger().email, "clerk").id+"/resend", nil).forbidden(tooLong)
			b.inviteBy(admin.token, object{"email": p.email, "role": "admin", "member_expires_at": end}).acceptAs(p).want(http.StatusOK)
			b.changeBy(p, admin, object{"expires_at": nil}).forbidden(tooLong)
		},
		"an inviter who is given an end": func(_ *testing.T, w *world, b *business) {
			admin := b.member("admin")
			lasting := b.inviteBy(admin.token, object{"email": w.stranger().email, "role": "clerk"})
			brief := b.inviteBy(admin.token, object{"email": w.stranger().email, "role": "clerk", "member_expires_at": w.in(time.Minute)})
			b.call(b.owner.token, "DELETE /members/"+admin.id+"?at="+w.in(time.Hour).UTC().Format(time.RFC3339), nil).want(http.StatusOK)
			lasting.now().has("status", "cancelled")
			brief.now().has("status", "pending")
		},
		"members": func(_ *testing.T, w *world, b *business) {
			admin, end := temporary(b, "admin")
			peer := b.member("admin")
			clerk := b.member("clerk")
			paused := b.member("clerk")
			b.change(peer, object{"expires_at": w.in(time.Minute)})
			b.change(paused, object{"suspended": true})
			b.changeBy(admin, peer, object{"expires_at": nil}).forbidden(tooLong)
			b.changeBy(admin, clerk, object{"role": "admin"}).forbidden(tooLong)
			b.changeBy(admin, paused, object{"suspended": false}).forbidden(tooLong)
			b.overrideBy(admin, clerk, "orders.read", "grant").forbidden(tooLong)
			b.changeBy(admin, peer, object{"expires_at": end}).want(http.StatusOK)
			b.overrideBy(admin, peer, "orders.refund", "grant").want(http.StatusOK)

			// Taking away needs no time.
			b.overrideBy(admin, clerk, "orders.read", "revoke").want(http.StatusOK)
			b.changeBy(admin, b.member("admin"), object{"role": "clerk", "locale": "fr"}).want(http.StatusOK)
		},
		"keys": func(_ *testing.T, _ *world, b *business) {
			admin, end := temporary(b, "admin")
			b.call(admin.token, "POST /api-keys", object{"name": "k", "role": "clerk"}).forbidden(tooLong)
			b.call(admin.token, "PUT /api-keys/"+b.key("clerk").id+"/overrides/orders.refund", object{"effect": "grant"}).forbidden(tooLong)
			b.keyBy(admin.token, object{"name": "k", "role": "clerk", "expires_at": end})
			b.keyBy(admin.token, object{"name": "k", "personal": true})
		},
		"an owner": func(_ *testing.T, w *world, b *business) {
			owner, _ := temporary(b, "owner")
			b.inviteBy(owner.token, object{"email": w.stranger().email, "role": "admin"})
		},
		"groups and a leaver's resources": func(_ *testing.T, w *world, b *business) {
			admin, end := temporary(b, "admin")
			clerk := b.member("clerk")
			leaver := b.member("clerk")
			group := b.group("Readers")
			b.register(noteWith("n", object{"owner": leaver.id}))
			b.grant("note/n", "group/"+group, "read")
			b.call(w.operator, "DELETE /members/"+leaver.id, nil).want(http.StatusOK)
			key := b.keyBy(admin.token, object{"name": "k", "role": "admin", "expires_at": end})
			for _, bearer := range []string{admin.token, key.secret} {
				b.call(bearer, "PUT /groups/"+group+"/members/"+clerk.id, nil).forbidden(tooLong)
				b.call(bearer, "POST /reassign-resources", object{"from": leaver.id, "to": clerk.id}).forbidden(tooLong)
				b.call(bearer, "PUT /resources/note/n", object{"owner": clerk.id}).forbidden(tooLong)
			}
		},
	})
}

func TestDelegationOfARoleGoesNoFurtherThanTheGivers(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withPack(writePack(t, "data.yaml", `
pack:
  owner_role: owner
  key_levels: [high, low]
  roles:
    owner: {permissions: ["*"], key_level: high}
    lead: {permissions: [postern.members.*, postern.keyring.use, postern.activity.read], may_assign: [deputy], key_level: low, activity: [order]}
    deputy: {may_assign: [owner], key_level: high, activity: ["*"]}
`)))
	b := w.business()
	lead := b.member("lead")
	deputy := b.member("deputy")
	for _, action := range []string{"postern.members.invite", "postern.keyring.use", "postern.activity.read"} {
		b.overrideBy(lead, deputy, action, "grant").forbidden(action + " where the caller cannot")
	}
	b.overrideBy(lead, deputy, "postern.members.read", "grant").want(http.StatusOK)
}

func TestDelegationByTransfer(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withPack(writePack(t, "data.yaml", `
pack:
  owner_role: owner
  roles:
    owner: {permissions: ["*"], may_assign: [clerk]}
    clerk: {permissions: [orders.read, orders.update]}
    auditor: {permissions: [books.sign]}
`)))
	b := w.business()
	heir := b.member("clerk")
	auditor := b.member("auditor")
	hobbled := b.member("clerk")
	transfer := func(body object) reply { return b.call(b.owner.token, "POST /transfer-ownership", body) }
	transfer(object{"user_id": auditor.id, "role": "clerk"}).forbidden("act on the role auditor")
	transfer(object{"user_id": heir.id, "role": "auditor"}).forbidden("act on the role auditor")

	b.override(hobbled, "postern.members.*", "revoke")
	transfer(object{"user_id": hobbled.id}).refused(http.StatusConflict, "LAST_OWNER", "no revoked right")

	b.override(heir, "orders.update", "revoke")
	b.overrideBy(b.owner, heir, "orders.read", "revoke").want(http.StatusOK)
	transfer(object{"user_id": heir.id}).want(http.StatusOK).has("owner.revoked", `["orders.update"]`)
	w.wantCode(heir.token, "orders.update", "FORBIDDEN")
}
