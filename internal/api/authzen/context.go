package authzen

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/platform/strictjson"
)

// contextFields is a context as Postern itself reads it. The rules get its text whole.
type contextFields struct {
	Business    strictjson.Name           `json:"business"`
	MinRevision string                    `json:"min_revision"`
	Others      map[string]jsontext.Value `json:",embed"`
}

func parseContext(text strictjson.Object) (contextFields, error) {
	if text == nil {
		return contextFields{}, nil
	}
	var fields contextFields
	if err := strictjson.UnmarshalOpen(text, &fields); err != nil {
		return contextFields{}, fmt.Errorf("context: %w", err)
	}
	return fields, nil
}

// batchContext is a batch's own context, parsed once for all its items. The zero value is for a question outside any batch.
type batchContext struct {
	text   strictjson.Object
	fields contextFields
	strays []decision.StrayBusiness
	// err is reported by each item, and not by the batch.
	err error
}

func readBatchContext(text strictjson.Object) batchContext {
	fields, err := parseContext(text)
	if err != nil {
		return batchContext{err: err}
	}
	return batchContext{text: text, fields: fields, strays: strayBusinesses(fields.Others)}
}

// setContext gives a request its context, business and revision. An item's context replaces the batch's for the rules.
// It still inherits a business or a revision that it leaves out, since leaving one out would widen the question.
func setContext(r *decision.Request, text strictjson.Object, batch batchContext) error {
	own, err := parseContext(text)
	if err != nil {
		return err
	}
	if batch.err != nil {
		return batch.err
	}
	business := cmp.Or(own.Business, batch.fields.Business)
	if business.Blank {
		return errors.New("context.business is empty or null: give the business's id, or leave it out")
	}
	revision, err := postgres.ParseRevision(cmp.Or(own.MinRevision, batch.fields.MinRevision))
	if err != nil {
		return err
	}

	r.Context = text
	if text == nil {
		r.Context = batch.text
	}
	r.MinRevision = revision
	r.Business = directory.BusinessRef(business.Text)
	if r.Business == "" {
		r.StrayBusinesses = append(strayBusinesses(own.Others), batch.strays...)
	}
	return nil
}
