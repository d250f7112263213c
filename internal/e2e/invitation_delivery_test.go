package e2e

import (
	"fmt"
	"net/http"
	"os"
	"path"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/emersion/go-smtp"

	"github.com/postern/postern/internal/dev/child"
	"github.com/postern/postern/internal/dev/fakeauth0"
	"github.com/postern/postern/internal/dev/mailbox"
	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/server"
)

// wantDelivered checks that a newcomer has one account, and a mail that gets them in.
func (i invitation) wantDelivered() {
	w := i.b.w
	w.t.Helper()
	i.await("sent").has("delivery_cause", absent, "delivery_next_try", null)
	if accounts := w.accountsOf(i.email); len(accounts) != 1 {
		w.t.Fatalf("%s has the accounts %+v", i.email, accounts)
	}
	i.acceptAs(w.arrive(i.email)).want(http.StatusOK)
}

func TestInvitationGetsThroughWhateverAuth0Does(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	for name, fault := range map[string]fakeauth0.Fault{
		"429":                       {Status: http.StatusTooManyRequests, Reset: time.Now().Add(-time.Hour)},
		"500":                       {Status: http.StatusInternalServerError},
		"acts, then 500":            {Act: true, Status: http.StatusInternalServerError},
		"hangs":                     {Hang: true},
		"acts, then hangs":          {Act: true, Hang: true},
		"acts, then drops the line": {Act: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, func(s *server.Settings) { s.Auth0Timeout = 3 * time.Second })
			b := w.business()
			var invitations []invitation
			for n, step := range []string{"POST /oauth/token", findUsers, createUser, makeTicket} {
				fault.Match = step
				fault.Times = 1
				w.tenant.InjectFault(fault)
				invitations = append(invitations, b.invite(fmt.Sprintf("new%d@example.com", n), "employee"))
			}
			for _, i := range invitations {
				i.wantDelivered()
			}
			if all := w.tenant.Accounts(); len(all) != len(invitations) || !strings.Contains(w.log.String(), "Auth0") && fault.Status != http.StatusTooManyRequests {
				t.Errorf("the tenant has %d accounts, and the log says:\n%s", len(all), w.log)
			}
		})
	}
}

func TestInvitationAFailingDeliveryShowsItsCauseAndItsNextTry(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	db := w.sql()
	w.tenant.InjectFault(fakeauth0.Fault{Match: makeTicket, Status: http.StatusInternalServerError})
	i := b.invite("new@example.com", "employee")
	failed := i.await("failed").has("delivery_cause", "Auth0 answered 500 Internal Server Error")
	if _, err := time.Parse(time.RFC3339, failed.text("delivery_next_try")); err != nil {
		t.Errorf("there is no next try in %s", failed.body)
	}
	testkit.Eventually(t, "the last attempt is over", func() bool {
		db.Run("update postern_jobs.river_job set max_attempts = attempt + 1 where finalized_at is null and state <> 'running'")
		return i.now().text("delivery_next_try") == null
	})
	i.now().has("delivery", "failed")
	w.tenant.ClearFaults()

	var refusals atomic.Int64
	w.mail.Intercept(func(m mailbox.Message) error {
		if m.To[0] == "gone@example.com" {
			return &smtp.SMTPError{Code: 550, EnhancedCode: smtp.EnhancedCode{5, 1, 1}, Message: "no gone@example.com here"}
		}
		if refusals.Add(1) == 1 {
			return &smtp.SMTPError{Code: 451, Message: "later"}
		}
		return nil
	})
	i.token = path.Base(b.call(b.owner.token, "POST /invitations/"+i.id+"/resend", nil).has("delivery", "pending").text("url"))
	i.wantDelivered()
	b.invite("gone@example.com", "employee").await("failed").has("delivery_cause", "the mail server answered 550 5.1.1", "delivery_next_try", null)
	w.idle()
	if told := w.log.String() + fmt.Sprint(pgtest.Column[string](db, "select j::text from postern_jobs.river_job j")); strings.Contains(told, "example.com") {
		t.Errorf("an address is in the log or in a job's errors:\n%s", told)
	}
}

