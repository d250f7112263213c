package e2e

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/dev/testkit"
)

func (b *business) shareUntil(bearer, id, grantee, level string, end time.Time) reply {
	b.w.t.Helper()
	return b.call(bearer, "PUT /resources/note/"+id+"/grants/"+grantee, object{"level": level, "expires_at": end})
}

func TestSharingGivesNoMoreThanTheSharerHas(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	const (
		above   = "above the caller's own level"
		tooLong = "when the caller's own has ended"
	)
	// Ann owns the note n, which has a child. The level write may share and manage.
	tree := func(b *business) (ann, bob, carol person) {
		ann = b.member("clerk")
		bob = b.member("clerk")
		carol = b.member("clerk")
		b.register(noteWith("n", object{"owner": ann.id}), noteWith("child", under("n")))
		return ann, bob, carol
	}
	officeWorld(t).scenarios(map[string]func(*testing.T, *world, *business){
		"a grant that expires": func(_ *testing.T, w *world, b *business) {
			ann, bob, carol := tree(b)
			end := w.in(time.Hour)
			for _, level := range []string{"write", "admin"} {
				b.shareUntil(ann.token, "n", "user/"+bob.id, level, end).has("level", level)
				for _, grantee := range []string{"user/" + bob.id, "user/" + carol.id, "group/" + b.group(level)} {
					b.share(bob, "n", grantee, "write").forbidden(tooLong)
					b.shareUntil(bob.token, "child", grantee, "write", end.Add(time.Second)).forbidden(tooLong)
				}
			}
			b.put(bob, "child", object{"owner": bob.id}).forbidden(tooLong)
			b.put(bob, "child", object{"owner": carol.id}).forbidden(tooLong)
			b.put(bob, "mine", nil).want(http.StatusCreated)
			b.put(bob, "child", under("mine")).forbidden(tooLong)
			b.shareUntil(bob.token, "n", "user/"+carol.id, "admin", end).want(http.StatusCreated)
			b.call(bob.token, "DELETE /resources/note/child", nil).want(http.StatusNoContent)
			b.put(bob, "child", nil).forbidden("for good")
		},
		"a membership that expires": func(_ *testing.T, w *world, b *business) {
			_, bob, carol := tree(b)
			end := w.in(time.Hour)
			b.grant("note/n", "user/"+bob.id, "admin")
			b.change(bob, object{"expires_at": end})
			b.share(bob, "n", "user/"+carol.id, "read").forbidden("lasts longer")
			b.put(bob, "n", object{"owner": bob.id}).forbidden("lasts longer")
			b.shareUntil(bob.token, "n", "user/"+carol.id, "read", end).want(http.StatusCreated)
			b.put(bob, "mine", nil).want(http.StatusCreated)
			b.share(bob, "mine", "user/"+carol.id, "admin").want(http.StatusCreated)
		},
		"a lower grant that hides a higher one": func(_ *testing.T, w *world, b *business) {
			ann, bob, carol := tree(b)
			b.grant("note/n", "user/"+bob.id, "write")
			b.grant("note/n", "group/"+b.group("Admins", carol), "admin")
			b.grant("note/n", "user/"+carol.id, "read")
			b.call(bob.token, "DELETE /resources/note/n/grants/user/"+carol.id, nil).forbidden(above)
			b.shareUntil(bob.token, "n", "user/"+carol.id, "read", w.in(time.Minute)).forbidden(above)
			b.share(bob, "n", "user/"+carol.id, "write").want(http.StatusOK)
			b.call(ann.token, "DELETE /resources/note/n/grants/user/"+carol.id, nil).want(http.StatusNoContent)

			readers := b.call(bob.token, "POST /groups", object{"name": "Readers"}).text("id")
			b.call(bob.token, "PUT /groups/"+readers+"/members/"+carol.id, nil).want(http.StatusNoContent)
			b.grant("note/child", "group/"+readers, "read")
			b.call(bob.token, "DELETE /resources/note/child/grants/group/"+readers, nil).forbidden(above)
			b.call(bob.token, "DELETE /groups/"+readers+"/members/"+carol.id, nil).forbidden(above)
			b.call(bob.token, "DELETE /groups/"+readers, nil).forbidden(above)
			w.wantLevel(carol, "child", "read")
		},
		"a child on which the sharer is held down": func(_ *testing.T, _ *world, b *business) {
			_, bob, carol := tree(b)
			b.grant("note/n", "user/"+bob.id, "write")
			b.grant("note/child", "user/"+bob.id, "read")
			b.share(bob, "n", "user/"+carol.id, "write").forbidden("write on note/child")
			b.grant("note/child", "group/"+b.id, "read")
			b.share(bob, "n", "user/"+carol.id, "write").want(http.StatusCreated)
		},
		"a new owner or parent": func(_ *testing.T, w *world, b *business) {
			_, bob, carol := tree(b)
			b.register(noteWith("carols", object{"owner": carol.id}))
			b.grant("note/n", "user/"+bob.id, "write")
			b.grant("note/carols", "user/"+bob.id, "write")
			b.put(bob, "child", object{"owner": carol.id}).forbidden(above)
			b.put(bob, "child", under("carols")).forbidden(above)
			b.grant("note/n", "user/"+bob.id, "admin")
			b.put(bob, "child", under("carols")).want(http.StatusOK)
			w.wantLevel(carol, "child", "admin")
		},
		"a new owner who is held down below": func(_ *testing.T, w *world, b *business) {
			_, bob, carol := tree(b)
			b.grant("note/n", "user/"+carol.id, "admin")
			b.grant("note/child", "user/"+carol.id, "read")
			b.grant("note/n", "user/"+bob.id, "write")
			b.put(bob, "n", object{"owner": carol.id}).forbidden(above)
			b.put(carol, "n", object{"owner": carol.id}).forbidden("own level")
			b.override(carol, "postern.resources.manage", "grant")
			b.put(carol, "n", object{"owner": carol.id}).forbidden("own level")
			b.grant("note/n", "user/"+bob.id, "admin")
			b.put(bob, "n", object{"owner": bob.id}).want(http.StatusOK)
			w.wantLevel(carol, "child", "read")
		},
		"another's resource below one's own": func(_ *testing.T, _ *world, b *business) {
			ann, bob, carol := tree(b)
			b.register(noteWith("diary", object{"owner": carol.id, "parent": note("n")}))
			b.grant("note/diary", "user/"+ann.id, "read")
			b.share(ann, "n", "user/"+bob.id, "admin").forbidden("admin on note/diary")
			b.share(ann, "n", "user/"+bob.id, "read").want(http.StatusCreated)
			b.share(ann, "child", "user/"+bob.id, "admin").want(http.StatusCreated)
		},
		"a group that is still empty": func(_ *testing.T, _ *world, b *business) {
			_, bob, _ := tree(b)
			b.group("Interns", bob)
			b.grant("note/n", "user/"+bob.id, "write")
			b.share(bob, "n", "group/"+b.group("Empty"), "write").forbidden("notes.update where the caller cannot")
		},
		"a new resource for another owner": func(_ *testing.T, w *world, b *business) {
			_, bob, carol := tree(b)
			b.override(bob, "postern.resources.manage", "grant")
			b.put(bob, "first", object{"owner": carol.id}).want(http.StatusCreated)
			b.change(bob, object{"expires_at": w.in(time.Hour)})
			b.put(bob, "second", object{"owner": carol.id}).forbidden("lasts longer")
		},
		"a revoked permission": func(_ *testing.T, _ *world, b *business) {
			ann, bob, _ := tree(b)
			b.override(ann, "notes.update", "revoke")
			b.share(ann, "n", "user/"+bob.id, "write").forbidden("revoked from the caller")
			b.share(ann, "n", "user/"+bob.id, "read").want(http.StatusCreated)
		},
		"a group that one manages": func(_ *testing.T, _ *world, b *business) {
			_, bob, _ := tree(b)
			admin := b.member("admin")
			readers := b.group("Readers")
			b.grant("note/n", "group/"+readers, "read")
			b.call(admin.token, "PUT /groups/"+readers+"/members/"+admin.id, nil).forbidden("own level")
			b.call(b.key("admin").secret, "PUT /groups/"+readers+"/members/"+admin.id, nil).forbidden("may hold a copy")
			b.call(admin.token, "PUT /groups/"+readers+"/members/"+bob.id, nil).want(http.StatusNoContent)
			b.call(admin.token, "PUT /groups/"+b.group("Lunch")+"/members/"+admin.id, nil).want(http.StatusNoContent)
		},
	})
}

