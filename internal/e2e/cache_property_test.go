package e2e

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/server"
)

// Rules that read what only the database knows, so that a decision reused across a change would show.
const storedRules = `package app

allow if {
	input.action == "orders.update"
	input.subject.attributes.desk == input.resource.attributes.desk
}

deny contains "closed" if {
	startswith(input.action, "orders.")
	input.business.attributes.closed
}
`

// shop is two businesses and a few callers, whom random changes move about.
type shop struct {
	tuned, plain *world
	db           pgtest.Conn
	decideKey    string
	businesses   []*business
	people       []person
	keys         []key
	// revision is of the latest write that the tuned replica did not take itself.
	revision string
}

func pick[T any](t *rapid.T, from ...T) T { return rapid.SampledFrom(from).Draw(t, "choice") }

func (s *shop) change(t *rapid.T) {
	b := pick(t, s.businesses...)
	p := &s.people[pick(t, 0, 1, 2)]
	member := "/members/" + p.id
	role := pick(t, "owner", "manager", "clerk", "guest")
	w := pick(t, s.tuned, s.plain)
	call := func(call string, body any) reply {
		method, path, _ := strings.Cut(call, " ")
		r := w.admin(w.operator, method+" "+b.path+path, body)
		if revision := r.header.Get("Postern-Revision"); w == s.plain && revision != "" {
			s.revision = revision
		}
		return r
	}
	holder := member
	k := pick(t, s.keys...)
	if rapid.Bool().Draw(t, "a key") {
		holder = "/api-keys/" + k.id
	}
	override := holder + "/overrides/" + pick(t, "orders.read", "orders.*", "*")
	pick(t,
		func() {
			if r := call("POST /members", object{"auth0_id": p.auth0ID, "email": p.email, "role": role}); r.status == 201 {
				p.id = r.text("user_id")
			}
		},
		func() { call("DELETE "+holder, nil) },
		func() { call("PATCH "+member, object{"role": role, "suspended": pick(t, false, false, true)}) },
		func() { call("PATCH "+member, object{"attributes": object{"desk": pick(t, 1, 2)}}) },
		func() { call("PATCH "+member, object{"expires_at": w.clock.Now().Add(90 * time.Second)}) },
		func() { call("POST "+member+"/sign-out", nil) },
		func() { call("PUT "+override, object{"effect": pick(t, "grant", "revoke")}) },
		func() { call("DELETE "+override, nil) },
		func() {
			call("PATCH ", object{"plan": pick(t, "pro", "pro", "solo"), "attributes": object{"closed": pick(t, false, false, true)}})
		},
		func() {
			r := call("POST /api-keys", object{"name": "k", "role": "clerk", "expires_at": w.clock.Now().Add(210 * time.Second)})
			s.keys[pick(t, 0, 1)] = key{r.textOrEmpty("id"), r.textOrEmpty("key")}
		},
		func() {
			s.revision = pgtest.Column[string](s.db, `with changed as (update postern.members set role = $1 where business_id = $2 and user_id <> $3)
				select pg_current_xact_id()::text`, role, b.id, b.owner.id)[0]
		},
		func() {
			w.clock.Advance(time.Minute)
			p.token = w.tenant.Token(p.auth0ID)
		},
	)()
}

func (s *shop) compare(t *rapid.T) (code string) {
	p := pick(t, s.people...)
	bearer := pick(t, p.token, p.token, pick(t, s.keys...).secret, s.decideKey)
	question := object{
		"action":   pick(t, "orders.read", "orders.update", "postern.members.read", "unnamed"),
		"resource": object{"attributes": object{"desk": pick(t, 1, 2)}},
		"business": pick(t, "", s.businesses[0].id, s.businesses[1].id),
	}
	if bearer == s.decideKey {
		question["subject"] = object{"id": pick(t, p.auth0ID, p.auth0ID, p.id)}
	}
	verdict := func(r reply) string { return fmt.Sprint(r.text("code"), " ", r.text("reason"), " ", r.text("subject")) }
	question["min_revision"] = s.revision
	got := s.tuned.post("/decide", bearer, question)
	question["explain"] = true // which builds the whole input
	if want := s.plain.post("/decide", bearer, question); verdict(got) != verdict(want) {
		t.Fatalf("%v:\ntuned: %s\nplain: %s", question, got.body, want.body)
	}
	return got.text("code")
}

func TestCacheTheTunedPathAgreesWithPlainEvaluation(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	tuned := newWorld(t, withPack(writePack(t, "data.yaml", shopData, "shop.rego", storedRules)))
	s := &shop{
		tuned: tuned, plain: tuned.replica(func(s *server.Settings) { s.CacheSize = 0 }),
		db: tuned.sql(), decideKey: tuned.operatorKey(directory.ScopeDecide),
	}
	tuned.awaitFresh()
	seen := map[string]int{}
	testkit.Property(t, 12, func(t *rapid.T) {
		s.businesses = []*business{tuned.business(), tuned.business()}
		s.people = []person{s.businesses[0].member("clerk"), s.businesses[1].member("manager"), tuned.stranger()}
		s.keys = []key{s.businesses[0].key("clerk"), s.businesses[0].keyBy(s.people[0].token, object{"name": "k", "personal": true})}
		for range 25 {
			s.change(t)
			for range 6 {
				seen[s.compare(t)]++
			}
		}
	})
	for _, code := range []string{"ALLOWED", "FORBIDDEN", "NO_MEMBERSHIP", "UNAUTHENTICATED", "SUSPENDED", "PLAN_REQUIRED", "REAUTHENTICATE"} {
		if seen[code] == 0 {
			t.Errorf("no question ended in %s, so the test shows too little: %v", code, seen)
		}
	}
	if tuned.metric(cacheHits) < 500 || s.plain.metric(cacheHits) != 0 {
		t.Errorf("%v hits on the tuned replica and %v on the plain one", tuned.metric(cacheHits), s.plain.metric(cacheHits))
	}
}
