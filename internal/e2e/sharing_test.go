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

func note(id string) object { return object{"type": "note", "id": id} }

func under(id string) object { return object{"parent": note(id)} }

func noteWith(id string, fields object) object {
	fields["type"] = "note"
	fields["id"] = id
	return fields
}

// wantLevel checks a member's level on a note by what /decide allows.
func (w *world) wantLevel(p person, id, want string) {
	w.t.Helper()
	got := "none"
	for _, step := range [][2]string{{"read", "notes.read"}, {"write", "notes.update"}, {"admin", "notes.delete"}} {
		if w.post("/decide", p.token, object{"action": step[1], "resource": note(id)}).want(http.StatusOK).text("allow") == "true" {
			got = step[0]
		}
	}
	if got != want {
		w.t.Errorf("the level on %s is %s, want %s", id, got, want)
	}
}

func (b *business) put(p person, id string, body any) reply {
	b.w.t.Helper()
	return b.call(p.token, "PUT /resources/note/"+id, body)
}

func (b *business) share(p person, id, grantee, level string) reply {
	b.w.t.Helper()
	return b.call(p.token, "PUT /resources/note/"+id+"/grants/"+grantee, object{"level": level})
}

func notesWorld(t *testing.T) (w *world, b *business, ann, bob person) {
	t.Helper()
	w = newWorld(t, withPack("notes"))
	b = w.business()
	return w, b, b.member("user"), b.member("user")
}

func TestSharingTheFourRulesOfALevel(t *testing.T) {
	t.Parallel()
	w, b, ann, bob := notesWorld(t)
	b.put(ann, "n", object{}).want(http.StatusCreated).has("owner", ann.id, "level", "admin")
	b.put(ann, "branch", under("n")).want(http.StatusCreated).has("owner", absent, "parent.id", "n", "level", "admin")
	w.wantLevel(ann, "branch", "admin")
	w.wantLevel(bob, "branch", "none")
	w.wantLevel(b.owner, "n", "none")

	everyone := b.call(bob.token, "GET /groups", nil).has("items.0.name", "All Users", "items.0.everyone", "true").text("items.0.id")
	b.share(ann, "n", "group/"+everyone, "read").want(http.StatusCreated)
	w.wantLevel(b.member("user"), "branch", "read")
	w.wantLevel(person{token: b.key("user").secret}, "n", "none")
	b.share(ann, "n", "group/"+b.group("Editors", bob), "admin")
	w.wantLevel(bob, "branch", "admin")
	w.wantLevel(person{token: b.keyBy(bob.token, object{"name": "k", "personal": true}).secret}, "n", "admin")

	b.call(ann.token, "PUT /resources/note/n/grants/user/"+bob.id, object{"level": "write", "expires_at": w.clock.Now().Add(time.Minute)}).
		want(http.StatusCreated).has("granted_by", ann.id)
	b.share(ann, "n", "user/"+ann.id, "read")
	w.wantLevel(ann, "n", "admin")
	w.wantLevel(bob, "branch", "write")
	w.agree(w.transports(),
		testCase{name: "a level", probe: as(bob.token, "PUT /api/notes/branch"), code: "ALLOWED"},
		testCase{name: "above it", probe: as(bob.token, "DELETE /api/notes/branch"), code: "FORBIDDEN", words: "nor level write"},
		testCase{name: "no id", probe: as(bob.token, "GET /api/notes"), code: "ALLOWED"},
		testCase{name: "unregistered", probe: as(bob.token, "GET /api/notes/other"), code: "FORBIDDEN", words: "not registered in the caller's business"},
		testCase{name: "another business", probe: as(w.business().owner.token, "GET /api/notes/n"), code: "FORBIDDEN", words: "not registered in the caller's business"})
	w.post("/decide/permissions", bob.token, object{"resource": note("n")}).has("permissions.2", "notes.read", "permissions.3", "notes.update")
	b.call(ann.token, "GET /resources/note/branch/access?action=notes.update&limit=1000", nil).want(http.StatusOK)

	w.clock.Advance(2 * time.Minute)
	w.wantLevel(bob, "branch", "admin")
	b.share(ann, "branch", "group/"+everyone, "read")
	w.wantLevel(bob, "branch", "read")
	w.wantLevel(ann, "branch", "admin")
	b.override(bob, "notes.*", "revoke")
	w.wantLevel(bob, "n", "none")
}

