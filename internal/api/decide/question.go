package decide

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/postern/postern/internal/api/wire"
	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/platform/strictjson"
)

// about says whom and where a question concerns.
type about struct {
	Business    string   `json:"business"`
	Subject     *subject `json:"subject"`
	MinRevision string   `json:"min_revision"`
}

type resource struct {
	Type string `json:"type"`
	ID   string `json:"id"`
	// Raw, to tell one that is left out from one that the app failed to fill in.
	Business   jsontext.Value    `json:"business"`
	Attributes strictjson.Object `json:"attributes"`
}

type subject struct {
	ID string `json:"id"`
}

// who is the body of /decide/subject.
type who struct {
	about

	SignedIn bool `json:"signed_in"`
}

// situation is the body of /decide/permissions.
type situation struct {
	about

	Resource *resource         `json:"resource"`
	Context  strictjson.Object `json:"context"`
}

// check is the body of /decide, and one item of a batch.
type check struct {
	situation

	Action  string       `json:"action"`
	Request *httpRequest `json:"request"`
	Explain bool         `json:"explain"`
}

type httpRequest struct {
	Method  string            `json:"method"`
	Path    string            `json:"path"`
	Host    string            `json:"host"`
	Headers map[string]string `json:"headers"`
	Body    jsontext.Value    `json:"body"`
}

// batch gives each check its own fields of about, where the check has none.
type batch struct {
	about

	Checks wire.Batch[check] `json:"checks"`
}

func (s *situation) request(way decision.Way, caller decision.Caller) (decision.Request, error) {
	revision, err := postgres.ParseRevision(s.MinRevision)
	r := decision.Request{Way: way, Caller: caller, Business: s.Business, MinRevision: revision, Context: s.Context}
	if sent := s.Resource; sent != nil {
		r.Resource = policy.Resource{Type: sent.Type, ID: sent.ID, Attributes: sent.Attributes}
		if sent.Business != nil && (strictjson.Unmarshal(sent.Business, &r.Resource.Business) != nil || r.Resource.Business == "") {
			return r, errors.New("resource.business must be a business's id: leave it out only where the resource has none")
		}
	}
	if s.Subject != nil {
		if r.Subject = s.Subject.ID; r.Subject == "" {
			return r, errors.New("subject needs an id: a user's id or Auth0 id")
		}
	}
	return r, err
}

func (c *check) request(way decision.Way, caller decision.Caller) (decision.Request, error) {
	r, err := c.situation.request(way, caller)
	r.Action, r.Explain = c.Action, c.Explain
	switch {
	case err != nil:
		return r, err
	case (c.Action == "") == (c.Request == nil):
		return r, errors.New("give either an action or a request")
	case c.Request == nil:
		return r, wire.CheckAction(c.Action)
	case c.Resource != nil:
		return r, errors.New("a request takes its resource from its route: leave resource out, or name an action")
	case c.Request.Method == "" || c.Request.Path == "":
		return r, errors.New("a request needs a method and a path")
	}
	r.HTTP = c.Request.toPipeline()
	return r, nil
}

func (h *httpRequest) toPipeline() *decision.HTTPRequest {
	headers := wire.HeaderMap{}
	for name, value := range h.Headers {
		headers.Add(name, value)
	}
	if h.Body.Kind() == 'n' {
		h.Body = nil // A variable that was never set must not pass for a whole body.
	}
	cut := h.Body == nil && wire.BodyCut(h.Method, headers, 0)
	if h.Body != nil {
		// The app has parsed the body already, and sends it as JSON whatever it was.
		headers["content-type"] = "application/json"
		delete(headers, "content-encoding")
	}
	return &decision.HTTPRequest{Method: h.Method, Host: h.Host, Target: h.Path, Headers: headers, Body: h.Body, BodyCut: cut}
}

func (b *batch) requests(caller decision.Caller) ([]decision.Request, error) {
	if len(b.Checks) == 0 {
		return nil, errors.New("checks is empty: a batch needs at least one")
	}
	requests := make([]decision.Request, len(b.Checks))
	for i := range b.Checks {
		c := &b.Checks[i]
		c.Business, c.Subject = cmp.Or(c.Business, b.Business), cmp.Or(c.Subject, b.Subject)
		c.MinRevision = cmp.Or(c.MinRevision, b.MinRevision)
		var err error
		if requests[i], err = c.request(decision.DecideBatch, caller); err != nil {
			return nil, fmt.Errorf("checks.%d: %w", i, err)
		}
	}
	return requests, nil
}
