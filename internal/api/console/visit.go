package console

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/postern/postern/internal/api/wire"
	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/authn"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/manage/team"
)

const (
	maxForm = 1 << 20
	// A pack of 4 MiB can take three times that in a form.
	maxOperatorForm = 13 << 20
)

// visit is one request. Templates read its exported fields and call its exported methods.
type visit struct {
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
	Place *team.Place
	// Base is where the present business's pages are, or the operators'.
	Base        string
	Memberships []manage.MyMembership
	Problem     *failure
}

func (c *console) newVisit(ctx context.Context, w http.ResponseWriter, r *http.Request, section string) *visit {
	v := &visit{console: c, ctx: ctx, w: w, r: r, status: http.StatusOK, Section: section, Zone: time.UTC}
	if name := v.cookie(zoneCookie); name != "Local" {
		if zone, err := time.LoadLocation(name); err == nil {
			v.Zone = zone
		}
	}
	v.speak("")
	return v
}

// identify finds the session, if there is one, and reads a form that is proved to be its own.
func (v *visit) identify() (err error) {
	if v.secret = v.cookie(sessionCookie); v.secret != "" {
		if v.Login, err = v.Sessions.Find(v.ctx, v.secret); err != nil {
			return err
		}
	}
	if v.Login != nil {
		origin := decision.CallerOf(wire.HTTPHeaders(v.r.Header), v.r.RemoteAddr).Origin
		if v.caller, err = v.Gate.SignedIn(v.ctx, &v.Login.Token, origin); err != nil {
			return err
		}
	}
	if v.r.Method != http.MethodPost {
		return nil
	}
	limit := int64(maxForm)
	if v.IsOperator() {
		limit = maxOperatorForm
	}
	v.r.Body = http.MaxBytesReader(v.w, v.r.Body, limit)
	if err := v.r.ParseForm(); err != nil {
		return problem.New(problem.BadRequest, "the form is malformed, or larger than the limit of %d MiB", limit>>20)
	}
	if v.Login != nil && subtle.ConstantTimeCompare([]byte(v.Field("csrf")), []byte(v.CSRF())) != 1 {
		return errForged
	}
	return nil
}

// CSRF is the token that the session's forms carry.
func (v *visit) CSRF() string {
	if v.Login == nil {
		return ""
	}
	sum := sha256.Sum256([]byte("csrf " + v.secret))
	return hex.EncodeToString(sum[:])
}

// IsOperator reports whether the person is a listed operator, whatever page they are on.
func (v *visit) IsOperator() bool {
	return v.Login != nil && slices.Contains(v.Operators, v.Login.Token.Auth0ID)
}

func signedIn(next handler) handler {
	return func(v *visit) error {
		if v.Login == nil && v.r.Method == http.MethodPost {
			return errSignedOut
		} else if v.Login == nil {
			return v.redirect(v.LoginURL(false))
		}
		me, err := v.Gate.Me(v.ctx, v.caller)
		// An operator must get in while no policy works.
		if v.Memberships = me.Memberships; err != nil && !strings.HasPrefix(v.r.URL.Path, operatorRoot) && (!v.IsOperator() || v.r.URL.Path != root) {
			return err
		}
		return next(v)
	}
}

// enter finds the visitor's place in the business. An operator who is a member there is only a member.
func (v *visit) enter() error {
	id := v.r.PathValue("business")
	if v.IsOperator() && !v.caller.BelongsTo(id) {
		v.caller = v.caller.AsOperator()
	}
	place, err := v.Team.Place(v.ctx, v.caller, id)
	if err == nil {
		v.Place, v.Base = &place, businessRoot+place.BusinessID+"/"
		v.speak(place.Locale)
	}
	return err
}

func inBusiness(next handler) handler {
	return func(v *visit) error {
		if err := v.enter(); err != nil {
			return err
		}
		return next(v)
	}
}

func asOperator(next handler) handler {
	return func(v *visit) error {
		if !v.IsOperator() {
			return problem.New(problem.Forbidden, "these pages are for operators")
		}
		v.caller, v.Base = v.caller.AsOperator(), operatorRoot
		return next(v)
	}
}

// tellStanding lets an open page learn that its reader has lost their place.
func (v *visit) tellStanding() error {
	status := http.StatusNoContent
	if !v.stands() {
		status = http.StatusResetContent
	}
	v.w.WriteHeader(status)
	return nil
}

func (v *visit) stands() bool {
	if v.Login == nil || v.r.PathValue("business") == "" {
		return v.IsOperator()
	}
	if err := v.enter(); err != nil {
		return v.failureOf(err).Code == problem.Unavailable
	}
	return v.Place.UserID == v.Query("user")
}

// orAgain shows the page again, with the cause and with what was typed, when its form is refused.
func orAgain(act, show handler) handler {
	return func(v *visit) error {
		err := act(v)
		if err == nil {
			return nil
		}
		v.Problem = v.failureOf(err)
		v.status = v.Problem.status
		return show(v)
	}
}

func (v *visit) business() string { return v.Place.BusinessID }

// Field is a value of the form that was sent.
func (v *visit) Field(name string) string { return v.r.PostForm.Get(name) }

// Query is a parameter of the address.
func (v *visit) Query(name string) string { return strings.TrimSpace(v.r.URL.Query().Get(name)) }

// Here is this page's address.
func (v *visit) Here() string { return v.r.URL.RequestURI() }

// With is this page's address with a parameter changed. An empty value takes it out.
func (v *visit) With(name, value string) string {
	query := v.r.URL.Query()
	if query.Set(name, value); value == "" {
		query.Del(name)
	}
	return (&url.URL{Path: v.r.URL.Path, RawQuery: query.Encode()}).RequestURI()
}

// redirect tells our script where to go, in place of having it follow and use up the confirmation.
func (v *visit) redirect(to string) error {
	v.w.Header().Set("Location", to)
	if v.r.Header.Get("Postern-Script") != "" {
		v.w.WriteHeader(http.StatusNoContent)
	} else {
		v.w.WriteHeader(http.StatusSeeOther)
	}
	return nil
}

// day reads a date as its first moment where the visitor is. None is nil.
func (v *visit) day(text string) (*time.Time, error) {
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
