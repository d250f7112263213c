package keyring

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"
)

const maxAnswer = 64 << 20

// Client reaches one business's keyring as one caller.
type Client struct {
	// URL is Postern's management address.
	URL      string
	Business uuid.UUID
	// Credential returns an access token or an API key. It is asked for every call, so it can refresh.
	Credential func(context.Context) (string, error)
	// Pins is required. Use [DirPins] so that a rolled-back log is caught across restarts.
	Pins Pins
	// HTTP is optional.
	HTTP *http.Client
}

// APIError is a refusal by the server.
type APIError struct {
	Status int    `json:"status"`
	Code   string `json:"code"`
	Detail string `json:"detail"`
}

func (e *APIError) Error() string { return e.Code + ": " + e.Detail }

var defaultHTTP = &http.Client{Timeout: time.Minute}

// call sends a body, unless it is nil, to a path below the keyring.
func call[Answer, Body any](ctx context.Context, c *Client, method, path string, body *Body) (answer Answer, err error) {
	var content []byte
	if body != nil {
		content = must(json.Marshal(body))
	}
	target := strings.TrimRight(c.URL, "/") + "/v1/businesses/" + c.Business.String() + "/keyring" + path
	request, err := http.NewRequestWithContext(ctx, method, target, bytes.NewReader(content))
	if err != nil {
		return answer, err
	}
	if c.Credential == nil || c.Pins == nil {
		return answer, errors.New("a keyring client needs a Credential and Pins")
	}
	credential, err := c.Credential(ctx)
	if err != nil {
		return answer, err
	}
	request.Header.Set("Authorization", "Bearer "+credential)
	request.Header.Set("Content-Type", "application/json")
	sender := *cmp.Or(c.HTTP, defaultHTTP)
	// A redirect would take the credential, or turn a change into a GET that succeeds.
	sender.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	response, err := sender.Do(request)
	if err != nil {
		return answer, err
	}
	defer response.Body.Close()
	decoder := json.NewDecoder(io.LimitReader(response.Body, maxAnswer))
	if response.StatusCode/100 != 2 {
		refusal := &APIError{Status: response.StatusCode, Code: response.Status, Detail: "this is not Postern's management address"}
		_ = decoder.Decode(refusal) // Another server's answer leaves the words above.
		return answer, refusal
	}
	return answer, decoder.Decode(&answer)
}

func get[Answer any](ctx context.Context, c *Client, path string) (Answer, error) {
	return call[Answer, struct{}](ctx, c, http.MethodGet, path, nil)
}

// list reads every page.
func list[Item any](ctx context.Context, c *Client, path string) ([]Item, error) {
	type page struct {
		Items      []Item `json:"items"`
		NextCursor string `json:"next_cursor"`
	}
	var all []Item
	cursor := ""
	for {
		p, err := get[page](ctx, c, path+"?limit=1000&cursor="+url.QueryEscape(cursor))
		if err != nil {
			return nil, err
		}
		all = append(all, p.Items...)
		if p.NextCursor == "" {
			return all, nil
		}
		cursor = p.NextCursor
	}
}

// Status is the server's account of the keyring.
func (c *Client) Status(ctx context.Context) (Status, error) { return get[Status](ctx, c, "") }

// Members lists who has keys and who awaits them, for a caller who manages the keyring.
func (c *Client) Members(ctx context.Context) ([]Keyholder, error) {
	return list[Keyholder](ctx, c, "/members")
}

// History is the rotation log, newest first.
func (c *Client) History(ctx context.Context) ([]Rotation, error) {
	return list[Rotation](ctx, c, "/rotations")
}

// Statistics sum up the rotation log.
func (c *Client) Statistics(ctx context.Context) (Statistics, error) {
	return get[Statistics](ctx, c, "/statistics")
}

// SetSchedule has the keyring rotated, or in private mode marked as due, every so many days. Zero is never.
func (c *Client) SetSchedule(ctx context.Context, days int) (Status, error) {
	return call[Status](ctx, c, http.MethodPatch, "", &Schedule{days})
}

// CreateManaged makes a keyring that the server holds. The namespace may be empty.
func (c *Client) CreateManaged(ctx context.Context, namespace string) (Status, error) {
	return call[Status](ctx, c, http.MethodPost, "", &CreateRequest{Mode: Managed, Namespace: namespace})
}

