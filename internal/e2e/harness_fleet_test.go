package e2e

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/postern/postern/internal/dev/child"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/server"
)

const fleetStaleness = 500 * time.Millisecond

// fleet is two replicas in processes of their own under a mixed load, and a model of what they may answer.
type fleet struct {
	*world

	businesses [2]*business
	slots      [2]atomic.Pointer[node]
	// flawless says that no request may fail, not even with UNAVAILABLE.
	flawless atomic.Bool
	stop     func()

	mu       sync.Mutex
	subjects []*modelled
	invited  []invitation
	faults   []string

	decided, unavailable, written atomic.Int64
}

type node struct {
	*child.Process

	http, admin      string
	decided, written atomic.Int64
}

// A modelled caller is let in once and shut out once, so a write whose fate is unknown cannot confuse the model.
type modelled struct {
	business   *business
	bearer, id string
	admitted   ack
	revoking   atomic.Bool
	revoked    atomic.Pointer[ack]
}

// ack is when a write was acknowledged, and by whom. That is nil where a retry only found it done.
type ack struct {
	at time.Time
	by *node
}

// binds reports whether a question that began at a time must reflect the write.
func (a *ack) binds(n *node, began time.Time) bool {
	return a != nil && (a.by == n || began.Sub(a.at) > fleetStaleness)
}

// newFleet takes over from a world, whose own server stops.
func newFleet(w *world) *fleet {
	f := &fleet{world: w, businesses: [2]*business{w.business(), w.business()}}
	w.Shutdown()
	w.settings.MaxStaleness = fleetStaleness
	w.settings.DecisionTimeout = 10 * time.Second
	w.settings.ShutdownDelay = 0
	for i := range f.slots {
		f.slots[i].Store(f.startNode())
	}
	return f
}

func (f *fleet) startNode(options ...option) *node {
	n := &node{http: freeAddr(f.t)}
	n.Process, n.admin = f.killableReplica(append(options, func(s *server.Settings) { s.HTTPAddr = n.http })...)
	testkit.Eventually(f.t, "a replica is ready", func() bool { return f.try("GET", n.http, "/readyz", "", "").status == http.StatusOK })
	return n
}

// try is a request that may fail. Its status is then zero.
func (f *fleet) try(method, addr, path, bearer, body string) reply {
	request := testkit.Must(http.NewRequestWithContext(f.t.Context(), method, "http://"+addr+path, strings.NewReader(body)))
	request.Header = http.Header{"Authorization": {"Bearer " + bearer}, "Content-Type": {"application/json"}}
	response, err := f.client.Do(request)
	if err != nil {
		return reply{t: f.t, body: []byte(err.Error())}
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil {
		return reply{t: f.t}
	}
	return reply{f.t, response.StatusCode, response.Header, answer}
}

func (f *fleet) fault(format string, args ...any) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.faults = append(f.faults, fmt.Sprintf(format, args...))
}

// failed reports whether a request got no answer, which only a flawless phase forbids.
func (f *fleet) failed(r reply, flawless bool) bool {
	if r.status != 0 && r.status != http.StatusServiceUnavailable {
		return false
	}
	f.unavailable.Add(1)
	if flawless && f.flawless.Load() {
		f.fault("a request failed: %d %s", r.status, r.body)
	}
	return true
}

// start runs the load until stop is called. Each worker rests for a while after each request.
func (f *fleet) start(deciders int, rest time.Duration) {
	ctx, cancel := context.WithCancel(f.t.Context())
	var workers sync.WaitGroup
	f.stop = func() { cancel(); workers.Wait() }
	f.t.Cleanup(f.stop)
	for n := range len(f.businesses) + deciders {
		random := rand.New(rand.NewPCG(1, uint64(n)))
		workers.Go(func() {
			for ; ctx.Err() == nil; time.Sleep(rest) {
				if n < len(f.businesses) {
					f.live(ctx, random, f.businesses[n])
				} else {
					f.ask(random)
				}
			}
		})
	}
}

// write insists until a replica answers.
func (f *fleet) write(ctx context.Context, random *rand.Rand, b *business, call, body string) (r reply, done ack, atOnce bool) {
	method, path, _ := strings.Cut(call, " ")
	for atOnce = true; ctx.Err() == nil; atOnce = false {
		time.Sleep(40 * time.Millisecond)
		flawless := f.flawless.Load()
		n := f.slots[random.IntN(2)].Load()
		r = f.try(method, n.admin, b.path+path, f.operator, body)
		if f.failed(r, flawless) {
			continue
		}
		done.at = time.Now()
		if r.status < 300 {
			done.by = n
			n.written.Add(1)
			f.written.Add(1)
		} else if atOnce || r.status != http.StatusConflict && r.status != http.StatusNotFound {
			f.fault("%s: %d %s", call, r.status, r.body)
		}
		break
	}
	return r, done, atOnce
}