func TestSharingInTheNotesPack(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	newWorld(t, withPack("notes")).scenarios(map[string]func(*testing.T, *world, *business){
		"a colleague's key does not reassign to an admin": func(_ *testing.T, w *world, b *business) {
			admin := b.member("admin")
			user := b.member("user")
			leaver := b.member("user")
			b.register(noteWith("n", object{"owner": leaver.id}))
			b.call(w.operator, "DELETE /members/"+leaver.id, nil).want(http.StatusOK)
			colleagues := b.keyBy(b.owner.token, object{"name": "k", "role": "admin"})
			for _, k := range []key{colleagues, b.keyBy(b.owner.token, object{"name": "k", "personal": true}), b.key("admin")} {
				b.call(k.secret, "POST /reassign-resources", object{"from": leaver.id, "to": admin.id}).forbidden("may hold a copy")
				b.call(k.secret, "PUT /resources/note/n", object{"owner": admin.id}).forbidden("may hold a copy")
			}
			w.wantLevel(admin, "n", "none")
			b.call(colleagues.secret, "POST /reassign-resources", object{"from": leaver.id, "to": user.id}).has("reassigned", "1")
		},
		"no grant holds the owner down": func(_ *testing.T, w *world, b *business) {
			ann := b.member("user")
			b.put(ann, "trip", nil).want(http.StatusCreated)
			b.put(ann, "day", under("trip")).want(http.StatusCreated)
			b.share(ann, "day", "group/"+b.id, "read").want(http.StatusCreated)
			w.wantLevel(ann, "day", "admin")
			w.post("/decide/resources", ann.token, object{"action": "notes.delete", "type": "note"}).has("items.1.id", "day", "items.1.level", "admin")
			b.call(ann.token, "DELETE /resources/note/day/grants/group/"+b.id, nil).want(http.StatusNoContent)
		},
	})
}

