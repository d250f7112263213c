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
func (req *request) identify() (err error) {
	req.sessionSecret = req.cookie(sessionCookie)
	// Signing out needs only the cookie, which no other site's form can send. An older tab's form has
	// an earlier session's token, and refusing that would leave the person signed in.
	if req.http.Pattern == "POST "+root+"logout" {
		return nil
	}
	if req.sessionSecret != "" {
		if req.Login, err = req.Sessions.Find(req.ctx, req.sessionSecret); err != nil {
			return err
		}
	}
	if req.Login != nil {
		origin := decision.CallerOf(wire.HTTPHeaders(req.http.Header), req.http.RemoteAddr).Origin
		if req.caller, err = req.Gate.SignedIn(req.ctx, &req.Login.Token, origin); err != nil {
			return err
		}
	}
	if req.http.Method != http.MethodPost {
		return nil
	}
	limit := int64(maxForm)
	if req.IsOperator() {
		limit = maxOperatorForm
	}
	req.http.Body = http.MaxBytesReader(req.w, req.http.Body, limit)
	if err := req.http.ParseForm(); err != nil {
		return problem.New(problem.BadRequest, "the form is malformed, or larger than the limit of %d MiB", limit>>20)
	}
	if req.Login != nil && subtle.ConstantTimeCompare([]byte(req.Field("csrf")), []byte(req.CSRF())) != 1 {
		return errCSRF
	}
	return nil
}

// CSRF is the token that the session's forms carry.
func (req *request) CSRF() string {
	if req.Login == nil {
		return ""
	}
	sum := sha256.Sum256([]byte("csrf " + req.sessionSecret))
	return hex.EncodeToString(sum[:])
}

// IsOperator reports whether the person is a listed operator, whatever page they are on.
func (req *request) IsOperator() bool {
	return req.Login != nil && slices.Contains(req.Operators, req.Login.Token.Auth0ID)
}

func signedIn(next handler) handler {
	return func(req *request) error {
		if req.Login == nil && req.http.Method == http.MethodPost {
			return errSignedOut
		} else if req.Login == nil {
			return req.redirect(req.LoginURL(false))
		}
		me, err := req.Team.Me(req.ctx, req.caller)
		// An operator must get in while no policy works.
		if req.Memberships = me.Memberships; err != nil && !strings.HasPrefix(req.http.URL.Path, operatorRoot) && (!req.IsOperator() || req.http.URL.Path != root) {
			return err
		}
		return next(req)
	}
}

// enterBusiness finds the visitor's place in the business. An operator who is a member there is only a member.
func (req *request) enterBusiness() error {
	id := req.http.PathValue("business")
	if req.IsOperator() && !req.caller.BelongsTo(directory.BusinessRef(id)) {
		req.caller = req.caller.AsOperator()
	}
	place, err := req.Team.Viewer(req.ctx, req.caller, directory.BusinessRef(id))
	if err == nil {
		req.Viewer, req.Base = &place, businessRoot+string(place.BusinessID)+"/"
		req.selectLanguage(place.Locale)
	}
	return err
}

func inBusiness(next handler) handler {
	return func(req *request) error {
		if err := req.enterBusiness(); err != nil {
			return err
		}
		return next(req)
	}
}

func asOperator(next handler) handler {
	return func(req *request) error {
		if !req.IsOperator() {
			req.Gate.RecordOperatorPageDenial(req.caller, req.http.Pattern)
			return problem.New(problem.Forbidden, "these pages are for operators")
		}
		req.caller, req.Base = req.caller.AsOperator(), operatorRoot
		return next(req)
	}
}

// reportAccess lets an open page learn that its reader has lost their place.
func (req *request) reportAccess() error {
	status := http.StatusNoContent
	if !req.stillHasAccess() {
		status = http.StatusResetContent
	}
	req.w.WriteHeader(status)
	return nil
}

func (req *request) stillHasAccess() bool {
	if req.Login == nil || req.http.PathValue("business") == "" {
		return req.IsOperator()
	}
	if err := req.enterBusiness(); err != nil {
		return req.failureOf(err).Code == problem.Unavailable
	}
	return req.Viewer.UserID == req.Query("user")
}