// live takes one caller from joining to one of the ways of losing access, and now and then invites someone.
func (f *fleet) live(ctx context.Context, random *rand.Rand, b *business) {
	p := f.stranger()
	loss := random.IntN(5)
	call := "POST /members"
	body := fmt.Sprintf(`{"auth0_id": %q, "email": %q, "role": "employee"}`, p.auth0ID, p.email)
	if loss == 0 {
		call = "POST /api-keys"
		body = `{"name": "k", "role": "employee"}`
	}
	r, admitted, atOnce := f.write(ctx, random, b, call, body)
	if admitted.by == nil {
		return
	}
	s := &modelled{business: b, bearer: p.token, id: r.text("user_id"), admitted: admitted}
	call = "PATCH /members/" + s.id
	body = `{"suspended": true}`
	switch {
	case loss == 0:
		s.bearer = r.text("key")
		s.id = r.text("id")
		call = "DELETE /api-keys/" + s.id
		body = ""
	case loss == 1:
		call = "PUT /members/" + s.id + "/overrides/charges.read"
		body = `{"effect": "revoke"}`
	case loss == 2 && atOnce: // An earlier try to add them could otherwise land after the removal.
		call = "DELETE /members/" + s.id
		body = ""
	}
	f.mu.Lock()
	f.subjects = append(f.subjects, s)
	f.mu.Unlock()
	if loss == 4 {
		f.invite(ctx, random, b)
		return
	}
	for i := range f.slots {
		f.compareWithModel(s, f.slots[i].Load()) // so that both have an allow to forget
	}
	s.revoking.Store(true)
	if _, revoked, _ := f.write(ctx, random, b, call, body); !revoked.at.IsZero() {
		s.revoked.Store(&revoked)
	}
}

func (f *fleet) invite(ctx context.Context, random *rand.Rand, b *business) {
	email := f.stranger().email
	if r, done, _ := f.write(ctx, random, b, "POST /invitations", `{"email": "`+email+`", "role": "employee"}`); done.by != nil {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.invited = append(f.invited, invitation{b: b, id: r.text("id"), email: email})
	}
}

// ask prefers the latest callers, whose answers are changing.
func (f *fleet) ask(random *rand.Rand) {
	f.mu.Lock()
	subjects := f.subjects
	f.mu.Unlock()
	if len(subjects) == 0 {
		return
	}
	recent := min(len(subjects), []int{16, 16, 16, 500}[random.IntN(4)])
	s := subjects[len(subjects)-1-random.IntN(recent)]
	flawless := f.flawless.Load()
	n := f.slots[random.IntN(2)].Load()
	if random.IntN(5) > 0 {
		f.compareWithModel(s, n)
		return
	}
	other := f.businesses[0]
	if other == s.business {
		other = f.businesses[1]
	}
	r := f.try("POST", n.http, "/decide/batch", s.bearer, `{"checks": [{"action": "salaries.read"}, {"action": "charges.read", "business": "`+other.id+`"}]}`)
	f.failed(r, flawless)
	if r.text("any") == "true" {
		f.fault("a wrong allow of what was never allowed: %s", r.body)
	}
}

// compareWithModel asks about one caller, and holds the answer against the model. It reports whether there was one.
func (f *fleet) compareWithModel(s *modelled, n *node) bool {
	flawless := f.flawless.Load()
	revoked := s.revoked.Load()
	began := time.Now()
	r := f.try("POST", n.http, "/decide", s.bearer, `{"action": "charges.read"}`)
	allowed := r.text("allow") == "true"
	switch {
	case allowed && (revoked.binds(n, began) || r.text("subject.business_id") != s.business.id):
		f.fault("a wrong allow for %s: %s", s.id, r.body)
	case f.failed(r, flawless):
		return false
	case !allowed && !s.revoking.Load() && s.admitted.binds(n, began):
		f.fault("the write that let %s in is lost: %s", s.id, r.body)
	}
	n.decided.Add(1)
	f.decided.Add(1)
	return true
}

// awaitWork waits until each replica has decided, and taken writes, from now on.
func (f *fleet) awaitWork(t *testing.T, after string) {
	t.Helper()
	for i := range f.slots {
		n := f.slots[i].Load()
		decided := n.decided.Load()
		written := n.written.Load()
		testkit.Eventually(t, "both replicas work after "+after, func() bool { return n.decided.Load() > decided+30 && n.written.Load() > written+2 })
	}
}

func (f *fleet) takeFaults() []string {
	f.mu.Lock()
	defer f.mu.Unlock()
	faults := f.faults
	f.faults = nil
	return faults
}