func TestSharingOfCardsWhichHaveNoOwner(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	capped := "package app\n\ndeny contains \"too large\" if {\n\tinput.action == \"cards.update\"\n\tinput.context.amount > input.subject.attributes.limit\n}\n"
	w := newWorld(t, withPack(writePack(t, append(builtIn("cards"), "limit.rego", capped)...)))
	b := w.businessOn("enterprise")
	admin := b.member("admin")
	member := b.member("member")
	b.call(admin.token, "PUT /resources/card/1", nil).want(http.StatusCreated).has("owner", absent)
	b.call(w.operator, "PUT /resources/card/1", object{"owner": admin.id}).refused(http.StatusBadRequest, "BAD_REQUEST", "a card has no owner")
	b.call(admin.token, "PUT /resources/card/old", nil).want(http.StatusCreated)
	w.sql().Run("update postern.resources set owner_id = $1 where id = 'old'", admin.id) // as the first release stored it

	b.change(admin, object{"attributes": object{"limit": 1000}})
	b.call(admin.token, "PUT /resources/card/1/grants/user/"+member.id, object{"level": "assigned"}).forbidden("cards.update where the caller cannot")
	b.change(member, object{"attributes": object{"limit": 100}})
	b.call(admin.token, "PUT /resources/card/1/grants/user/"+member.id, object{"level": "assigned"}).want(http.StatusCreated)

	b.change(admin, object{"role": "member"})
	w.agree(w.transports(),
		testCase{name: "the list", probe: as(admin.token, "GET /api/cards"), code: "ALLOWED"},
		testCase{name: "a card that they registered", probe: as(admin.token, "GET /api/cards/1"), code: "FORBIDDEN"},
		testCase{name: "a card stored with an owner", probe: as(admin.token, "GET /api/cards/old"), code: "FORBIDDEN"})
	w.post("/decide/resources", admin.token, object{"action": "cards.read", "type": "card"}).has("items", "[]")
}

