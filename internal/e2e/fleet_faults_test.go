package e2e

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/postern/postern/internal/dev/cluster"
	"github.com/postern/postern/internal/dev/fakeauth0"
	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/server"
)

var faultsFor = flag.Duration("faults", 0, "go on with faults in a random order for this long")

// storm is a fleet, and all that can be taken from it.
type storm struct {
	*fleet

	primary, standby *cluster.Cluster
	toDatabase       [2]*testkit.Link
	toMail           *testkit.Link
}

func newStorm(t *testing.T) *storm {
	primary, direct := pgtest.Own(t)
	s := &storm{primary: primary, standby: testkit.Must(primary.Standby(t.Context(), t.TempDir()))}
	t.Cleanup(s.standby.Stop)
	db := pgtest.Connect(t, direct)
	testkit.Eventually(t, "the standby is synchronous", func() bool {
		return slices.Equal(pgtest.Column[string](db, "select sync_state from pg_stat_replication"), []string{"sync"})
	})
	s.toDatabase = [2]*testkit.Link{testkit.NewLink(t, s.standby.Addr()), testkit.NewLink(t, primary.Addr())}
	s.fleet = newFleet(newWorld(t, func(settings *server.Settings) {
		s.toMail = testkit.NewLink(t, testkit.Must(url.Parse(settings.SMTPURL)).Host)
		settings.SMTPURL = via(settings.SMTPURL, s.toMail.Addr)
		// The standby comes first, and the URL does not ask for the primary.
		settings.DatabaseURL = via(direct, s.toDatabase[0].Addr+","+s.toDatabase[1].Addr)
	}))
	return s
}

type mishap struct {
	name   string
	strike func()
}

func (s *storm) mishaps(lasting time.Duration) []mishap {
	onLinks := func(fault func(*testkit.Link)) func() {
		return func() {
			fault(s.toDatabase[0])
			fault(s.toDatabase[1])
			time.Sleep(lasting)
			s.toDatabase[0].Heal()
			s.toDatabase[1].Heal()
		}
	}
	kill := func(slot int) func() {
		return func() {
			s.slots[slot].Load().Stop(os.Kill)
			s.slots[slot].Store(s.startNode())
		}
	}
	return []mishap{
		{"a kill of the first replica", kill(0)},
		{"a kill of the second replica", kill(1)},
		{"a restart of Postgres", func() {
			s.primary.Stop()
			time.Sleep(lasting)
			testkit.Must(0, s.primary.Resume(s.t.Context()))
		}},
		{"a cut link", onLinks(func(l *testkit.Link) { l.Cut(true) })},
		{"a slow link", onLinks(func(l *testkit.Link) { l.Delay(fleetStaleness / 2) })},
		{"an outage of Auth0 and the mail server", func() {
			s.tenant.InjectFault(fakeauth0.Fault{Match: "GET /"})
			s.tenant.InjectFault(fakeauth0.Fault{Match: "POST /"})
			s.toMail.Cut(true)
			s.awaitWork(s.t, "Auth0 and the mail server have gone")
			time.Sleep(lasting)
			s.tenant.ClearFaults()
			s.toMail.Heal()
		}},
		// Last, since it takes half a minute for Postgres to give up on a transaction that has vanished.
		{"a link that swallows everything", onLinks((*testkit.Link).BlackHole)},
	}
}

func (s *storm) failOver() {
	s.primary.Crash()
	testkit.Must(0, s.standby.Exec(s.t.Context(), "select pg_promote()"))
	s.primary = s.standby
}