func TestSharingIsDecidedOnTheResource(t *testing.T) {
	t.Parallel()
	w, b, ann, bob := notesWorld(t)
	b.put(ann, "n", object{"attributes": object{"title": "secret"}})
	b.put(bob, "mine", nil).want(http.StatusCreated)
	b.share(ann, "n", "user/"+bob.id, "write")
	before := b.auditActions()
	for _, p := range []person{bob, b.owner} {
		for call, body := range map[string]object{
			"PUT /resources/note/n/grants/user/" + p.id:      {"level": "admin"},
			"DELETE /resources/note/n/grants/user/" + bob.id: nil,
			"GET /resources/note/n/grants":                   nil,
			"GET /resources/note/n/access":                   nil,
			"DELETE /resources/note/n":                       nil,
			"PUT /resources/note/new":                        {"parent": note("n"), "owner": p.id},
			"PUT /resources/note/planted":                    {"owner": ann.id},
		} {
			b.call(p.token, call, body).refused(http.StatusForbidden, "FORBIDDEN", "")
		}
		for _, body := range []object{{}, {"owner": p.id}, {"owner": ann.id}, {"owner": nil}, under("mine"), {"attributes": object{}}} {
			b.put(p, "n", body).refused(http.StatusForbidden, "FORBIDDEN", "postern.resources.manage")
		}
	}
	b.call(b.owner.token, "GET /resources/note/n", nil).refused(http.StatusForbidden, "FORBIDDEN", "no access")
	b.put(b.owner, "child", under("n")).refused(http.StatusForbidden, "FORBIDDEN", "postern.resources.attach")
	b.put(ann, "n", under("mine")).refused(http.StatusForbidden, "FORBIDDEN", "postern.resources.attach")

	other := w.business()
	other.call(other.owner.token, "GET /resources/note/n", nil).refused(http.StatusNotFound, "NOT_FOUND", "no such resource")
	b.share(ann, "n", "user/"+other.owner.id, "read").refused(http.StatusNotFound, "NOT_FOUND", "no such member")
	b.share(ann, "n", "group/"+other.group("Theirs"), "read").refused(http.StatusNotFound, "NOT_FOUND", "no such group")
	b.share(ann, "n", "user/"+bob.id, "boss").refused(http.StatusBadRequest, "BAD_REQUEST", "it has read, write, admin")
	b.call(ann.token, "PUT /resources/memo/1", nil).refused(http.StatusBadRequest, "BAD_REQUEST", "it lists note")
	b.put(ann, strings.Repeat("x", 256), nil).refused(http.StatusBadRequest, "BAD_REQUEST", "255 bytes")
	if !slices.Equal(b.auditActions(), before) {
		t.Errorf("a refused call changed something: %v", b.auditActions())
	}
	other.put(other.owner, "n", nil).want(http.StatusCreated)
	w.wantLevel(ann, "n", "admin")
	b.call(bob.token, "GET /resources/note/n", nil).has("attributes.title", "secret", "level", "write")
}

// Here a level below the top may manage and share, and one role manages everything and reads nothing.
const looseData = `
pack:
  owner_role: admin
  roles:
    admin: {permissions: [postern.resources.*, postern.api_keys.manage], api_key: true}
    user: {permissions: [postern.resources.register, postern.groups.create]}
  resources:
    note:
      levels:
        - {name: read, actions: [notes.read]}
        - {name: write, actions: [notes.update, postern.resources.attach, postern.resources.manage, postern.grants.manage]}
        - {name: admin, actions: [notes.delete]}
`