func TestSharingLeavesBackendAttributesToTheBackend(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withPack(writePack(t, "data.yaml", `
pack:
  owner_role: owner
  business: {backend_attributes: [frozen]}
  roles: {owner: {permissions: ["*"], api_key: true}}
  resources:
    note: {backend_attributes: [legal_hold], levels: [{name: admin, actions: [notes.delete]}]}
`, "hold.rego", `package app

deny contains "on hold" if {
	input.action == "notes.delete"
	input.resource.attributes.legal_hold
}

deny contains "frozen" if {
	input.action == "notes.delete"
	input.business.attributes.frozen
}
`)))
	b := w.business()
	backend := w.operatorKey(directory.ScopeProvision)
	const backendOnly = "only the app's backend can set"
	attributes := func(fields object) object { return object{"attributes": fields} }
	b.put(b.owner, "n", attributes(object{"legal_hold": false})).forbidden(backendOnly)
	b.put(b.owner, "n", nil).want(http.StatusCreated)
	b.call(b.key("owner").secret, "PUT /resources/note/n", attributes(object{"legal_hold": nil})).forbidden(backendOnly)
	w.post("/decide", b.owner.token, object{"action": "notes.delete", "resource": noteWith("n", attributes(object{"legal_hold": true}))}).has("reason", "on hold")

	b.call(backend, "PUT /resources/note/n", attributes(object{"legal_hold": true})).want(http.StatusOK)
	b.put(b.owner, "n", attributes(object{"legal_hold": false})).forbidden(backendOnly)
	b.put(b.owner, "n", attributes(object{"legal_hold": true, "title": "a"})).has("attributes.title", "a")
	b.put(b.owner, "n", attributes(object{"title": "b"})).has("attributes.title", "b", "attributes.legal_hold", "true")
	b.call(b.owner.token, "DELETE /resources/note/n", nil).want(http.StatusNoContent)
	b.put(b.owner, "n", nil).forbidden("only an operator key can register it anew")
	b.call(backend, "PUT /resources/note/n", nil).want(http.StatusCreated)

	b.call(backend, "PATCH ", attributes(object{"frozen": true})).want(http.StatusOK)
	b.call(b.owner.token, "PATCH ", attributes(object{"frozen": false})).forbidden(backendOnly)
	b.call(b.owner.token, "PATCH ", attributes(object{})).has("attributes.frozen", "true")
}

func TestSharingGivesTheOwnerAboveNoLevelThatOnlyTheChildsTypeHas(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withPack(writePack(t, "data.yaml", `
pack:
  owner_role: owner
  roles: {owner: {permissions: ["*"]}, clerk: {permissions: []}}
  resources:
    project: {levels: [{name: view}, {name: edit}]}
    invoice: {levels: [{name: view}, {name: edit, actions: [invoices.update]}, {name: approve, actions: [invoices.approve]}]}
`)))
	b := w.business()
	ann := b.member("clerk")
	invoice := object{"type": "invoice", "id": "1"}
	b.register(object{"type": "project", "id": "p", "owner": ann.id}, object{"type": "invoice", "id": "1", "parent": object{"type": "project", "id": "p"}})
	wantCode := func(action, code string) {
		t.Helper()
		w.post("/decide", ann.token, object{"action": action, "resource": invoice}).has("code", code)
	}
	wantCode("invoices.update", "ALLOWED")
	wantCode("invoices.approve", "FORBIDDEN")
	b.grant("invoice/1", "user/"+ann.id, "view")
	wantCode("invoices.update", "ALLOWED")
	b.grant("invoice/1", "user/"+ann.id, "approve")
	wantCode("invoices.approve", "ALLOWED")
}

