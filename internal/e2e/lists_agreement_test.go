package e2e

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/dev/testkit"
)

const forestData = `
pack:
  owner_role: admin
  everyone_group: All
  roles: {admin: {}, user: {}, auditor: {permissions: [notes.read]}}
  resources:
    folder: {levels: [{name: read}, {name: write}]}
    note:
      levels: [{name: read, actions: [notes.read]}, {name: write, actions: [notes.update]}, {name: admin, actions: [notes.delete]}]
`

const forestRules = `package app

allow if {
	input.action == "notes.read"
	input.resource.attributes.public
}

deny contains "locked" if {
	input.action != "notes.read"
	input.resource.attributes.locked
	not input.resource.owner == input.subject.id
}

deny contains "not for interns" if {
	input.action == "notes.delete"
	"group 0" in input.subject.groups
}
`

var (
	forestLevels  = []string{"", "read", "write", "admin"}
	forestActions = []string{"notes.read", "notes.update", "notes.delete"} // Each needs one rank more.
)

// tree is a resource of the model.
type tree struct {
	kind, id, owner string
	parent          *tree
	stored          map[string]bool
	grants          map[string]int // ranks in force, by grantee
}

// forest is a business, and a naive model of who may do what in it.
type forest struct {
	*business

	people []person
	roles  map[string]string
	active map[string]bool
	groups map[string][]string // by user
	intern string
	trees  []*tree
}

func (f *forest) rank(user string, t *tree) int {
	if t == nil {
		return 0
	}
	// The owner above has the top level that every type on the way down has.
	owned := t
	ownersRank := topRank[t.kind]
	for owned.owner == "" {
		owned = owned.parent
		ownersRank = min(ownersRank, topRank[owned.kind])
	}
	if owned.owner == user {
		return max(ownersRank, f.grantedRank(user, t))
	}
	return f.grantedRank(user, t)
}

var topRank = map[string]int{"folder": 2, "note": 3}

func (f *forest) grantedRank(user string, t *tree) int {
	top := topRank[t.kind]
	if rank := t.grants[user]; rank > 0 {
		return rank
	}
	best := 0
	for _, group := range f.groups[user] {
		best = max(best, t.grants[group])
	}
	if best > 0 {
		return best
	}
	return min(top, f.rank(user, t.parent))
}

func (f *forest) allows(user string, action int, t *tree, sent map[string]bool) bool {
	attributes := map[string]bool{}
	maps.Copy(attributes, sent)
	maps.Copy(attributes, t.stored)
	lockedOut := action > 0 && attributes["locked"] && t.owner != user
	internDeleting := action == 2 && slices.Contains(f.groups[user], f.intern)
	if !f.active[user] || lockedOut || internDeleting {
		return false
	}
	return f.rank(user, t) > action || action == 0 && (attributes["public"] || f.roles[user] == "auditor")
}

func someAttributes(t *rapid.T) map[string]bool {
	return rapid.MapOf(rapid.SampledFrom([]string{"public", "locked"}), rapid.Bool()).Draw(t, "attributes")
}

