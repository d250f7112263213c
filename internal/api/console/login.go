package console

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/postern/postern/internal/decision/authn"
	"github.com/postern/postern/internal/manage/session"
)

const (
	loginLife    = 30 * time.Minute
	loginTimeout = 10 * time.Second
	maxReturn    = 1500 // so that it fits in a cookie
)

var base64URL = base64.RawURLEncoding

// loginAttempt is a sign-in under way. Each has a cookie of its own, named by its state, so that tabs do not disturb each other.
type loginAttempt struct {
	Nonce    string `json:"Nonce"`
	Verifier string `json:"Verifier"`
	Return   string `json:"Return"`
}

func (c *console) oauth() *oauth2.Config {
	return &oauth2.Config{
		ClientID:     c.ClientID,
		ClientSecret: c.ClientSecret,
		RedirectURL:  c.PublicURL + root + "callback",
		Scopes:       []string{oidc.ScopeOpenID, "profile", "email"},
		Endpoint:     oauth2.Endpoint{AuthURL: c.Issuer + "authorize", TokenURL: c.Issuer + "oauth/token", AuthStyle: oauth2.AuthStyleInParams},
	}
}

// LoginURL leads back to this page. With afresh, Auth0 asks who the person is even if it knows.
// It is at the public address, since that is where the cookie must be when Auth0 sends them back.
func (req *request) LoginURL(afresh bool) string {
	query := url.Values{"return": {req.Here()}}
	if afresh {
		query.Set("afresh", "1")
	}
	return req.PublicURL + root + "login?" + query.Encode()
}

// safeReturnURL keeps a redirect among the console's pages. Any other address becomes the home page.
func safeReturnURL(address string) string {
	u, err := url.ParseRequestURI(address)
	if err != nil || len(address) > maxReturn {
		return root
	}
	isOurs := strings.HasPrefix(address, root) || strings.HasPrefix(address, invitationRoot)
	climbsOut := strings.Contains(u.Path, "..")
	isAction := slices.Contains([]string{"login", "callback", "logout", "language"}, strings.TrimPrefix(u.Path, root))
	if !isOurs || climbsOut || isAction {
		return root
	}
	return u.RequestURI()
}

func (req *request) logIn() error {
	state := rand.Text()
	attempt := loginAttempt{Nonce: rand.Text(), Verifier: oauth2.GenerateVerifier(), Return: safeReturnURL(req.Query("return"))}
	options := []oauth2.AuthCodeOption{
		oauth2.S256ChallengeOption(attempt.Verifier),
		oidc.Nonce(attempt.Nonce),
		oauth2.SetAuthURLParam("audience", req.Audience),
		oauth2.SetAuthURLParam("ui_locales", req.Words.Locale),
		// It also makes Auth0 say when the login was.
		oauth2.SetAuthURLParam("max_age", strconv.Itoa(int(session.Life.Seconds()))),
	}
	if req.Query("afresh") != "" {
		options = append(options, oauth2.SetAuthURLParam("prompt", "login"))
	}
	if err := setEncryptedCookie(req, loginCookie+state, attempt, loginLife); err != nil {
		return err
	}
	return req.redirect(req.oauth().AuthCodeURL(state, options...))
}

func (req *request) finishLogin() error {
	attempt := takeEncryptedCookie[loginAttempt](req, loginCookie+req.Query("state"))
	if attempt == nil {
		return loginFailed("the sign-in was not begun in this browser, or took too long")
	}
	if req.Query("error") != "" {
		return loginFailed("Auth0 answered: " + req.Query("error_description"))
	}
	ctx := context.WithValue(req.ctx, oauth2.HTTPClient, &http.Client{Timeout: loginTimeout})
	tokens, err := req.oauth().Exchange(ctx, req.Query("code"), oauth2.VerifierOption(attempt.Verifier))
	if refused, is := errors.AsType[*oauth2.RetrieveError](err); is {
		req.Log.Warn("Auth0 refused a console sign-in: check CONSOLE_CLIENT_ID and its secret", "status", refused.Response.StatusCode, "code", refused.ErrorCode)
		return loginFailed("Auth0 refused the code")
	}
	if err != nil {
		return fmt.Errorf("exchanging the code: %w", err)
	}
	idToken, _ := tokens.Extra("id_token").(string)
	login, err := req.Verifier.VerifyLogin(req.ctx, idToken, tokens.AccessToken, req.ClientID, attempt.Nonce)
	if invalid, is := errors.AsType[authn.Invalid](err); is {
		return loginFailed(string(invalid))
	}
	if err != nil {
		return fmt.Errorf("verifying the login: %w", err)
	}
	if err := req.Sessions.End(req.ctx, req.sessionSecret); err != nil {
		return fmt.Errorf("ending the earlier session: %w", err)
	}
	secret, err := req.Sessions.Open(req.ctx, &login)
	if err != nil {
		return fmt.Errorf("opening the session: %w", err)
	}
	req.setCookie(sessionCookie, secret, session.Life)
	return req.redirect(attempt.Return)
}

func (req *request) logOut() error {
	if err := req.Sessions.End(req.ctx, req.sessionSecret); err != nil {
		return err
	}
	req.setCookie(sessionCookie, "", 0)
	return req.redirect(req.Issuer + "v2/logout?" + url.Values{"client_id": {req.ClientID}, "returnTo": {req.PublicURL + root + "signed-out"}}.Encode())
}
