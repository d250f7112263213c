package authzen

import (
	"errors"
	"fmt"

	"github.com/postern/postern/internal/api/wire"
	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/platform/strictjson"
)

// entity is a subject or a resource.
type entity struct {
	Type       string            `json:"type"`
	ID         string            `json:"id"`
	Properties strictjson.Object `json:"properties,omitzero"`
}

type action struct {
	Name       string            `json:"name"`
	Properties strictjson.Object `json:"properties,omitzero"`
}

type question struct {
	Subject  *entity           `json:"subject"`
	Action   *action           `json:"action"`
	Resource *entity           `json:"resource"`
	Context  strictjson.Object `json:"context"`
}

// searchTarget is what a search leaves open.
type searchTarget int

const (
	noSearch searchTarget = iota
	subjectSearch
	resourceSearch
	actionSearch
)

// isUser reports whether the subject is of a type that Postern has.
func (q *question) isUser() bool { return q.Subject.Type == "user" || q.Subject.Type == "identity" }

func (e *entity) check(name string, open bool) error {
	switch {
	case e == nil:
		return fmt.Errorf("%s is missing", name)
	case e.Type == "":
		return fmt.Errorf("%s.type is missing", name)
	case e.ID == "" && !open:
		return fmt.Errorf("%s.id is missing", name)
	}
	return nil
}

func (a *action) check() error {
	if a == nil || a.Name == "" {
		return errors.New("action.name is missing")
	}
	return wire.CheckAction(a.Name)
}

// nobody is a subject that no user can be.
const nobody = "\x00"

// check reports the first part that is missing, other than the one that a search leaves open.
func (q *question) check(open searchTarget) error {
	if err := q.Subject.check("subject", open == subjectSearch); err != nil {
		return err
	}
	if err := q.Resource.check("resource", open == resourceSearch); err != nil {
		return err
	}
	if open == actionSearch {
		return nil
	}
	return q.Action.check()
}

func (q *question) request(caller decision.Caller, open searchTarget) (decision.Request, error) {
	return q.requestIn(batchContext{}, caller, open)
}

// requestIn is [question.request] for an item of a batch.
func (q *question) requestIn(batch batchContext, caller decision.Caller, open searchTarget) (decision.Request, error) {
	if err := q.check(open); err != nil {
		return decision.Request{}, err
	}
	r := decision.Request{
		Transport:         decision.AuthZEN,
		Caller:            caller,
		Subject:           nobody,
		SubjectProperties: q.Subject.Properties,
		Resource:          policy.Resource{Type: q.Resource.Type, Attributes: q.Resource.Properties},
	}
	if q.isUser() {
		r.Subject = q.Subject.ID
	}
	if open != resourceSearch {
		r.Resource.ID = q.Resource.ID
	}
	if open != actionSearch {
		r.Action = q.Action.Name
		r.ActionProperties = q.Action.Properties
	}
	if err := setContext(&r, q.Context, batch); err != nil {
		return decision.Request{}, err
	}
	return r, nil
}
