// Package auth0 makes the few calls to a tenant's Management API that
// invitations need. Its errors hold no address, password or ticket.
package auth0

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/auth0/go-auth0/management"
	"github.com/go-json-experiment/json"
	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/postern/postern/internal/platform/limit"
)

// Scopes are what the machine-to-machine application must be granted.
var Scopes = []string{"create:users", "read:users", "update:users", "delete:users", "create:user_tickets"}

// Config names a tenant and the application that Postern calls it as.
type Config struct {
	URL                    string // the canonical host, with its last slash
	ClientID, ClientSecret string
	Connection             string
	// LoginClientID is the application to which Auth0 sends people after they set a password. It may be empty.
	LoginClientID string
	Timeout       time.Duration // for one call
	Pacer         limit.Pacer
	Metrics       prometheus.Registerer
}

// Client calls one tenant.
type Client struct {
	Config

	api  *management.Management
	http *http.Client
}

// New makes no call. Tokens are fetched under ctx's values for as long as the client is used.
func New(ctx context.Context, c Config) (*Client, error) {
	timed := &http.Client{
		Transport: newTransport(c), Timeout: c.Timeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	lasting := context.WithValue(context.WithoutCancel(ctx), oauth2.HTTPClient, timed)
	api, err := management.New(strings.TrimSuffix(c.URL, "/"),
		management.WithClientCredentialsAndAudience(lasting, c.ClientID, c.ClientSecret, c.URL+"api/v2/"),
		management.WithClient(timed),
		management.WithNoRetries(), // The jobs retry, and know what is safe to repeat.
	)
	if err != nil {
		return nil, err
	}
	return &Client{Config: c, api: api, http: timed}, nil
}

// User is an account, as far as Postern cares.
type User struct {
	ID, Email  string
	Verified   bool
	Connection string // of its primary identity
	// Used says that someone has logged in to it, or linked another account to it.
	Used bool
	// InvitationID is the marker that [Client.CreateUser] leaves.
	InvitationID string
}

func userOf(u *management.User) User {
	user := User{
		ID: u.GetID(), Email: u.GetEmail(), Verified: u.GetEmailVerified(),
		Used: u.GetLoginsCount() > 0 || u.LastLogin != nil || len(u.Identities) > 1,
	}
	if len(u.Identities) > 0 {
		user.Connection = u.Identities[0].GetConnection()
	}
	user.InvitationID, _ = u.GetAppMetadata()["invitation_id"].(string)
	return user
}

// UsersByEmail returns every account with a lower-case address: one for each connection.
func (c *Client) UsersByEmail(ctx context.Context, email string) ([]User, error) {
	var found []*management.User
	err := c.paced(ctx, func() (err error) {
		found, err = c.api.User.ListByEmail(ctx, email)
		return err
	})
	if err != nil {
		return nil, err
	}
	var users []User
	for _, u := range found {
		users = append(users, userOf(u))
	}
	return users, nil
}

// User reads an account afresh. It returns nil if there is none.
func (c *Client) User(ctx context.Context, id string) (*User, error) { return c.read(ctx, id, c.paced) }

// UserNow is [Client.User] for a person who is waiting, and so does not queue behind the jobs.
func (c *Client) UserNow(ctx context.Context, id string) (*User, error) {
	return c.read(ctx, id, c.urgent)
}

func (c *Client) read(ctx context.Context, id string, run func(context.Context, func() error) error) (*User, error) {
	var found *management.User
	err := run(ctx, func() (err error) {
		found, err = c.api.User.Read(ctx, id)
		return err
	})
	if HasStatus(err, http.StatusNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return new(userOf(found)), nil
}

// Origin is why an account was made. It goes into the account's app_metadata.
type Origin struct{ InvitationID, BusinessID, InvitedBy string }

// CreateUser makes an account whose password nobody knows. It is not blocked,
// since a blocked user could never accept, and Auth0 mails it nothing.
func (c *Client) CreateUser(ctx context.Context, email string, origin Origin) (User, error) {
	u := &management.User{
		Connection: &c.Connection, Email: &email, Password: new(newPassword()), VerifyEmail: new(false),
		AppMetadata: &map[string]any{"invitation_id": origin.InvitationID, "business_id": origin.BusinessID, "invited_by": origin.InvitedBy},
	}
	if err := c.paced(ctx, func() error { return c.api.User.Create(ctx, u) }); err != nil {
		return User{}, err
	}
	return userOf(u), nil
}

// DeleteUser succeeds for an account that is gone already.
func (c *Client) DeleteUser(ctx context.Context, id string) error {
	return c.paced(ctx, func() error { return c.api.User.Delete(ctx, id) })
}

// PasswordTicket returns a link that sets the account's password. Whoever holds it owns the account.
func (c *Client) PasswordTicket(ctx context.Context, id string, life time.Duration) (string, error) {
	// Auth0 takes a life of zero for five days.
	ticket := &management.Ticket{UserID: &id, TTLSec: new(max(int(life.Seconds()), 1)), MarkEmailAsVerified: new(true)}
	if c.LoginClientID != "" {
		ticket.ClientID = &c.LoginClientID
	}
	if err := c.paced(ctx, func() error { return c.api.Ticket.ChangePassword(ctx, ticket) }); err != nil {
		return "", err
	}
	return ticket.GetTicket(), nil
}

// MailPasswordLink has Auth0 itself send the mail that sets a password.
func (c *Client) MailPasswordLink(ctx context.Context, email string) error {
	body, err := json.Marshal(struct {
		ClientID   string `json:"client_id,omitempty"`
		Email      string `json:"email"`
		Connection string `json:"connection"`
	}{c.LoginClientID, email, c.Connection})
	if err != nil {
		return err
	}
	return c.paced(ctx, func() error {
		request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.URL+"dbconnections/change_password", strings.NewReader(string(body)))
		if err != nil {
			return err
		}
		request.Header.Set("Content-Type", "application/json")
		response, err := c.http.Do(request)
		if err != nil {
			return err
		}
		defer response.Body.Close()
		if response.StatusCode != http.StatusOK {
			return &Error{Status: response.StatusCode}
		}
		return nil
	})
}

// GrantedScopes fetches a token, and returns what it is good for.
func (c *Client) GrantedScopes(ctx context.Context) ([]string, error) {
	credentials := clientcredentials.Config{
		ClientID: c.ClientID, ClientSecret: c.ClientSecret, TokenURL: c.URL + "oauth/token",
		EndpointParams: map[string][]string{"audience": {c.URL + "api/v2/"}},
	}
	token, err := credentials.Token(context.WithValue(ctx, oauth2.HTTPClient, c.http))
	if err != nil {
		return nil, sanitize(err)
	}
	scope, _ := token.Extra("scope").(string)
	return strings.Fields(scope), nil
}

// HasStatus reports whether the Management API answered with a status.
func HasStatus(err error, status int) bool {
	failure, ok := errors.AsType[*Error](err)
	return ok && !failure.AtLogin && failure.Status == status
}