func grow(t *rapid.T, w *world) *forest {
	f := &forest{business: w.business(), roles: map[string]string{}, active: map[string]bool{}, groups: map[string][]string{}}
	grantees := []string{"group/" + f.id}
	for range 4 {
		role := pick(t, "user", "user", "user", "auditor")
		p := f.member(role)
		f.people = append(f.people, p)
		f.roles[p.id] = role
		f.active[p.id] = true
		f.groups[p.id] = []string{f.id}
		grantees = append(grantees, "user/"+p.id)
	}
	for n := range 3 {
		members := slices.DeleteFunc(slices.Clone(f.people), func(person) bool { return rapid.Bool().Draw(t, "left out") })
		id := f.group(fmt.Sprint("group ", n), members...)
		for _, p := range members {
			f.groups[p.id] = append(f.groups[p.id], id)
		}
		grantees = append(grantees, "group/"+id)
		if n == 0 {
			f.intern = id
		}
	}
	var resources []object
	for n := range rapid.IntRange(6, 16).Draw(t, "resources") {
		r := &tree{kind: pick(t, "note", "note", "note", "folder"), id: fmt.Sprintf("%02d", n), stored: someAttributes(t), grants: map[string]int{}}
		sent := object{"type": r.kind, "id": r.id, "attributes": r.stored}
		if n > 0 && pick(t, true, true, false) {
			r.parent = pick(t, f.trees...)
			sent["parent"] = object{"type": r.parent.kind, "id": r.parent.id}
		}
		if r.parent == nil || pick(t, false, false, true) {
			r.owner = pick(t, f.people...).id
			sent["owner"] = r.owner
		}
		f.trees = append(f.trees, r)
		resources = append(resources, sent)
	}
	f.register(resources...)
	for range rapid.IntRange(5, 20).Draw(t, "grants") {
		r := pick(t, f.trees...)
		grantee := pick(t, grantees...)
		rank := pick(t, 1, 2, 3)
		if r.kind == "folder" {
			rank = min(rank, 2)
		}
		terms := object{"level": forestLevels[rank], "notify": false}
		lasts := pick(t, 0, time.Hour, time.Minute)
		if lasts > 0 {
			terms["expires_at"] = w.clock.Now().Add(lasts)
		}
		f.call(w.operator, "PUT /resources/"+r.kind+"/"+r.id+"/grants/"+grantee, terms).has("level", forestLevels[rank])
		_, id, _ := strings.Cut(grantee, "/")
		r.grants[id] = rank
		if lasts == time.Minute {
			r.grants[id] = 0
		}
	}
	p := f.people[3]
	if pick(t, false, false, true) {
		f.change(p, object{"suspended": true})
		f.active[p.id] = false
	}
	w.clock.Advance(2 * time.Minute)
	return f
}

func (f *forest) notes() []*tree {
	return slices.DeleteFunc(slices.Clone(f.trees), func(t *tree) bool { return t.kind != "note" })
}

func same(t *rapid.T, what string, got, want []string) {
	slices.Sort(got)
	if !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		t.Fatalf("%s has %q, and the model %q", what, got, want)
	}
}

// checkSubject compares every way to ask what one member may do.
func (f *forest) checkSubject(t *rapid.T, decideKey string, p person, action int) {
	w := f.w
	token := f.w.tenant.Token(p.auth0ID)
	name := forestActions[action]
	limit := pick(t, 1, 3, 100)
	var want, wantLevels, wantRows, single, rows []string
	checks := []object{{"action": name, "resource": note("unregistered")}}
	for _, n := range f.notes() {
		check := object{"action": name, "resource": note(n.id)}
		sent := someAttributes(t)
		if f.allows(p.id, action, n, nil) {
			want = append(want, n.id)
			wantLevels = append(wantLevels, n.id+forestLevels[f.rank(p.id, n)])
		}
		checks = append(checks, check)
		if w.post("/decide", token, check).text("allow") == "true" {
			single = append(single, n.id)
		}
		if f.allows(p.id, action, n, sent) {
			wantRows = append(wantRows, n.id)
		}
		column := func(name string) string {
			if value, isSent := sent[name]; isSent {
				return fmt.Sprint(value)
			}
			return "null"
		}
		rows = append(rows, fmt.Sprintf(", ('%s', %s, %s)", n.id, column("public"), column("locked")))
	}
	same(t, "/decide", single, want)

	var batch []string
	for i, allow := range w.post("/decide/batch", token, object{"checks": checks}).each("results", "allow") {
		if allow == "true" {
			batch = append(batch, append([]*tree{{id: "unregistered"}}, f.notes()...)[i].id)
		}
	}
	same(t, "/decide/batch", batch, want)

	listed, _ := pages("items", "next_cursor", func(item reply) string { return item.text("id") + strings.TrimPrefix(item.text("level"), null) },
		func(cursor string) reply {
			return w.post("/decide/resources", token, object{"action": name, "type": "note", "limit": limit, "cursor": cursor})
		})
	same(t, "/decide/resources", listed, wantLevels)

	found, _ := pages("results", "page.next_token", idOf, func(cursor string) reply {
		return w.post("/access/v1/search/resource", decideKey, object{
			"subject": subjectOf(p), "action": object{"name": name}, "resource": object{"type": "note"}, "page": object{"token": cursor, "limit": limit},
		})
	})
	same(t, "the resource search", found, want)

	db := w.sql()
	defer db.Close(w.t.Context())
	query := "select id from (values ('unregistered', true, false)" + strings.Join(rows, "") + ") n (id, public, locked) where"
	condition := func(columns object) []string {
		return matching(db, query, w.post("/decide/sql", token, object{"action": name, "type": "note", "columns": columns}).want(http.StatusOK))
	}
	same(t, "the condition", condition(object{"id": "id"}), want)
	same(t, "the condition on columns", condition(object{"id": "n.id", "attributes.public": "public", "attributes.locked": "locked"}), wantRows)
}

