package authzen

import (
	"cmp"
	"context"
	"errors"
	"iter"

	"github.com/postern/postern/internal/api/wire"
	"github.com/postern/postern/internal/decision"
)

type evaluation struct {
	question

	Options options `json:"options"`
}

type evaluations struct {
	evaluation

	Items wire.Batch[question] `json:"evaluations"`
}

type options struct {
	Semantic string `json:"evaluations_semantic"`
	// Reasons asks for a context on every answer. Without it there is none, since clients compare answers whole.
	Reasons bool `json:"reasons"`
}

// answer is one decision, or a batch of them.
type answer struct {
	Decision    *bool         `json:"decision,omitzero"`
	Context     answerContext `json:"context,omitzero"`
	Evaluations []answer      `json:"evaluations,omitzero"`
}

type answerContext struct {
	Error      *errorBody    `json:"error,omitzero"`
	Code       decision.Code `json:"code,omitzero"`
	Reason     string        `json:"reason,omitzero"`
	DecisionID string        `json:"decision_id,omitzero"`
}

func (o options) answer(v *decision.Verdict) answer {
	a := answer{Decision: new(v.Allow())}
	if o.Reasons {
		a.Context = answerContext{Code: v.Code, Reason: v.Reason, DecisionID: v.ID}
	}
	return a
}

// itemAnswer carries its own error, since one item's must not fail the batch.
func (o options) itemAnswer(v *decision.Verdict) answer {
	a := o.answer(v)
	if err := failureOf(v); err != nil {
		a.Context.Error = errorBodyOf(err)
	}
	return a
}

// stopper returns the test of whether a decision ends the batch.
func (o options) stopper() (func(allowed bool) bool, error) {
	switch o.Semantic {
	case "", "execute_all":
		return func(bool) bool { return false }, nil
	case "deny_on_first_deny":
		return func(allowed bool) bool { return !allowed }, nil
	case "permit_on_first_permit":
		return func(allowed bool) bool { return allowed }, nil
	}
	return nil, errors.New("options.evaluations_semantic must be execute_all, deny_on_first_deny or permit_on_first_permit")
}

func (e endpoints) evaluation(ctx context.Context, caller decision.Caller, q *evaluation) (answer, error) {
	request, err := q.request(caller, noSearch)
	if err != nil {
		return answer{}, err
	}
	v := e.decider.Decide(ctx, &request)
	if err := failureOf(&v); err != nil {
		return answer{}, err
	}
	return q.Options.answer(&v), nil
}

func (e endpoints) evaluations(ctx context.Context, caller decision.Caller, q *evaluations) (answer, error) {
	stops, err := q.Options.stopper()
	if err != nil {
		return answer{}, err
	}
	if len(q.Items) == 0 {
		return e.evaluation(ctx, caller, &q.evaluation)
	}
	requests, malformed := q.requests(caller)
	next, stop := iter.Pull2(e.decider.DecideAll(ctx, requests))
	defer stop()
	var all answer
	for i := range q.Items {
		var one answer
		if err := malformed[i]; err != nil {
			one = answer{Decision: new(false), Context: answerContext{Error: errorBodyOf(err)}}
		} else {
			_, v, _ := next()
			one = q.Options.itemAnswer(&v)
		}
		all.Evaluations = append(all.Evaluations, one)
		if stops(*one.Decision) {
			break
		}
	}
	return all, nil
}

// requests has one request for each well-formed item, and by index the errors of the others, which the batch goes on without.
func (q *evaluations) requests(caller decision.Caller) (requests []decision.Request, malformed map[int]error) {
	malformed = map[int]error{}
	batch := readBatchContext(q.Context)
	for i, item := range q.Items {
		item.Subject = cmp.Or(item.Subject, q.Subject)
		item.Action = cmp.Or(item.Action, q.Action)
		item.Resource = cmp.Or(item.Resource, q.Resource)
		request, err := item.requestIn(batch, caller, noSearch)
		if err != nil {
			malformed[i] = err
			continue
		}
		requests = append(requests, request)
	}
	return requests, malformed
}
