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

// request is the state of one page request. Templates read its exported fields and call its exported methods.
type request struct {
	*console

	ctx           context.Context
	w             http.ResponseWriter
	http          *http.Request
	status        int
	sessionSecret string
	caller        *manage.Caller

	Words   *catalog
	Zone    *time.Location
	Section string
	// Login is nil without a session, and Viewer outside a business.
	Login  *authn.Login
	Viewer *team.Viewer
	// Base is where the present business's pages are, or the operators'.
	Base        string
	Memberships []team.MyMembership
	// Problem is why the posted form was refused, if it was.
	Problem *failure
}

func (c *console) newRequest(ctx context.Context, w http.ResponseWriter, r *http.Request, section string) *request {
	req := &request{console: c, ctx: ctx, w: w, http: r, status: http.StatusOK, Section: section, Zone: time.UTC}
	if name := req.cookie(zoneCookie); name != "Local" {
		if zone, err := time.LoadLocation(name); err == nil {
			req.Zone = zone
		}
	}
	req.selectLanguage("")
	return req
}

// redisplayOnError shows the page again, with the cause and with what was typed, when its form is refused.
func redisplayOnError(act, show handler) handler {
	return func(req *request) error {
		err := act(req)
		if err == nil {
			return nil
		}
		req.Problem = req.failureOf(err)
		req.status = req.Problem.status
		return show(req)
	}
}

func (req *request) business() directory.BusinessRef { return directory.RefTo(req.Viewer.BusinessID) }

// Field is a value of the form that was sent.
func (req *request) Field(name string) string { return req.http.PostForm.Get(name) }

// Query is a parameter of the address.
func (req *request) Query(name string) string {
	return strings.TrimSpace(req.http.URL.Query().Get(name))
}

// Here is this page's address.
func (req *request) Here() string { return req.http.URL.RequestURI() }

// URLWith is this page's address with a parameter changed. An empty value takes it out.
func (req *request) URLWith(name, value string) string {
	query := req.http.URL.Query()
	query.Set(name, value)
	if value == "" {
		query.Del(name)
	}
	return (&url.URL{Path: req.http.URL.Path, RawQuery: query.Encode()}).RequestURI()
}

// redirect tells our script where to go, in place of having it follow and use up the confirmation.
func (req *request) redirect(to string) error {
	req.w.Header().Set("Location", to)
	if req.http.Header.Get("Postern-Script") != "" {
		req.w.WriteHeader(http.StatusNoContent)
	} else {
		req.w.WriteHeader(http.StatusSeeOther)
	}
	return nil
}

var errUnknownButton = problem.New(problem.BadRequest, "the form does not say what to do")