// checkResource compares every way to ask who may do what with one note.
func (f *forest) checkResource(t *rapid.T, decideKey string, n *tree) {
	w := f.w
	limit := pick(t, 1, 2, 100)
	everyone := append([]person{f.owner}, f.people...)
	f.active[f.owner.id] = true
	f.groups[f.owner.id] = []string{f.id}
	var wantAccess []string
	wantSubjects := make([][]string, len(forestActions))
	for _, p := range everyone {
		var actions []string
		for action, name := range forestActions {
			if f.allows(p.id, action, n, nil) {
				actions = append(actions, name)
				wantSubjects[action] = append(wantSubjects[action], p.auth0ID)
			}
		}
		slices.Sort(actions)
		if actions != nil {
			wantAccess = append(wantAccess, fmt.Sprint(p.id, forestLevels[f.rank(p.id, n)], `["`, strings.Join(actions, `","`), `"]`))
		}
		found, _ := pages("results", "page.next_token", func(item reply) string { return item.text("name") }, func(cursor string) reply {
			return w.post("/access/v1/search/action", decideKey, object{"subject": subjectOf(p), "resource": note(n.id), "page": object{"token": cursor, "limit": limit}})
		})
		same(t, "the action search", found, actions)
	}
	access, _ := pages("items", "next_cursor", func(item reply) string {
		return item.text("user_id") + item.textOrEmpty("level") + item.text("actions")
	},
		func(cursor string) reply {
			return f.call(w.operator, fmt.Sprintf("GET /resources/note/%s/access?limit=%d&cursor=%s", n.id, limit, cursor), nil)
		})
	same(t, "who has access", access, wantAccess)
	for action, name := range forestActions {
		found, _ := pages("results", "page.next_token", idOf, func(cursor string) reply {
			return w.post("/access/v1/search/subject", decideKey, object{
				"subject": object{"type": "user"}, "action": object{"name": name}, "resource": note(n.id),
				"context": object{"business": f.id}, "page": object{"token": cursor, "limit": limit},
			})
		})
		same(t, "the subject search", found, wantSubjects[action])
	}
}

func TestListsAndDecisionsOnResourcesAgreeWithANaiveModel(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withPack(writePack(t, "data.yaml", forestData, "app.rego", forestRules)))
	decideKey := w.operatorKey(directory.ScopeDecide)
	testkit.Property(t, 8, func(t *rapid.T) {
		f := grow(t, w)
		for _, p := range f.people {
			f.checkSubject(t, decideKey, p, pick(t, 0, 1, 2))
		}
		for _, n := range f.notes() {
			if pick(t, true, false) {
				f.checkResource(t, decideKey, n)
			}
		}
	})
}

func TestSharingAccessListSaysWhy(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withPack(writePack(t, "data.yaml", forestData)))
	b := w.business()
	ann := b.member("user")
	bob := b.member("user")
	carol := b.member("user")
	auditor := b.member("auditor")
	group := b.group("Team", carol)
	b.register(noteWith("n", object{"owner": ann.id}), noteWith("child", under("n")))
	b.grant("note/child", "user/"+bob.id, "read")
	b.grant("note/n", "group/"+group, "write")
	row := func(fields ...string) string { return strings.Join(fields, "|") }
	rows, _ := pages("items", "next_cursor", func(i reply) string {
		return row(i.text("user_id"), i.text("via"), i.text("inherited_from.id"), i.text("group_id"), i.text("reason"))
	}, func(string) reply {
		return b.call(w.operator, "GET /resources/note/child/access?action=notes.read", nil)
	})
	want := []string{
		row(ann.id, "owner", "n", absent, "level admin has notes.read"),
		row(bob.id, "grant", absent, absent, "level read has notes.read"),
		row(carol.id, "group", "n", group, "level write has notes.read"),
		row(auditor.id, "policy", absent, absent, "role auditor has notes.read"),
	}
	slices.Sort(want)
	if !slices.Equal(rows, want) {
		t.Errorf("got %q, want %q", rows, want)
	}
}
