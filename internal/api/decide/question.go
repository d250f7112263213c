package decide

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/postern/postern/internal/api/wire"
	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/platform/strictjson"
)

// commonFields are in every question: its business, its subject and its revision.
type commonFields struct {
	Business    strictjson.Name              `json:"business"`
	Subject     strictjson.Optional[subject] `json:"subject"`
	MinRevision string                       `json:"min_revision"`
}

type resource struct {
	Type       strictjson.Name   `json:"type"`
	ID         strictjson.Name   `json:"id"`
	Business   strictjson.Name   `json:"business"`
	Attributes strictjson.Object `json:"attributes"`
}

type subject struct {
	ID string `json:"id"`
}

// subjectQuestion is the body of /decide/subject.
type subjectQuestion struct {
	commonFields

	SignedIn bool `json:"signed_in"`
}

// permissionsQuestion is the body of /decide/permissions.
type permissionsQuestion struct {
	commonFields

	Resource strictjson.Optional[resource] `json:"resource"`
	Context  strictjson.Object             `json:"context"`
}

// check is the body of /decide, and one item of a batch.
type check struct {
	permissionsQuestion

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

// batch gives each check its own common fields, where the check has none.
type batch struct {
	commonFields

	Checks wire.Batch[check] `json:"checks"`
}

func (s *permissionsQuestion) request(transport decision.Transport, caller decision.Caller) (decision.Request, error) {
	r := decision.Request{Transport: transport, Caller: caller, Business: directory.BusinessRef(s.Business.Text), Context: s.Context}
	if s.Business.Blank {
		return decision.Request{}, errors.New("business is empty or null: give the business's id, or leave it out")
	}
	if named := s.Subject.Value; named != nil {
		if named.ID == "" {
			return decision.Request{}, errors.New("subject needs an id: a user's id or Auth0 id")
		}
		r.Subject = named.ID
	}
	if s.Resource.Null {
		r.Blank = []policy.Unknown{{}}
	}
	if sent := s.Resource.Value; sent != nil {
		if sent.Business.Blank {
			return decision.Request{}, errors.New("resource.business must be a business's id: leave it out only where the resource has none")
		}
		r.Resource = policy.Resource{Type: sent.Type.Text, ID: sent.ID.Text, Business: sent.Business.Text, Attributes: sent.Attributes}
		r.Blank = sent.blanks()
	}
	revision, err := postgres.ParseRevision(s.MinRevision)
	if err != nil {
		return decision.Request{}, err
	}
	r.MinRevision = revision
	return r, nil
}

func (r *resource) blanks() []policy.Unknown {
	var parts []policy.Unknown
	if r.Type.Blank {
		parts = append(parts, policy.Unknown{"type"})
	}
	if r.ID.Blank {
		parts = append(parts, policy.Unknown{"id"})
	}
	return parts
}

func (c *check) request(transport decision.Transport, caller decision.Caller) (decision.Request, error) {
	r, err := c.permissionsQuestion.request(transport, caller)
	if err != nil {
		return decision.Request{}, err
	}
	r.Action = c.Action
	r.Explain = c.Explain
	hasAction := c.Action != ""
	hasRequest := c.Request != nil
	switch {
	case hasAction == hasRequest:
		return decision.Request{}, errors.New("give either an action or a request")
	case hasAction:
		if err := wire.CheckAction(c.Action); err != nil {
			return decision.Request{}, err
		}
		return r, nil
	case c.Resource.Value != nil:
		return decision.Request{}, errors.New("a request takes its resource from its route: leave resource out, or name an action")
	case c.Request.Method == "" || c.Request.Path == "":
		return decision.Request{}, errors.New("a request needs a method and a path")
	}
	headers := wire.HeaderMap{}
	for name, value := range c.Request.Headers {
		headers.Add(name, value)
	}
	r.HTTP = c.Request.toPipeline(headers)
	r.Blank = nil
	// The app may describe the end user's X-Business-Id, and forget to pass it on.
	r.Caller.Business = cmp.Or(caller.Business, decision.BusinessIn(headers))
	return r, nil
}

func (h *httpRequest) toPipeline(headers wire.HeaderMap) *decision.HTTPRequest {
	if h.Body.Kind() == 'n' {
		h.Body = nil // A variable that was never set must not pass for a whole body.
	}
	cut := h.Body == nil && wire.BodyCut(h.Method, headers, nil)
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
		if c.Subject.Null && b.Subject.Value != nil {
			return nil, fmt.Errorf("checks.%d: subject is null: leave it out to ask about the batch's subject", i)
		}
		c.Business = cmp.Or(c.Business, b.Business)
		c.Subject.Value = cmp.Or(c.Subject.Value, b.Subject.Value)
		c.MinRevision = cmp.Or(c.MinRevision, b.MinRevision)
		request, err := c.request(decision.DecideBatch, caller)
		if err != nil {
			return nil, fmt.Errorf("checks.%d: %w", i, err)
		}
		requests[i] = request
	}
	return requests, nil
}
