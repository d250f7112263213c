package authzen

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/postern/postern/internal/api/wire"
	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/platform/postgres"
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

	// batchContext is that of the batch that the question is an item of.
	batchContext strictjson.Object
}

// scope is the part of a context that is for Postern, and not for the rules.
type scope struct {
	Business    strictjson.Name `json:"business"`
	MinRevision string          `json:"min_revision"`
}

func scopeOf(context strictjson.Object) (scope, error) {
	var s scope
	if context == nil {
		return s, nil
	}
	if err := strictjson.UnmarshalOpen(context, &s); err != nil {
		return s, fmt.Errorf("context: %w", err)
	}
	return s, nil
}

// scope takes from the batch whatever an item's context leaves out, since leaving it out would widen the question.
func (q *question) scope() (scope, error) {
	own, err := scopeOf(q.Context)
	if err != nil {
		return scope{}, err
	}
	batch, err := scopeOf(q.batchContext)
	if err != nil {
		return scope{}, err
	}
	s := scope{Business: cmp.Or(own.Business, batch.Business), MinRevision: cmp.Or(own.MinRevision, batch.MinRevision)}
	if s.Business.Blank {
		return scope{}, errors.New("context.business is empty or null: give the business's id, or leave it out")
	}
	return s, nil
}

// sought is what a search leaves open.
type sought int

const (
	nothing sought = iota
	theSubject
	theResource
	theAction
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

func (q *question) request(caller decision.Caller, open sought) (decision.Request, error) {
	r := decision.Request{Transport: decision.AuthZEN, Caller: caller, Context: q.Context}
	err := cmp.Or(q.Subject.check("subject", open == theSubject), q.Resource.check("resource", open == theResource))
	if err == nil && open != theAction {
		if err = q.Action.check(); err == nil {
			r.Action, r.ActionProperties = q.Action.Name, q.Action.Properties
		}
	}
	if err != nil {
		return r, err
	}
	if r.Subject, r.SubjectProperties = nobody, q.Subject.Properties; q.isUser() {
		r.Subject = q.Subject.ID
	}
	if r.Resource = (policy.Resource{Type: q.Resource.Type, Attributes: q.Resource.Properties}); open != theResource {
		r.Resource.ID = q.Resource.ID
	}
	ours, err := q.scope()
	if err != nil {
		return r, err
	}
	if r.Business = directory.BusinessRef(ours.Business.Text); r.Business == "" {
		r.StrayBusinesses = append(strayBusinesses(q.Context), strayBusinesses(q.batchContext)...)
	}
	r.MinRevision, err = postgres.ParseRevision(ours.MinRevision)
	return r, err
}
