// Package client asks Postern whether a caller may do something, and guards net/http handlers with the answer.
//
// No call returns an error beside its answer, because an error can be ignored. Whatever goes wrong, the answer
// is a refusal with the code [Unavailable], or [BadRequest] for a question that cannot be encoded. [Outcome.Cause] says why.
package client

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// The defaults of a [Client].
const (
	DefaultURL     = "http://127.0.0.1:8180"
	DefaultTimeout = 3 * time.Second
)

const maxAnswer = 64 << 20

// Client is safe for concurrent use. Its zero value asks a sidecar at [DefaultURL].
type Client struct {
	// URL is Postern's HTTP_ADDR.
	URL string
	// Timeout bounds each call, as the context also does. Raise it for batches of thousands.
	Timeout time.Duration
	// Transport is for TLS or tracing. The default ignores HTTP_PROXY, since every call carries a credential.
	Transport http.RoundTripper
}

var errNotEncodable = errors.New("the question cannot be written as JSON")

var errEmptyID = errors.New("a type or an id is empty")

// refuseEmptyID names the cause, where the encoder would only complain of text that is not UTF-8.
var refuseEmptyID = json.WithMarshalers(json.MarshalToFunc(func(_ *jsontext.Encoder, text string) error {
	if text == emptyID {
		return errEmptyID
	}
	return errors.ErrUnsupported // The encoder then writes it as usual.
}))

var defaultTransport = &http.Transport{MaxIdleConnsPerHost: 128, IdleConnTimeout: time.Minute, ForceAttemptHTTP2: true}

// Decide answers one check.
func (c *Client) Decide(ctx context.Context, caller Caller, check Check) Verdict {
	var v Verdict
	if err := c.ask(ctx, caller, "/decide", check, &v); err != nil {
		return Verdict{Outcome: failedOutcome(err)}
	}
	return v
}

// Batch answers up to 10,000 checks in one call. There is always one verdict for each.
func (c *Client) Batch(ctx context.Context, caller Caller, checks ...Check) Verdicts {
	if len(checks) == 0 {
		return nil
	}
	answer := batchAnswer{asked: len(checks)}
	if err := c.ask(ctx, caller, "/decide/batch", batchQuestion{checks}, &answer); err != nil {
		return slices.Repeat(Verdicts{{Outcome: failedOutcome(err)}}, len(checks))
	}
	if answer.Results == nil {
		return slices.Repeat(Verdicts{{Outcome: answer.Outcome}}, len(checks))
	}
	return answer.Results
}

// Subject says who is calling, and asks the policy nothing.
func (c *Client) Subject(ctx context.Context, caller Caller, q SubjectQuery) Outcome {
	var o Outcome
	if err := c.ask(ctx, caller, "/decide/subject", q, &o); err != nil {
		return failedOutcome(err)
	}
	return o
}

// Permissions lists the actions that [Client.Decide] would allow.
func (c *Client) Permissions(ctx context.Context, caller Caller, q PermissionsQuery) Permissions {
	var p Permissions
	if err := c.ask(ctx, caller, "/decide/permissions", q, &p); err != nil {
		return Permissions{Outcome: failedOutcome(err)}
	}
	return p
}

// Resources gives one page of the registered resources on which the caller may take an action.
func (c *Client) Resources(ctx context.Context, caller Caller, q ResourcesQuery) Page {
	var p Page
	if err := c.ask(ctx, caller, "/decide/resources", q, &p); err != nil {
		return Page{Outcome: failedOutcome(err)}
	}
	return p
}

// SQL gives the condition that keeps a query to the rows on which the caller may take an action.
func (c *Client) SQL(ctx context.Context, caller Caller, q SQLQuery) Condition {
	var answer sqlAnswer
	if err := c.ask(ctx, caller, "/decide/sql", q, &answer); err != nil {
		return Condition{SQL: sqlFalse, Outcome: failedOutcome(err)}
	}
	return answer.condition()
}

// answer is a response body. isValid reports whether Postern would send it with an HTTP status,
// so that another server's response never passes for an allow.
type answer interface{ isValid(status int) bool }

func (c *Client) ask(ctx context.Context, caller Caller, path string, question any, into answer) error {
	// Unlike encoding/json, this refuses text that is not UTF-8. Mending it would ask about another id.
	body, err := json.Marshal(question, refuseEmptyID)
	if err != nil {
		return fmt.Errorf("%w: %w", errNotEncodable, err)
	}
	ctx, cancel := context.WithTimeout(ctx, cmp.Or(c.Timeout, DefaultTimeout))
	defer cancel()
	target := strings.TrimRight(cmp.Or(c.URL, DefaultURL), "/") + path
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, target, bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header = caller.headers()
	request.Header.Set("Content-Type", "application/json")
	request.Header["Idempotency-Key"] = nil // Not sent. It lets net/http try again where a kept connection has closed.

	// No http.Client, so that a redirect cannot take the credential elsewhere.
	response, err := cmp.Or[http.RoundTripper](c.Transport, defaultTransport).RoundTrip(request)
	if err != nil {
		return fmt.Errorf("asking Postern: %w", err)
	}
	defer response.Body.Close()
	if err := json.UnmarshalRead(io.LimitReader(response.Body, maxAnswer), into); err != nil {
		return fmt.Errorf("%s answered %s, and not as Postern's HTTP_ADDR does: %w", request.URL.Redacted(), response.Status, err)
	}
	if !into.isValid(response.StatusCode) {
		return fmt.Errorf("%s answered %s, and not as Postern's HTTP_ADDR does", request.URL.Redacted(), response.Status)
	}
	return nil
}
