package fakeauth0

import (
	"bytes"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"time"
)

// Call is a request that the tenant got.
type Call struct {
	// Line is the method and the path with its query, as sent.
	Line   string
	Body   string
	Status int // zero if no answer went out
	At     time.Time
}

// Fault makes some calls go wrong.
type Fault struct {
	// Match is how a call's [Call.Line] begins.
	Match string
	// Times is how many calls it hits. With zero it lasts until [Tenant.ClearFaults].
	Times int
	// Act lets the call have its effect before the rest happens.
	Act bool
	// Then runs next, while the caller waits.
	Then func()
	// Hang keeps the caller waiting until it gives up.
	Hang bool
	// Status is the answer. With none, the connection is dropped, unless Pass is set.
	Status int
	// Reset is a 429's X-RateLimit-Reset.
	Reset time.Time
	// Pass answers as usual in the end.
	Pass bool
}

// InjectFault switches a fault on.
func (t *Tenant) InjectFault(f Fault) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.faults = append(t.faults, &f)
}

// ClearFaults switches all faults off.
func (t *Tenant) ClearFaults() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.faults = nil
}

// Calls returns the calls whose line begins in a given way, oldest first.
func (t *Tenant) Calls(match string) []Call {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(t.calls), func(c Call) bool { return !strings.HasPrefix(c.Line, match) })
}

// record records a call, and returns its number and the fault that hits it.
func (t *Tenant) record(c Call) (int, Fault) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.calls = append(t.calls, c)
	i := slices.IndexFunc(t.faults, func(f *Fault) bool { return strings.HasPrefix(c.Line, f.Match) })
	if i < 0 {
		return len(t.calls) - 1, Fault{Pass: true}
	}
	f := t.faults[i]
	f.Times--
	if f.Times == 0 {
		t.faults = slices.Delete(t.faults, i, i+1)
	}
	return len(t.calls) - 1, *f
}

func (t *Tenant) withFaults(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // One cut short is refused further on.
		r.Body = io.NopCloser(bytes.NewReader(body))
		number, fault := t.record(Call{Line: r.Method + " " + r.RequestURI, Body: string(body), At: time.Now()})
		answer := httptest.NewRecorder()
		if fault.Act {
			next.ServeHTTP(answer, r)
		}
		if fault.Then != nil {
			fault.Then()
		}
		if fault.Hang {
			<-r.Context().Done()
		}
		switch {
		case fault.Pass && !fault.Act:
			next.ServeHTTP(answer, r)
		case fault.Pass:
		case fault.Status == 0:
			panic(http.ErrAbortHandler)
		case fault.Status == http.StatusTooManyRequests:
			answer = httptest.NewRecorder()
			tooMany(answer, fault.Reset)
		default:
			answer = httptest.NewRecorder()
			refuse(answer, fault.Status, "a fault that a test switched on")
		}
		t.mu.Lock()
		t.calls[number].Status = answer.Code
		t.mu.Unlock()
		maps.Copy(w.Header(), answer.Header())
		w.WriteHeader(answer.Code)
		_, _ = answer.Body.WriteTo(w) // A caller who has gone cannot be told.
	})
}