func TestSharingTrustsNoBackendAttributeThatWasStoredBeforeItWasListed(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	const data = `
pack:
  owner_role: owner
  business: {backend_attributes: [%s]}
  roles: {owner: {permissions: ["*"]}}
  resources:
    note: {backend_attributes: [%s], levels: [{name: admin, actions: [notes.read, notes.delete, notes.export]}]}
`
	const rules = `package app
deny contains "on hold" if { input.action == "notes.delete"; input.resource.attributes.legal_hold }
deny contains "frozen" if { input.action == "notes.export"; input.business.attributes.frozen }
`
	before := newWorld(t, withPack(writePack(t, "data.yaml", fmt.Sprintf(data, "", ""), "hold.rego", rules)))
	b := before.business()
	attributes := func(fields object) object { return object{"attributes": fields} }
	held := func(value bool) object { return attributes(object{"legal_hold": value}) }
	b.put(b.owner, "members", held(false)).want(http.StatusCreated)
	b.register(noteWith("backends", held(false)), noteWith("changed", held(true)))
	b.put(b.owner, "backends", attributes(object{"legal_hold": false, "title": "a"})).want(http.StatusOK)
	b.put(b.owner, "changed", held(false)).want(http.StatusOK)
	b.call(b.owner.token, "PATCH ", attributes(object{"frozen": false})).want(http.StatusOK)

	w := before.replica(withPack(writePack(t, "data.yaml", fmt.Sprintf(data, "frozen", "legal_hold"), "hold.rego", rules)))
	b.w = w
	wantAllowed := func(action string, want ...string) {
		t.Helper()
		for _, id := range []string{"members", "backends", "changed"} {
			r := w.post("/decide", b.owner.token, object{"action": action, "resource": note(id)})
			if slices.Contains(want, id) {
				r.has("code", "ALLOWED")
			} else if r.text("code") != "FORBIDDEN" || !strings.Contains(r.text("reason"), "no operator key has written it") {
				t.Errorf("%s on %s: %s", action, id, r.body)
			}
		}
		question := object{"action": action, "type": "note"}
		if listed := w.post("/decide/resources", b.owner.token, question).each("items", "id"); !slices.Equal(listed, want) {
			t.Errorf("%s lists %v, want %v", action, listed, want)
		}
		question["columns"] = object{"id": "id"}
		const notes = `select id from unnest(array['members', 'backends', 'changed']) id where `
		if selected := matching(w.sql(), notes, w.post("/decide/sql", b.owner.token, question)); !slices.Equal(selected, slices.Sorted(slices.Values(want))) {
			t.Errorf("%s selects %v, want %v", action, selected, want)
		}
	}
	wantAllowed("notes.read", "members", "backends", "changed")
	wantAllowed("notes.delete", "backends")
	wantAllowed("notes.export")

	// Neither a member's write nor an operator's change of the owner vouches for the value.
	b.put(b.owner, "members", attributes(object{"legal_hold": false, "title": "b"})).want(http.StatusOK)
	b.register(noteWith("changed", object{"owner": b.owner.id}))
	b.call(w.operator, "PATCH ", object{"name": "Renamed"}).want(http.StatusOK)
	wantAllowed("notes.delete", "backends")
	wantAllowed("notes.export")

	b.register(noteWith("members", attributes(object{})), noteWith("changed", held(false)))
	b.call(w.operator, "PATCH ", attributes(object{"frozen": false})).want(http.StatusOK)
	wantAllowed("notes.delete", "members", "backends", "changed")
	wantAllowed("notes.export", "members", "backends", "changed")
}
