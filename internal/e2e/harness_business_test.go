package e2e

import (
	"crypto/rand"
	"net/http"
	"slices"
	"strings"
	"testing"
)

// business is a tenant that a test made through /v1.
type business struct {
	w     *world
	id    string
	path  string
	owner person
}

type person struct {
	id, auth0ID, email, token string
}

type key struct {
	id, secret string
}

// stranger is someone with an Auth0 account and no membership.
func (w *world) stranger() person {
	name := strings.ToLower(rand.Text())
	return person{auth0ID: "auth0|" + name, email: name + "@example.com", token: w.tenant.Token("auth0|" + name)}
}

func (w *world) business() *business { w.t.Helper(); return w.businessOn("") }

func (w *world) businessOn(plan string) *business {
	w.t.Helper()
	owner := w.stranger()
	r := w.admin(w.operator, "POST /v1/businesses", object{
		"name": "Acme", "plan": plan, "owner": object{"auth0_id": owner.auth0ID, "email": owner.email},
	}).want(http.StatusCreated)
	owner.id = r.text("owner_id")
	return &business{w: w, id: r.text("id"), path: "/v1/businesses/" + r.text("id"), owner: owner}
}

// call makes a /v1 call below the business, as in "GET /members".
func (b *business) call(bearer, call string, body any) reply {
	b.w.t.Helper()
	method, path, _ := strings.Cut(call, " ")
	return b.w.admin(bearer, method+" "+b.path+path, body)
}

// run runs a subtest in the same business, which then reports to the subtest.
func (b *business) run(name string, test func(t *testing.T, b *business)) {
	b.w.t.Helper()
	b.w.run(name, func(t *testing.T, w *world) {
		own := *b
		own.w = w
		test(t, &own)
	})
}

func (b *business) member(role string) person { b.w.t.Helper(); return b.add(b.w.stranger(), role) }

func (b *business) add(p person, role string) person {
	b.w.t.Helper()
	p.id = b.call(b.w.operator, "POST /members", object{"auth0_id": p.auth0ID, "email": p.email, "role": role}).
		want(http.StatusCreated).text("user_id")
	return p
}

func (b *business) change(p person, change object) {
	b.w.t.Helper()
	b.call(b.w.operator, "PATCH /members/"+p.id, change).want(http.StatusOK)
}

func (b *business) override(p person, permission, effect string) {
	b.w.t.Helper()
	b.call(b.w.operator, "PUT /members/"+p.id+"/overrides/"+permission, object{"effect": effect}).want(http.StatusOK)
}

func (b *business) key(role string) key {
	b.w.t.Helper()
	return b.keyBy(b.w.operator, object{"name": "test", "role": role})
}

func (b *business) keyBy(bearer string, body object) key {
	b.w.t.Helper()
	r := b.call(bearer, "POST /api-keys", body).want(http.StatusCreated)
	return key{r.text("id"), r.text("key")}
}

// group makes one with the people in it, and returns its id.
func (b *business) group(name string, people ...person) string {
	b.w.t.Helper()
	id := b.call(b.w.operator, "POST /groups", object{"name": name}).want(http.StatusCreated).text("id")
	for _, p := range people {
		b.call(b.w.operator, "PUT /groups/"+id+"/members/"+p.id, nil).want(http.StatusNoContent)
	}
	return id
}

func (b *business) register(resources ...object) {
	b.w.t.Helper()
	b.call(b.w.operator, "POST /resources", object{"resources": resources}).want(http.StatusOK)
}

// grant takes names as paths have them, such as "note/1" and "user/" + id.
func (b *business) grant(resource, grantee, level string) {
	b.w.t.Helper()
	b.call(b.w.operator, "PUT /resources/"+resource+"/grants/"+grantee, object{"level": level, "notify": false}).has("level", level)
}

// auditActions is the actions of the business's audit entries, newest first. Denials come in their own time, and are left out.
func (b *business) auditActions() []string {
	b.w.t.Helper()
	actions := b.call(b.w.operator, "GET /audit?limit=1000", nil).want(http.StatusOK).each("items", "action")
	return slices.DeleteFunc(actions, func(action string) bool { return action == "ACCESS_DENIED" })
}