func TestSharingNoSequenceRaisesAMembersOwnLevel(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withPack(writePack(t, "data.yaml", looseData)))
	b := w.business()
	ann := b.member("user")
	bob := b.member("user")
	leaver := b.member("user")
	b.register(noteWith("n", object{"owner": ann.id}), noteWith("child", under("n")), noteWith("left", object{"owner": leaver.id}))
	b.call(w.operator, "DELETE /members/"+leaver.id, nil)
	b.grant("note/n", "user/"+bob.id, "write")
	raises := func(r reply) { t.Helper(); r.refused(http.StatusForbidden, "FORBIDDEN", "own") }

	adminsKey := person{id: b.owner.id, token: b.keyBy(b.owner.token, object{"name": "k", "role": "admin"}).secret}
	for i, p := range []person{bob, b.owner, adminsKey} {
		folder := fmt.Sprint("folder", i)
		// A lower grant to oneself hides the ownership above it, but only until it ends.
		b.register(noteWith(folder, object{"owner": p.id}), noteWith(folder+"-low", under(folder)))
		b.grant("note/"+folder+"-low", "user/"+p.id, "write")
		for _, body := range []object{{"owner": p.id}, under(folder), under(folder + "-low"), {"parent": nil, "owner": p.id}} {
			raises(b.put(p, "child", body))
		}
		raises(b.put(p, "new", object{"parent": note("n"), "owner": p.id}))
	}
	b.register(noteWith("baited", object{"owner": ann.id}))
	b.grant("note/baited", "user/"+bob.id, "write")
	b.grant("note/baited", "group/"+b.call(bob.token, "POST /groups", object{"name": "To join later"}).text("id"), "admin")
	b.register(noteWith("shelf", object{"owner": ann.id}))
	b.grant("note/shelf", "user/"+bob.id, "write")
	raises(b.put(bob, "child", under("baited")))
	b.put(bob, "child", under("shelf")).want(http.StatusOK)
	b.put(bob, "child", under("n")).want(http.StatusOK)
	raises(b.put(b.owner, "left", object{"owner": b.owner.id}))
	raises(b.call(adminsKey.token, "POST /reassign-resources", object{"from": leaver.id, "to": b.owner.id}))
	raises(b.share(bob, "child", "user/"+bob.id, "admin"))
	b.grant("note/n", "group/"+b.group("Admins", bob), "admin")
	raises(b.call(bob.token, "DELETE /resources/note/n/grants/user/"+bob.id, nil))
	b.put(bob, "child", object{"parent": nil}).refused(http.StatusBadRequest, "BAD_REQUEST", "needs an owner")
	w.wantLevel(bob, "child", "write")

	b.call(bob.token, "DELETE /resources/note/n", nil).want(http.StatusNoContent)
	raises(b.put(bob, "n", nil))
	raises(b.put(bob, "child", under("folder0")))
	b.put(ann, "n", nil).want(http.StatusCreated)
	w.wantLevel(bob, "n", "none")
	b.call(ann.token, "DELETE /resources/note/n", nil).want(http.StatusNoContent)
	b.put(ann, "n", nil).want(http.StatusCreated)
}