func TestFleetTwoReplicasSurviveFaults(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	s := newStorm(t)
	began := time.Now()
	s.start(3, 10*time.Millisecond)
	s.awaitWork(t, "the start")
	strike := func(m mishap) {
		m.strike()
		healed := time.Now()
		s.awaitWork(t, m.name)
		t.Logf("working again %.1f s after %s", time.Since(healed).Seconds(), m.name)
	}
	all := s.mishaps(3 * fleetStaleness)
	for _, m := range all[:len(all)-1] {
		strike(m)
	}
	random := rand.New(rand.NewPCG(1, 1))
	rage := func(until time.Duration) {
		for time.Since(began) < until {
			strike(s.mishaps(time.Duration(random.Int64N(int64(8 * time.Second))))[random.IntN(len(all))])
		}
	}
	rage(*faultsFor / 2)
	strike(mishap{"a failover", s.failOver})
	rage(*faultsFor)
	s.stop()
	s.wantAllKept()
	t.Logf("%d decisions, %d writes, %d requests unanswered", s.decided.Load(), s.written.Load(), s.unavailable.Load())
	if s.unavailable.Load() == 0 {
		t.Error("no fault was felt")
	}

	// The model must notice a revocation that is undone.
	s.sql().Run("update postern.members set suspended = false")
	outlast(2*fleetStaleness, time.Now())
	s.compareAllWithModel()
	if faults := s.takeFaults(); !strings.Contains(fmt.Sprint(faults), "a wrong allow") {
		t.Errorf("with the suspensions lifted by hand, it found %v", faults)
	}
}

func (f *fleet) compareAllWithModel() {
	for i, s := range f.subjects {
		testkit.Eventually(f.t, "there is an answer", func() bool { return f.compareWithModel(s, f.slots[i%2].Load()) })
	}
}

// wantAllKept checks every acknowledged write: in the answers, in the audit log, and in the mail.
func (s *storm) wantAllKept() {
	outlast(fleetStaleness, time.Now())
	s.compareAllWithModel()
	s.settings.DatabaseURL = via(s.settings.DatabaseURL, s.primary.Addr())
	witness := s.replica(func(settings *server.Settings) { settings.AdminAddr = server.Off })
	trails := map[*business]string{}
	for _, b := range s.businesses {
		witness.wantVerified(b.id)
		trails[b] = string(s.try("GET", s.slots[0].Load().admin, b.path+"/audit/export", s.operator, "").want(http.StatusOK).body)
	}
	for _, subject := range s.subjects {
		want := 1
		if subject.revoked.Load() != nil {
			want++
		}
		if got := strings.Count(trails[subject.business], `"entity_id":"`+subject.id+`"`); got < want {
			s.fault("%s has %d entries in the trail, want %d", subject.id, got, want)
		}
	}
	// What the minutes would do: the pauses end, and the jobs and leases of killed replicas are given up.
	s.sql().Run(`update postern_jobs.river_job set state = 'available', scheduled_at = now() where finalized_at is null; delete from postern.leases`)
	for _, i := range s.invited {
		testkit.Eventually(s.t, "every invitation is mailed", func() bool { return len(s.mailTo(i.email)) > 0 })
	}
	if faults := s.takeFaults(); faults != nil || s.invited == nil {
		s.t.Errorf("%d invitations, and %d faults:\n%s", len(s.invited), len(faults), strings.Join(faults[:min(len(faults), 10)], "\n"))
	}
}

func TestFleetARollingRestartFailsNoRequest(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	f := newFleet(newWorld(t))
	patient := func(s *server.Settings) {
		s.ShutdownDelay = 10 * time.Second
		s.DecisionTimeout = time.Minute
	}
	for i := range f.slots {
		f.slots[i].Swap(f.startNode(patient)).Stop(os.Kill)
	}
	f.flawless.Store(true)
	f.start(3, 10*time.Millisecond)
	var leaving []*node
	for i := range f.slots {
		f.awaitWork(t, "a replacement")
		old := f.slots[i].Load()
		next := f.startNode()
		testkit.Must(0, syscall.Kill(old.PID(), syscall.SIGTERM))
		// As a load balancer does, we notice, and take a moment to act.
		testkit.Eventually(t, "it is not ready", func() bool { return f.try("GET", old.http, "/readyz", "", "").status == http.StatusServiceUnavailable })
		decided := old.decided.Load()
		testkit.Eventually(t, "it still answers", func() bool { return old.decided.Load() > decided+3 })
		f.slots[i].Store(next)
		leaving = append(leaving, old)
	}
	for _, old := range leaving {
		if err := old.Wait(); err != nil {
			t.Errorf("a replica ended with %v", err)
		}
	}
	f.awaitWork(t, "the restart")
	f.stop()
	if faults := f.takeFaults(); faults != nil {
		t.Errorf("%d faults, the first: %s", len(faults), faults[0])
	}
}
