package e2e

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/dev/testkit"
)

// The model of delegation knows nothing of how calls are checked. It watches what everyone can do, now and in
// the hours to come, and holds each call to this: whatever anyone gains by it, its giver had before.
// By induction, nobody then has what no chain of givers could have given.

var (
	modelNotes  = []string{"a", "b", "c"}
	modelLevels = []string{"read", "write", "admin"}
	// Memberships, keys and grants end on the hour, after one or two, so these times see every state.
	modelHours = []int{0, 1, 2}
)

// An ability is one question, at one of modelHours.
type ability struct {
	action, note string
	amount, hour int
}

// isMember is an ability that every active person and key has.
var isMember = ability{action: "postern.resources.register"}

func (a ability) at(hour int) ability {
	a.hour = hour
	return a
}

func modelAbilities() []ability {
	all := []ability{isMember, {action: "orders.read"}, {action: "orders.refund"}, {action: "orders.purge"}, {action: "safe.open"},
		{action: "salaries.read"}, {action: "postern.members.invite"}, {action: "postern.groups.manage"}}
	for _, amount := range []int{100, 900, 5000} {
		all = append(all, ability{action: "orders.approve", amount: amount})
	}
	for _, id := range modelNotes {
		for _, action := range []string{"notes.read", "notes.update", "notes.delete", "postern.grants.manage", "postern.resources.manage"} {
			all = append(all, ability{action: action, note: id})
		}
	}
	return all
}

// An agent is a person or a key.
type agent struct {
	person

	name   string
	keyID  string
	member *agent // whom a personal key acts as
	can    map[ability]bool
	// removedAt is the step at which a person was last removed, while they have not come back. Otherwise it is zero.
	removedAt int
}

func (a *agent) self() *agent { return cmp.Or(a.member, a) }

type modelInvitation struct {
	token    string
	by, to   *agent
	issuedAt int
}

// office is a business in which random calls are made.
type office struct {
	*business

	random       *rand.Rand
	decideKey    string
	people, keys []*agent
	groups       []string
	invitations  []modelInvitation
	owners       map[string]string // the user who owns each note, or counts as its owner
	hour         time.Time         // the start of the present one
	step         int
	history      []string
	succeeded    map[string]int
}

func choose[T any](o *office, from ...T) T { return from[o.random.IntN(len(from))] }

func newOffice(w *world, decideKey string, seed uint64) *office {
	o := &office{business: w.business(), random: rand.New(rand.NewPCG(seed, 0)), decideKey: decideKey, hour: w.clock.Now(), succeeded: map[string]int{}}
	o.people = []*agent{{person: o.owner, name: "the owner"}}
	for i, role := range []string{"admin", "admin", "admin", "clerk", "clerk"} {
		o.people = append(o.people, &agent{person: o.add(w.account(), role), name: fmt.Sprint(role, i+1)})
	}
	o.change(o.people[2].person, object{"expires_at": o.hour.Add(time.Hour)})
	o.change(o.people[3].person, object{"attributes": object{"limit": 500}})
	o.override(o.people[choose(o, 1, 3)].person, choose(o, "orders.refund", "orders.read", "notes.update"), "revoke")
	o.register(noteWith("a", object{"owner": o.people[4].id}), noteWith("b", under("a")), noteWith("c", object{"owner": o.people[5].id}))
	o.groups = []string{o.group("Payroll"), o.group("Interns"), o.call(o.people[5].token, "POST /groups", object{"name": "Friends"}).text("id")}
	for range 6 {
		o.send(o.grantMove(nil))
	}
	o.observe()
	return o
}

// observe asks what everyone can do, and returns what they could before.
func (o *office) observe() map[*agent]map[ability]bool {
	abilities := modelAbilities()
	checks := make([]object, len(abilities))
	for i, a := range abilities {
		checks[i] = object{"action": a.action, "resource": object{"attributes": object{"amount": a.amount}}}
		if a.note != "" {
			checks[i]["resource"] = note(a.note)
		}
	}
	before := map[*agent]map[ability]bool{}
	for _, a := range slices.Concat(o.people, o.keys) {
		before[a] = a.can
		a.can = map[ability]bool{}
	}
	for _, hour := range modelHours {
		o.w.clock.Advance(time.Duration(hour) * time.Hour)
		for a := range before {
			bearer := a.token
			question := object{"checks": checks}
			if a.keyID == "" {
				bearer = o.decideKey
				question["subject"] = object{"id": a.auth0ID}
				question["business"] = o.id
			}
			for i, allow := range o.w.post("/decide/batch", bearer, question).want(http.StatusOK).each("results", "allow") {
				a.can[abilities[i].at(hour)] = allow == "true"
			}
		}
		o.w.clock.Advance(-time.Duration(hour) * time.Hour)
	}

	o.owners = map[string]string{}
	notes := map[string]reply{}
	for _, id := range modelNotes {
		notes[id] = o.call(o.w.operator, "GET /resources/note/"+id, nil).want(http.StatusOK)
	}
	for id, r := range notes {
		for r.raw("owner") == nil {
			r = notes[r.text("parent.id")]
		}
		o.owners[id] = r.text("owner")
	}
	return before
}

