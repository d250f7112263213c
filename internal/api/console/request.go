package console

import (
	"context"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/postern/postern/internal/decision/authn"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/manage/team"
)

const (
	maxForm = 1 << 20
	// A pack of 4 MiB can take three times that in a form.
	maxOperatorForm = 13 << 20
)

// request is one request. Templates read its exported fields and call its exported methods.
type request struct {
	*console

	ctx    context.Context
	w      http.ResponseWriter
	r      *http.Request
	status int
	secret string // the session's
	caller *manage.Caller

	Words   *words
	Zone    *time.Location
	Section string
	// Login is nil for a stranger, and Place outside a business.
	Login *authn.Login
	Place *team.Viewer
	// Base is where the present business's pages are, or the operators'.
	Base        string
	Memberships []team.MyMembership
	Problem     *failure
}

func (c *console) newRequest(ctx context.Context, w http.ResponseWriter, r *http.Request, section string) *request {
	v := &request{console: c, ctx: ctx, w: w, r: r, status: http.StatusOK, Section: section, Zone: time.UTC}
	if name := v.cookie(zoneCookie); name != "Local" {
		if zone, err := time.LoadLocation(name); err == nil {
			v.Zone = zone
		}
	}
	v.speak("")
	return v
}

// orAgain shows the page again, with the cause and with what was typed, when its form is refused.
func orAgain(act, show handler) handler {
	return func(v *request) error {
		err := act(v)
		if err == nil {
			return nil
		}
		v.Problem = v.failureOf(err)
		v.status = v.Problem.status
		return show(v)
	}
}

func (v *request) business() directory.BusinessRef { return directory.RefTo(v.Place.BusinessID) }

// Field is a value of the form that was sent.
func (v *request) Field(name string) string { return v.r.PostForm.Get(name) }

// Query is a parameter of the address.
func (v *request) Query(name string) string { return strings.TrimSpace(v.r.URL.Query().Get(name)) }

// Here is this page's address.
func (v *request) Here() string { return v.r.URL.RequestURI() }

// With is this page's address with a parameter changed. An empty value takes it out.
func (v *request) With(name, value string) string {
	query := v.r.URL.Query()
	if query.Set(name, value); value == "" {
		query.Del(name)
	}
	return (&url.URL{Path: v.r.URL.Path, RawQuery: query.Encode()}).RequestURI()
}

// redirect tells our script where to go, in place of having it follow and use up the confirmation.
func (v *request) redirect(to string) error {
	v.w.Header().Set("Location", to)
	if v.r.Header.Get("Postern-Script") != "" {
		v.w.WriteHeader(http.StatusNoContent)
	} else {
		v.w.WriteHeader(http.StatusSeeOther)
	}
	return nil
}

// day reads a date as its first moment where the visitor is. None is nil.
func (v *request) day(text string) (*time.Time, error) {
	if text == "" {
		return nil, nil
	}
	at, err := time.ParseInLocation(time.DateOnly, text, v.Zone)
	if err != nil {
		return nil, problem.New(problem.BadRequest, "write a date as year-month-day, such as 2030-01-31")
	}
	return &at, nil
}

var errUnknownButton = problem.New(problem.BadRequest, "the form does not say what to do")