func TestSharingWritesAreSafeToRepeat(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w, b, ann, bob := notesWorld(t)
	carol := b.member("user")
	group := b.call(ann.token, "POST /groups", object{"name": "<b>Team</b>"}).want(http.StatusCreated).has("created_by", ann.id).text("id")
	for _, step := range []struct {
		by          person
		call        string
		body        object
		first, next int
		entry       string
	}{
		{ann, "PUT /resources/note/a%2Fb", object{"attributes": object{"x": 1}}, 201, 200, "RESOURCE_REGISTERED"},
		{ann, "PUT /resources/note/a%2Fb/grants/user/" + bob.id, object{"level": "read"}, 201, 200, "GRANT_SET"},
		{ann, "PUT /resources/note/a%2Fb/grants/user/" + bob.id, object{"level": "write"}, 200, 200, "GRANT_SET"},
		{bob, "PUT /resources/note/child", object{"parent": note("a/b"), "attributes": object{"y": 2}}, 201, 200, "RESOURCE_REGISTERED"},
		{ann, "PUT /groups/" + group + "/members/" + carol.id, nil, 204, 204, "GROUP_MEMBER_ADDED"},
		{ann, "PUT /resources/note/child/grants/group/" + group, object{"level": "read"}, 201, 200, "GRANT_SET"},
		{ann, "PATCH /groups/" + group, object{"name": "Crew"}, 200, 200, "GROUP_RENAMED"},
		{ann, "DELETE /groups/" + group + "/members/" + carol.id, nil, 204, 204, "GROUP_MEMBER_REMOVED"},
		{ann, "DELETE /resources/note/a%2Fb/grants/user/" + bob.id, nil, 204, 204, "GRANT_REVOKED"},
		{ann, "PUT /resources/note/a%2Fb", object{"owner": carol.auth0ID}, 200, 200, "RESOURCE_UPDATED"},
		{ann, "DELETE /groups/" + group, nil, 204, 404, "GROUP_DELETED"},
		{carol, "DELETE /resources/note/a%2Fb", nil, 204, 404, "RESOURCE_DELETED"},
	} {
		want := append([]string{step.entry}, b.auditActions()...)
		first := b.call(step.by.token, step.call, step.body)
		next := b.call(step.by.token, step.call, step.body)
		if first.status != step.first || next.status != step.next || first.header.Get("Postern-Revision") == "" || !slices.Equal(b.auditActions(), want) {
			t.Errorf("%s: %d %s, then %d %s, and the trail is %v", step.call, first.status, first.body, next.status, next.body, b.auditActions())
		}
	}
	b.call(w.operator, "GET /resources/note/child", nil).want(http.StatusNotFound)
	if got := w.subjectsTo(bob.email); len(got) != 2 || !strings.Contains(w.mailTo(bob.email)[0].Text, ann.email+" gave you access to “note a/b”") {
		t.Errorf("the grantee was mailed %+v", w.mailTo(bob.email))
	}
	if got := w.mailTo(carol.email); len(got) != 1 || !strings.Contains(got[0].HTML, "&lt;b&gt;Team") || len(w.mailTo(ann.email)) > 0 {
		t.Errorf("the group's member was mailed %+v", got)
	}
}

func TestSharingAGroupIsItsCreatorsOrAManagers(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w, b, ann, bob := notesWorld(t)
	path := "/groups/" + b.call(ann.token, "POST /groups", object{"name": "Team"}).text("id")
	for _, call := range []string{"PUT " + path + "/members/" + bob.id, "DELETE " + path, "GET " + path + "/members"} {
		b.call(bob.token, call, nil).refused(http.StatusForbidden, "FORBIDDEN", "postern.groups.manage")
	}
	b.call(b.owner.token, "PUT "+path+"/members/"+bob.id, nil).want(http.StatusNoContent)
	b.call(ann.token, "GET "+path+"/members", nil).has("items.0.user_id", bob.id, "next_cursor", null)
	b.call(bob.token, "POST /groups", object{"name": "team"}).refused(http.StatusConflict, "CONFLICT", "that name")
	b.call(bob.token, "POST /groups", object{"name": "all users"}).refused(http.StatusConflict, "CONFLICT", "that name")
	b.call(bob.token, "POST /groups", object{"name": ann.id}).refused(http.StatusBadRequest, "BAD_REQUEST", "UUID")
	b.call(w.operator, "DELETE /groups/"+b.id+"/members/"+bob.id, nil).refused(http.StatusConflict, "CONFLICT", "always holds all")
	if got := b.call(b.owner.token, "GET /groups/"+b.id+"/members", nil).each("items", "user_id"); len(got) != 3 {
		t.Errorf("everyone is %v", got)
	}
}