// RotateManaged has the server make a new version.
func (c *Client) RotateManaged(ctx context.Context, cause Cause) (Rotated, error) {
	return call[Rotated](ctx, c, http.MethodPost, "/rotate", &cause)
}

// RaiseMinimumManaged shuts off the versions below one, for good.
func (c *Client) RaiseMinimumManaged(ctx context.Context, version uint32) (Status, error) {
	return call[Status](ctx, c, http.MethodPost, "/min-version", &SetMinVersionRequest{version})
}

// extend verifies the records that follow a log, checks the result against this device's pin, and moves the pin on.
// accept sees the first record's hash before anything is pinned.
func (c *Client) extend(ctx context.Context, log Log, accept func(first Hash) error) (Log, error) {
	if c.Pins == nil {
		return Log{}, errors.New("a keyring client needs Pins")
	}
	pin, err := c.Pins.Load(c.Business)
	if err != nil {
		return Log{}, err
	}
	log.Business = c.Business
	if err := c.appendNewRecords(ctx, &log, pin); err != nil {
		return Log{}, err
	}
	switch {
	case log.seq() < max(pin.Seq, 1):
		return Log{}, fmt.Errorf("%w: the log ends at record %d, and this device has seen %d%s", ErrUntrusted, log.seq(), pin.Seq, afterRestore)
	case pin.Seq > 0 && !log.First.is(pin.First):
		return Log{}, fmt.Errorf("%w: it is not the keyring that this device saw before", ErrUntrusted)
	}
	if err := accept(log.First); err != nil {
		return Log{}, err
	}
	if err := c.pin(log); err != nil {
		return Log{}, err
	}
	return log, nil
}

// appendNewRecords reads the server's log to its end. The record at the pin's position must be the pinned one.
func (c *Client) appendNewRecords(ctx context.Context, log *Log, pin Pin) error {
	for {
		page, err := get[Records](ctx, c, fmt.Sprintf("/log?after=%d", log.seq()))
		if err != nil {
			return err
		}
		if len(page.Records) == 0 {
			return c.checkHead(ctx, *log, page.Head)
		}
		for _, raw := range page.Records {
			if err := log.Append(raw); err != nil {
				return err
			}
			if log.seq() == pin.Seq && !log.Head.Hash().is(pin.Latest) {
				return fmt.Errorf("%w: record %d is not the one that this device saw before%s", ErrUntrusted, pin.Seq, afterRestore)
			}
		}
	}
}

const afterRestore = ": if the admin confirms that the database was restored, delete this device's pin and open the keyring again"

// checkHead fails unless the server's log has the record that ours ends in. An empty page alone does
// not show that: a restored log is shorter, or has grown to the same length with other keys.
func (c *Client) checkHead(ctx context.Context, log Log, serverHead []byte) error {
	if log.Head == nil || log.Head.Hash().is(serverHead) {
		return nil
	}
	// An older server names no head, so the record itself decides.
	page, err := get[Records](ctx, c, fmt.Sprintf("/log?after=%d", log.seq()-1))
	if err != nil {
		return err
	}
	if len(page.Records) == 0 || !bytes.Equal(page.Records[0], log.Head.Bytes()) {
		return fmt.Errorf("%w: the server has lost record %d, which this session has seen%s", ErrUntrusted, log.seq(), afterRestore)
	}
	return nil
}

// pinning keeps two sessions of one process from moving a pin back.
var pinning sync.Mutex

func (c *Client) pin(log Log) error {
	pinning.Lock()
	defer pinning.Unlock()
	pin, err := c.Pins.Load(c.Business)
	if err != nil {
		return err
	}
	if pin.Seq > log.seq() || log.Head == nil {
		return nil // A pin never moves back.
	}
	latest := log.Head.Hash()
	if pin.Seq == log.seq() {
		if !latest.is(pin.Latest) {
			return fmt.Errorf("%w: record %d is not the one that this device saw", ErrUntrusted, pin.Seq)
		}
		return nil
	}
	return c.Pins.Store(c.Business, Pin{First: log.First[:], Seq: log.seq(), Latest: latest[:]})
}

func (l Log) seq() uint32 {
	if l.Head == nil {
		return 0
	}
	return l.Head.Seq
}
