package console

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/postgres"
)

// failure is an error as a page shows it. The code picks the words, and the detail is the service's own, in English.
type failure struct {
	Code   problem.Code
	Detail string

	status int
}

func (f *failure) Error() string { return string(f.Code) + " " + f.Detail }

var (
	errCSRF      = &failure{Code: "FORM_EXPIRED", status: http.StatusForbidden}
	errSignedOut = &failure{Code: problem.Code(decision.Unauthenticated), status: http.StatusForbidden}
)

func loginFailed(detail string) error {
	return &failure{"LOGIN_FAILED", fmt.Sprintf("%.200s", detail), http.StatusBadRequest}
}

// failureOf is the one place where an error gets its form on a page. What the viewer may not be told goes to the log.
func (req *request) failureOf(err error) *failure {
	if f, is := errors.AsType[*failure](err); is {
		return f
	}
	if known, is := errors.AsType[*problem.Error](err); is {
		return &failure{known.Code, known.Detail, known.Code.Status()}
	}
	if refusal, is := errors.AsType[*decision.Refusal](err); is && refusal.Code != decision.Unavailable {
		f := &failure{Code: problem.Code(refusal.Code), status: max(refusal.Code.Status(), http.StatusBadRequest)}
		// The other reasons are written for programs, and their codes say it all.
		if refusal.Code == decision.Forbidden || refusal.Code == decision.BadRequest {
			f.Detail = refusal.Reason
		} else if f.status == http.StatusUnauthorized {
			f.status = http.StatusForbidden // There is no challenge to send.
		}
		return f
	}
	if postgres.IsBadValue(err) {
		return &failure{problem.BadRequest, "a value has a character that cannot be stored", http.StatusBadRequest}
	}
	req.Log.Error("a page failed", "page", req.http.Pattern, "error", err)
	return &failure{Code: problem.Unavailable, status: http.StatusServiceUnavailable}
}

// NeedsLogin reports whether signing in is the way forward.
func (f *failure) NeedsLogin() bool {
	return f == errSignedOut || f.Code == "LOGIN_FAILED" || f.Code == problem.Code(decision.Reauthenticate)
}

// RetryURL is this page's address, or the start where that is no page.
func (req *request) RetryURL() string { return safeReturnURL(req.Here()) }

// fail answers with the error page. Where a form was refused and its page cannot be shown either, it gives the first cause.
func (req *request) fail(err error) {
	f := req.Problem
	if f == nil {
		f = req.failureOf(err)
	}
	req.Problem = nil
	req.status = f.status
	if err := render(req, "error", f); err != nil {
		req.Log.Error("the error page failed", "error", err)
		http.Error(req.w, http.StatusText(f.status), f.status)
	}
}