func TestSharingALeaversGrantsEndAndTheirResourcesAreReassigned(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w, b, ann, bob := notesWorld(t)
	b.register(noteWith("1", object{"owner": bob.id, "attributes": object{"a": 1}}), noteWith("2", object{"owner": bob.id}), noteWith("n", object{"owner": ann.id}), noteWith("m", object{"owner": ann.id}))
	group := b.call(bob.token, "POST /groups", object{"name": "Team"}).text("id")
	b.call(bob.token, "PUT /groups/"+group+"/members/"+bob.id, nil)
	b.grant("note/n", "user/"+bob.id, "read")
	b.grant("note/m", "group/"+group, "read")
	handover := object{"from": bob.id, "to": ann.id}
	b.call(b.owner.token, "POST /reassign-resources", handover).refused(http.StatusConflict, "CONFLICT", "still a member")
	b.put(b.owner, "1", object{"owner": ann.id}).want(http.StatusForbidden)

	b.call(b.owner.token, "DELETE /members/"+bob.id, nil).want(http.StatusOK)
	b.put(ann, "1", object{"owner": ann.id}).want(http.StatusForbidden)
	b.put(b.owner, "1", object{"owner": ann.id, "attributes": object{}}).want(http.StatusForbidden)
	b.put(b.owner, "1", object{"owner": b.owner.id}).refused(http.StatusForbidden, "FORBIDDEN", "own level")
	b.put(b.owner, "1", object{"owner": ann.id}).has("owner", ann.id, "attributes", absent)
	b.call(b.owner.token, "POST /reassign-resources", handover).has("reassigned", "1", "more", "false")
	b.call(b.owner.token, "POST /reassign-resources", handover).has("reassigned", "0")
	w.wantLevel(ann, "2", "admin")

	b.add(bob, "user")
	w.post("/decide/resources", bob.token, object{"action": "notes.read", "type": "note"}).has("items", "[]", "code", "ALLOWED")
	b.call(bob.token, "PUT /groups/"+group+"/members/"+bob.id, nil).want(http.StatusForbidden)
}

func TestSharingABackendRegistersInBulk(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w, b, ann, bob := notesWorld(t)
	backend := w.operatorKey(directory.ScopeProvision)
	bulk := func(resources ...object) reply {
		return b.call(backend, "POST /resources", object{"resources": resources})
	}
	w.wantLevel(ann, "64", "none")

	var chain []object // children first
	for n := directory.MaxAncestors; n > 0; n-- {
		chain = append(chain, noteWith(fmt.Sprint(n), under(fmt.Sprint(n-1))))
	}
	chain = append(chain, noteWith("0", object{"owner": ann.auth0ID}), noteWith("top", object{"owner": ann.id}))
	bulk(chain...).has("created", "66")
	bulk(chain...).has("created", "0", "unchanged", "66")
	w.wantLevel(ann, "64", "admin")

	before := w.dump()
	b.put(ann, "65", under("64")).refused(http.StatusBadRequest, "BAD_REQUEST", "limit of 64")
	b.put(ann, "0", under("top")).refused(http.StatusBadRequest, "BAD_REQUEST", "limit of 64")
	b.put(ann, "0", under("64")).refused(http.StatusConflict, "CONFLICT", "cycle")
	b.put(ann, "0", under("0")).refused(http.StatusConflict, "CONFLICT", "cycle")
	bulk(noteWith("new", under("new"))).refused(http.StatusConflict, "CONFLICT", "cycle")
	bulk(note("a"), noteWith("b", under("c")), noteWith("c", under("b"))).refused(http.StatusConflict, "CONFLICT", "resources.1: ")
	bulk(note("a"), noteWith("b", under("gone"))).refused(http.StatusNotFound, "NOT_FOUND", "resources.1: the parent note/gone")
	bulk(note("a"), noteWith("b", object{"owner": "auth0|nobody"})).refused(http.StatusNotFound, "NOT_FOUND", "resources.1: the owner")
	bulk(note("a"), note("a")).refused(http.StatusBadRequest, "BAD_REQUEST", "twice")
	bulk(slices.Repeat([]object{note("a")}, 10_001)...).refused(http.StatusBadRequest, "BAD_REQUEST", "10000")
	if w.dump() != before {
		t.Error("a refused write changed something")
	}

	bulk(noteWith("2", object{"owner": bob.id})).has("updated", "1")
	b.call(ann.token, "DELETE /resources/note/0", nil).want(http.StatusNoContent)
	w.wantLevel(ann, "64", "none")
	w.wantLevel(bob, "64", "admin")

	// Of two moves that would make a cycle together, one is refused.
	b.register(noteWith("x", object{"owner": ann.id}), noteWith("y", object{"owner": ann.id}))
	if got := together(2, func(i int) reply { return b.put(ann, "xy"[i:i+1], under("yx"[i:i+1])) }); got[200] != 1 || got[409] != 1 {
		t.Errorf("got %v", got)
	}
	w.sql().Run("update postern.resources set owner_id = null, parent = key where id = 'top'")
	w.replica(withStaleness(0)).wantLevel(ann, "top", "none")

	b.call(backend, "DELETE ", nil).want(http.StatusNoContent)
	if left := inspect[string](w, "select id from postern.resources"); len(left) > 0 {
		t.Errorf("the deleted business left %v", left)
	}
}

