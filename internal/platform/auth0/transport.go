package auth0

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/auth0/go-auth0/management"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"golang.org/x/oauth2"
)

const (
	// Auth0 names the end of a 429 by its own clock, which skew can put in the past or far ahead.
	minBackOff = time.Second
	maxBackOff = 5 * time.Minute
	// maxJobWait is how long a job waits for its turn before it gives its worker back.
	maxJobWait = 10 * time.Second
	// maxPersonWait is how long a person's request waits out a 429.
	maxPersonWait = 2 * time.Second
)

// Error is a call that failed.
type Error struct {
	Status int // zero if there was no answer
	// AtLogin says that it was the call for a token that failed.
	AtLogin bool
	// RetryAfter is how long to leave Auth0 alone. It is zero unless its rate limit is the cause.
	RetryAfter time.Duration
	timedOut   bool
}

func (e *Error) Error() string {
	switch {
	case e.RetryAfter > 0:
		return "Auth0's rate limit is used up"
	case e.timedOut:
		return "Auth0 did not answer in time"
	case e.Status == 0:
		return "Auth0 could not be reached, or hung up"
	case e.Status == http.StatusUnauthorized || e.Status == http.StatusForbidden:
		return fmt.Sprintf("Auth0 refused Postern's application (%d): `postern doctor` says why", e.Status)
	default:
		return fmt.Sprintf("Auth0 answered %d %s", e.Status, http.StatusText(e.Status))
	}
}

// sanitize drops the libraries' own messages, which quote URLs and bodies.
func sanitize(err error) error {
	if err == nil {
		return nil
	}
	if known, ok := errors.AsType[*Error](err); ok {
		return known
	}
	if login, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		return &Error{Status: login.Response.StatusCode, AtLogin: true}
	}
	if answer, ok := errors.AsType[management.Error](err); ok {
		return &Error{Status: answer.Status()}
	}
	network, ok := errors.AsType[net.Error](err)
	return &Error{timedOut: ok && network.Timeout()}
}

// RetryAfter is how long to wait after an error that Auth0's rate limit caused, and otherwise zero.
func RetryAfter(err error) time.Duration {
	if failure, ok := errors.AsType[*Error](err); ok {
		return failure.RetryAfter
	}
	return 0
}

// paced makes a call in its turn. A 429 stops every replica's jobs until it has passed.
func (c *Client) paced(ctx context.Context, call func() error) error {
	wait, err := c.Pacer.Reserve(ctx, maxJobWait)
	if err != nil {
		return err
	}
	if wait > maxJobWait {
		return &Error{RetryAfter: wait}
	}
	if err := sleep(ctx, wait); err != nil {
		return err
	}
	return c.attempt(ctx, call)
}

// urgent makes a call at once, and repeats it once after a short 429.
func (c *Client) urgent(ctx context.Context, call func() error) error {
	err := c.attempt(ctx, call)
	wait := RetryAfter(err)
	if wait <= 0 || wait > maxPersonWait {
		return err
	}
	if err := sleep(ctx, wait); err != nil {
		return err
	}
	return c.attempt(ctx, call)
}

// attempt makes one call, and passes a 429 on to the pacer.
func (c *Client) attempt(ctx context.Context, call func() error) error {
	failure := sanitize(call())
	if wait := RetryAfter(failure); wait > 0 {
		if err := c.Pacer.Hold(ctx, wait); err != nil {
			return err
		}
	}
	return failure
}

func sleep(ctx context.Context, length time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(length):
		return nil
	}
}

// transport reads the rate limit's headers, which go-auth0 hides.
type transport struct {
	plainHTTP bool
	calls     *prometheus.CounterVec
}

func newTransport(c Config) *transport {
	t := &transport{plainHTTP: strings.HasPrefix(c.URL, "http://")}
	t.calls = promauto.With(c.Metrics).NewCounterVec(prometheus.CounterOpts{
		Name: "postern_auth0_calls_total", Help: "Calls to Auth0's Management API, by result.",
	}, []string{"result"})
	for _, result := range []string{"answered", "rate_limited", "failed"} {
		t.calls.WithLabelValues(result)
	}
	return t
}

func (t *transport) RoundTrip(r *http.Request) (*http.Response, error) {
	if t.plainHTTP { // go-auth0 always writes https. The settings allow http only on loopback.
		r = r.Clone(r.Context())
		r.URL.Scheme = "http"
	}
	response, err := http.DefaultTransport.RoundTrip(r)
	switch {
	case err != nil || response.StatusCode >= http.StatusInternalServerError:
		t.calls.WithLabelValues("failed").Inc()
	case response.StatusCode == http.StatusTooManyRequests:
		t.calls.WithLabelValues("rate_limited").Inc()
		response.Body.Close()
		reset, _ := strconv.ParseInt(response.Header.Get("X-RateLimit-Reset"), 10, 40) // Without it, the least wait applies.
		wait := time.Until(time.Unix(reset, 0))
		return nil, &Error{Status: response.StatusCode, RetryAfter: min(max(wait, minBackOff), maxBackOff)}
	default:
		t.calls.WithLabelValues("answered").Inc()
	}
	return response, err
}
