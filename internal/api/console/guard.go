package console

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"net/http"
	"slices"
	"strings"

	"github.com/postern/postern/internal/api/wire"
	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage/problem"
)

// identify finds the session, if there is one, and reads a form that is proved to be its own.
func (v *request) identify() (err error) {
	v.secret = v.cookie(sessionCookie)
	// Signing out needs only the cookie, which no other site's form can send. An older tab's form has
	// an earlier session's token, and refusing that would leave the person signed in.
	if v.r.Pattern == "POST "+root+"logout" {
		return nil
	}
	if v.secret != "" {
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
func (v *request) CSRF() string {
	if v.Login == nil {
		return ""
	}
	sum := sha256.Sum256([]byte("csrf " + v.secret))
	return hex.EncodeToString(sum[:])
}

// IsOperator reports whether the person is a listed operator, whatever page they are on.
func (v *request) IsOperator() bool {
	return v.Login != nil && slices.Contains(v.Operators, v.Login.Token.Auth0ID)
}

func signedIn(next handler) handler {
	return func(v *request) error {
		if v.Login == nil && v.r.Method == http.MethodPost {
			return errSignedOut
		} else if v.Login == nil {
			return v.redirect(v.LoginURL(false))
		}
		me, err := v.Team.Me(v.ctx, v.caller)
		// An operator must get in while no policy works.
		if v.Memberships = me.Memberships; err != nil && !strings.HasPrefix(v.r.URL.Path, operatorRoot) && (!v.IsOperator() || v.r.URL.Path != root) {
			return err
		}
		return next(v)
	}
}

// enter finds the visitor's place in the business. An operator who is a member there is only a member.
func (v *request) enter() error {
	id := v.r.PathValue("business")
	if v.IsOperator() && !v.caller.BelongsTo(directory.BusinessRef(id)) {
		v.caller = v.caller.AsOperator()
	}
	place, err := v.Team.Viewer(v.ctx, v.caller, directory.BusinessRef(id))
	if err == nil {
		v.Place, v.Base = &place, businessRoot+string(place.BusinessID)+"/"
		v.speak(place.Locale)
	}
	return err
}

func inBusiness(next handler) handler {
	return func(v *request) error {
		if err := v.enter(); err != nil {
			return err
		}
		return next(v)
	}
}

func asOperator(next handler) handler {
	return func(v *request) error {
		if !v.IsOperator() {
			v.Gate.RecordOperatorPageDenial(v.caller, v.r.Pattern)
			return problem.New(problem.Forbidden, "these pages are for operators")
		}
		v.caller, v.Base = v.caller.AsOperator(), operatorRoot
		return next(v)
	}
}

// tellStanding lets an open page learn that its reader has lost their place.
func (v *request) tellStanding() error {
	status := http.StatusNoContent
	if !v.stands() {
		status = http.StatusResetContent
	}
	v.w.WriteHeader(status)
	return nil
}

func (v *request) stands() bool {
	if v.Login == nil || v.r.PathValue("business") == "" {
		return v.IsOperator()
	}
	if err := v.enter(); err != nil {
		return v.failureOf(err).Code == problem.Unavailable
	}
	return v.Place.UserID == v.Query("user")
}
