package console

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/postern/postern/internal/api/wire"
	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage/problem"
)

// identify finds the session, if there is one. For a POST it also reads the form, and checks its CSRF token.
func (req *request) identify() error {
	req.sessionSecret = req.cookie(sessionCookie)
	// Signing out needs only the cookie, which no other site's form can send. An older tab's form has
	// an earlier session's token, and refusing that would leave the person signed in.
	if req.http.Pattern == "POST "+root+"logout" {
		return nil
	}
	if err := req.loadSession(); err != nil {
		return err
	}
	if req.http.Method != http.MethodPost {
		return nil
	}
	return req.readForm()
}

// loadSession sets Login and the caller, unless the browser has no live session.
func (req *request) loadSession() error {
	if req.sessionSecret == "" {
		return nil
	}
	login, err := req.Sessions.Find(req.ctx, req.sessionSecret)
	if err != nil {
		return fmt.Errorf("finding the session: %w", err)
	}
	if login == nil {
		return nil
	}
	req.Login = login
	origin := decision.CallerOf(wire.HTTPHeaders(req.http.Header), req.http.RemoteAddr).Origin
	caller, err := req.Gate.SignedIn(req.ctx, &login.Token, origin)
	if err != nil {
		return err
	}
	req.caller = caller
	return nil
}

func (req *request) readForm() error {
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

// IsOperator reports whether the person is an operator, whatever page they are on.
func (req *request) IsOperator() bool {
	return req.Login != nil && slices.Contains(req.Operators, req.Login.Token.Auth0ID)
}

func signedIn(next handler) handler {
	return func(req *request) error {
		if req.Login == nil {
			if req.http.Method == http.MethodPost {
				return errSignedOut
			}
			return req.redirect(req.LoginURL(false))
		}
		me, err := req.Team.Me(req.ctx, req.caller)
		if err != nil && req.needsMemberships() {
			return err
		}
		req.Memberships = me.Memberships
		return next(req)
	}
}

// needsMemberships is false on the way to the operators' pages, since an operator must get in while no policy works.
func (req *request) needsMemberships() bool {
	path := req.http.URL.Path
	isOperatorPage := strings.HasPrefix(path, operatorRoot)
	isOperatorAtHome := req.IsOperator() && path == root
	return !isOperatorPage && !isOperatorAtHome
}

// enterBusiness sets the viewer for the business in the path. An operator who is a member there is only a member.
func (req *request) enterBusiness() error {
	business := directory.BusinessRef(req.http.PathValue("business"))
	if req.IsOperator() && !req.caller.BelongsTo(business) {
		req.caller = req.caller.AsOperator()
	}
	viewer, err := req.Team.Viewer(req.ctx, req.caller, business)
	if err != nil {
		return err
	}
	req.Viewer = &viewer
	req.Base = businessRoot + string(viewer.BusinessID) + "/"
	req.selectLanguage(viewer.Locale)
	return nil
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
		req.caller = req.caller.AsOperator()
		req.Base = operatorRoot
		return next(req)
	}
}

// reportAccess lets an open page learn that its viewer has lost access, so that it reloads.
func (req *request) reportAccess() error {
	status := http.StatusNoContent
	if !req.stillHasAccess() {
		status = http.StatusResetContent
	}
	req.w.WriteHeader(status)
	return nil
}

// stillHasAccess is true during an outage too, which is no reason to clear an open page.
func (req *request) stillHasAccess() bool {
	if req.Login == nil || req.http.PathValue("business") == "" {
		return req.IsOperator()
	}
	if err := req.enterBusiness(); err != nil {
		return req.failureOf(err).Code == problem.Unavailable
	}
	return req.Viewer.UserID == req.Query("user")
}
