package decide

import (
	"cmp"
	"context"
	"errors"
	"net/http"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/postern/postern/internal/api/wire"
	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/sqlfilter"
	"github.com/postern/postern/internal/platform/cursor"
	"github.com/postern/postern/internal/platform/strictjson"
)

// ofType is a question about all resources of a type.
type ofType struct {
	commonFields

	Action  string            `json:"action"`
	Type    string            `json:"type"`
	Context strictjson.Object `json:"context"`
}

func (q *ofType) request(transport decision.Transport, caller decision.Caller) (decision.Request, error) {
	if q.Action == "" || q.Type == "" {
		return decision.Request{}, errors.New("give an action and a type")
	}
	c := check{permissionsQuestion: permissionsQuestion{commonFields: q.commonFields, Context: q.Context}, Action: q.Action}
	c.Resource.Value = &resource{Type: strictjson.Name{Text: q.Type}}
	return c.request(transport, caller)
}

type resourcesQuestion struct {
	ofType

	Cursor string `json:"cursor"`
	Limit  *int   `json:"limit"`
}

type resourcesAnswer struct {
	Items      []item  `json:"items"`
	NextCursor *string `json:"next_cursor"`
	outcome
}

type item struct {
	Type  string  `json:"type"`
	ID    string  `json:"id"`
	Level *string `json:"level"`
}

func orNull(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}

// listStatus is [transportStatus], but a question that cannot be answered must not pass for an empty answer.
func listStatus(v *decision.Verdict) int {
	if v.Code == decision.BadRequest {
		return http.StatusBadRequest
	}
	return transportStatus(v)
}

func (e endpoints) resources(ctx context.Context, caller decision.Caller, q *resourcesQuestion) (int, []byte, error) {
	wanted := decision.PageRequest{Cursor: q.Cursor}
	if q.Limit != nil {
		if *q.Limit < 1 || *q.Limit > cursor.MaxPageSize {
			return 0, nil, errors.New("limit must be from 1 to 1,000")
		}
		wanted.Limit = *q.Limit
	}
	request, err := q.request(decision.DecideResources, caller)
	if err != nil {
		return 0, nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, wire.ListTimeout)
	defer cancel()
	v, page := e.decider.Resources(ctx, &request, wanted)
	reply := resourcesAnswer{NextCursor: orNull(page.Next), outcome: outcomeOf(&v)}
	for _, visible := range page.Items {
		reply.Items = append(reply.Items, item{visible.Type, visible.ID, orNull(visible.Level)})
	}
	return listStatus(&v), wire.Marshal(&reply), nil
}

type sqlQuestion struct {
	ofType

	Columns  strictjson.Optional[sqlfilter.Columns] `json:"columns"`
	FirstArg *int                                   `json:"first_arg"`
}

type sqlAnswer struct {
	SQL  string           `json:"sql"`
	Args []jsontext.Value `json:"args"`
	outcome
}

func (e endpoints) sql(ctx context.Context, caller decision.Caller, q *sqlQuestion) (int, []byte, error) {
	const mostParameters = 65_535
	request, err := q.request(decision.DecideSQL, caller)
	if err != nil {
		return 0, nil, err
	}
	first := *cmp.Or(q.FirstArg, new(1))
	if first < 1 || first > mostParameters {
		return 0, nil, errors.New("first_arg must be from 1 to 65,535")
	}
	if q.Columns.Null {
		return 0, nil, errors.New("columns is null: give the columns, or leave it out")
	}
	columns := *cmp.Or(q.Columns.Value, new(sqlfilter.Columns))
	if err := columns.Check(); err != nil {
		return 0, nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, wire.ListTimeout)
	defer cancel()
	v, f := e.decider.Filter(ctx, &request, columns, first)
	reply := sqlAnswer{SQL: f.SQL, outcome: outcomeOf(&v)}
	for _, arg := range f.Args {
		if arg.List != nil {
			reply.Args = append(reply.Args, wire.Marshal(arg.List))
		} else {
			reply.Args = append(reply.Args, wire.Marshal(arg.Text))
		}
	}
	return listStatus(&v), wire.Marshal(&reply), nil
}