func TestSharingACardIsAssigned(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withPack("cards"))
	b := w.businessOn("enterprise")
	admin := b.member("admin")
	ann := b.member("member")
	bob := b.member("member")
	b.call(ann.token, "PUT /resources/card/1", nil).want(http.StatusForbidden)
	b.call(admin.token, "PUT /resources/card/1", nil).want(http.StatusCreated)
	b.call(b.owner.token, "PUT /resources/card/2", nil).want(http.StatusCreated)
	b.call(admin.token, "PUT /resources/card/2/grants/user/"+ann.id, object{"level": "assigned"}).has("granted_by", admin.id)
	b.call(ann.token, "PUT /resources/card/2/grants/user/"+bob.id, object{"level": "assigned"}).want(http.StatusForbidden)
	sees := func(p person, code string, want ...string) {
		t.Helper()
		if got := w.post("/decide/resources", p.token, object{"action": "cards.update", "type": "card"}).has("code", code).each("items", "id"); !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
	sees(admin, "ALLOWED", "1", "2")
	sees(bob, "ALLOWED")
	b.call(w.operator, "PATCH ", object{"plan": "pro"})
	sees(ann, "PLAN_REQUIRED")
	b.call(b.owner.token, "GET /resources/card/2/access", nil).has("items.0.user_id", b.owner.id, "items.1", absent)
	b.call(w.operator, "PATCH ", object{"plan": "enterprise"})
	sees(ann, "ALLOWED", "2")
}

func TestSharingNobodyShedsAGroupThatHoldsThemDown(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w, b, ann, bob := notesWorld(t)
	id := b.call(bob.token, "POST /groups", object{"name": "Readers"}).text("id")
	b.call(bob.token, "PUT /groups/"+id+"/members/"+bob.id, nil).want(http.StatusNoContent)
	b.put(ann, "n", object{})
	b.put(ann, "branch", under("n"))
	b.grant("note/n", "user/"+bob.id, "write")
	b.grant("note/branch", "group/"+id, "read")
	for _, call := range []string{"DELETE /groups/" + id + "/members/" + bob.id, "DELETE /groups/" + id} {
		b.call(bob.token, call, nil).refused(http.StatusForbidden, "FORBIDDEN", "own level")
	}
	w.wantLevel(bob, "branch", "read")
	b.grant("note/branch", "group/"+id, "write")
	b.call(bob.token, "DELETE /groups/"+id, nil).want(http.StatusNoContent)
}