func TestAuth0CallsArePacedAcrossReplicasAndHonourA429(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	const perSecond = 20
	w := newWorld(t, func(s *server.Settings) { s.Auth0Rate = perSecond })
	w.replica()
	b := w.business()
	began := time.Now()
	for n := range 8 {
		b.invite(fmt.Sprintf("new%d@example.com", n), "employee")
	}
	w.idle()
	// A slow machine can bunch calls up, but never send one ahead of its turn.
	for n, call := range slices.DeleteFunc(w.tenant.Calls(""), func(c fakeauth0.Call) bool { return !strings.Contains(c.Line, "/api/") }) {
		if turn := began.Add(time.Duration(n) * time.Second / perSecond); call.At.Before(turn) {
			t.Errorf("call %d came %v before its turn", n, turn.Sub(call.At))
		}
	}

	reset := time.Now().Add(3 * time.Second).Truncate(time.Second)
	w.tenant.InjectFault(fakeauth0.Fault{Match: findUsers, Times: 1, Status: http.StatusTooManyRequests, Reset: reset})
	first := b.invite("first@example.com", "employee")
	testkit.Eventually(t, "the 429 is seen", func() bool { return first.now().text("delivery") != "pending" })
	b.invite("second@example.com", "employee").await("sent")
	first.await("sent")
	for _, call := range w.tenant.Calls(findUsers)[9:] {
		if call.At.Before(reset) {
			t.Errorf("%s came %v before the reset", call.Line, reset.Sub(call.At))
		}
	}
}

func TestInvitationAcceptingWaitsForAuth0AndLosesNothing(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	w.tenant.Configure(func(a *fakeauth0.Application) { a.TokenLife = time.Second }) // so that every call needs a new one
	p := w.account()
	i := w.business().invite(p.email, "employee")
	w.tenant.InjectFault(fakeauth0.Fault{Match: readUser, Times: 1, Status: http.StatusInternalServerError})
	i.acceptAs(p).refused(http.StatusServiceUnavailable, "UNAVAILABLE", "Auth0 answered 500")
	w.tenant.InjectFault(fakeauth0.Fault{Match: readUser, Times: 1, Status: http.StatusTooManyRequests})
	i.acceptAs(p).want(http.StatusOK)
}

func TestInvitationOrAccountIsNotLeftBehindByAKillAtAnyStep(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	first := newWorld(t)
	b := first.business()
	doomed := []invitation{b.invite("unwanted1@example.com", "employee"), b.invite("unwanted2@example.com", "employee")}
	first.idle()
	first.Shutdown()

	// From here on a process of its own takes the calls and works the jobs.
	w := *first
	w.Server = &server.Server{}
	b.w = &w
	killAt := func(arm func(kill func()), cause func()) {
		var process *child.Process
		process, w.AdminAddr = first.killableReplica()
		answered := make(chan struct{})
		arm(func() { <-answered; process.Stop(os.Kill) })
		cause()
		close(answered)
		testkit.Eventually(t, "the kill", process.Ended)
	}
	var wanted []invitation
	invite := func() { wanted = append(wanted, b.invite(fmt.Sprintf("new%d@example.com", len(wanted)), "employee")) }
	at := func(call string, acted bool) func(func()) {
		return func(kill func()) {
			w.tenant.InjectFault(fakeauth0.Fault{Match: call, Times: 1, Act: acted, Then: kill})
		}
	}
	killAt(at("POST /oauth/token", false), invite)
	killAt(at(findUsers, true), invite)
	killAt(at(createUser, false), invite)
	killAt(at(createUser, true), invite)
	killAt(at(makeTicket, true), invite)
	killAt(func(kill func()) { w.mail.Intercept(func(mailbox.Message) error { kill(); return nil }) }, invite)
	w.mail.Intercept(nil)
	killAt(at(deleteUser, false), doomed[0].cancel)
	killAt(at(deleteUser, true), doomed[1].cancel)
	// An account that Auth0 made, that we never heard of, and that is then not wanted.
	killAt(at(createUser, true), func() { doomed = append(doomed, b.invite("unwanted3@example.com", "employee")) })

	// What the minutes would do: the dead processes' jobs, leases and leadership run out.
	w.sql().Run(`update postern_jobs.river_job set attempted_at = attempted_at - interval '1h';
		update postern.leases set until = until - interval '1h'; delete from postern_jobs.river_leader`)
	b.w = first.replica()
	doomed[2].cancel()
	for _, i := range wanted {
		i.wantDelivered()
	}
	b.w.idle()
	if all := w.tenant.Accounts(); len(all) != len(wanted) {
		t.Errorf("%d invitations are wanted, and the tenant has %+v", len(wanted), all)
	}
}