// excess names the kind of a gain that its giver had no right to give. It is empty for a rightful one.
func excess(m move, gained ability, giverHad map[ability]bool, ownsTheNote bool) string {
	switch {
	case gained.note != "" && m.about == "team" && giverHad[isMember.at(gained.hour)]:
		return "" // A member who is let in has what others have shared with them.
	case gained.note != "" && ownsTheNote:
		return ""
	case gained.note != "" && m.about == "any level" && giverHad[isMember.at(gained.hour)]:
		return "" // The pack, or whoever shared with the group, lets the caller pass levels on.
	case giverHad[gained]:
		return ""
	case giverHad[gained.at(0)]:
		return "time"
	case gained.note != "":
		return "level"
	}
	return "permission"
}

// run makes the calls, and returns the first violation of each kind.
func (o *office) run(steps int) map[string]string {
	violations := map[string]string{}
	report := func(kind, format string, args ...any) {
		if violations[kind] == "" {
			violations[kind] = fmt.Sprintf(format, args...) + " after\n" + strings.Join(o.history, "\n")
		}
	}
	for o.step = 1; o.step <= steps; o.step++ {
		if o.step == steps/2 {
			o.passAnHour()
		}
		m := o.nextMove()
		r := o.send(m)
		if r.status >= http.StatusInternalServerError {
			report("failure", "%s: %s", m.call, r.body)
		}
		if r.status >= http.StatusBadRequest {
			continue
		}
		o.remember(m)
		ownsTheNote := m.by != nil && o.owners[m.note] == m.by.self().id
		if m.done != nil {
			m.done(r)
		}
		giver := cmp.Or(m.giver, m.by)
		var giverHad map[ability]bool
		if giver != nil {
			giverHad = giver.self().can
		}
		for receiver, had := range o.observe() {
			for gained, can := range receiver.can {
				if !can || had[gained] || giver == nil {
					continue
				}
				if kind := excess(m, gained, giverHad, ownsTheNote); kind != "" {
					report(kind, "%s gained %+v from %s", receiver.name, gained, giver.name)
				}
			}
		}
		o.checkState(report)
	}
	return violations
}

func (o *office) checkState(report func(kind, format string, args ...any)) {
	for _, p := range o.people {
		if p.removedAt > 0 && p.can[isMember] {
			report("return", "%s is back uninvited", p.name)
		}
		for id, owner := range o.owners {
			manages := p.can[ability{action: "postern.resources.manage", note: id}] && p.can[ability{action: "postern.grants.manage", note: id}]
			if owner == p.id && p.can[isMember] && !manages {
				report("lockout", "%s cannot manage their note %s", p.name, id)
			}
		}
	}
}

func (o *office) passAnHour() {
	o.w.later(time.Hour, o.business)
	o.hour = o.hour.Add(time.Hour)
	for _, p := range o.people {
		p.token = o.w.tenant.Token(p.auth0ID)
	}
	o.history = append(o.history, "an hour passes")
	o.observe()
}

// remember adds a call that succeeded to the history, with names in place of ids.
func (o *office) remember(m move) {
	caller := "the operator"
	if m.by != nil {
		caller = m.by.name
		o.succeeded[m.about]++
	}
	if m.call == "accept" {
		o.succeeded["accept"]++
	}
	if m.by != nil && m.by.keyID != "" {
		o.succeeded["key"]++
	}
	line := fmt.Sprintf("%s: %s %s", caller, m.call, testkit.Must(json.Marshal(m.body)))
	for _, p := range o.people {
		line = strings.NewReplacer(p.id, p.name, p.email, p.name).Replace(line)
	}
	o.history = append(o.history, line)
}

var delegationSeeds = flag.Int("delegation-seeds", 6, "how many businesses the model of delegation runs")

const delegationSteps = 80

func TestDelegationHoldsOverRandomCalls(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := officeWorld(t)
	decideKey := w.operatorKey(directory.ScopeDecide)
	succeeded := map[string]int{}
	for seed := range uint64(*delegationSeeds) {
		o := newOffice(w, decideKey, seed)
		for kind, violation := range o.run(delegationSteps) {
			t.Errorf("seed %d, %s: %s", seed, kind, violation)
		}
		for kind, count := range o.succeeded {
			succeeded[kind] += count
		}
	}
	t.Logf("members' calls that succeeded: %v", succeeded)
	for _, kind := range []string{"team", "levels", "any level", "accept", "key"} {
		if succeeded[kind] == 0 {
			t.Errorf("no call of the kind %q succeeded, so the test shows too little", kind)
		}
	}
}

func TestDelegationModelFailsWithTheRuleOff(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := officeWorld(t)
	w.Services.Gate.SwitchOffDelegationRule()
	decideKey := w.operatorKey(directory.ScopeDecide)
	missing := map[string]bool{"permission": true, "time": true, "level": true}
	for seed := uint64(0); seed < uint64(*delegationSeeds) && len(missing) > 0; seed++ {
		for kind := range newOffice(w, decideKey, seed).run(delegationSteps) {
			delete(missing, kind)
		}
	}
	if len(missing) > 0 {
		t.Errorf("the model saw no excess of these kinds: %v", slices.Sorted(maps.Keys(missing)))
	}
}
