// Package page cuts lists into pages by cursor, so that none ends in silence.
package page

import (
	"strconv"

	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/cursor"
	"github.com/postern/postern/internal/platform/ident"
)

// unnamed is the list in every cursor of /v1, whose cursors do not say which list they are of.
const unnamed cursor.List = ""

// Request asks for one page.
type Request struct {
	Cursor string `query:"cursor" doc:"The next_cursor of the page before."`
	Limit  int    `query:"limit" minimum:"1" maximum:"1000" default:"100"`
}

// Page is some of a list.
type Page[T any] struct {
	Items      []T     `json:"items" nullable:"false"`
	NextCursor *string `json:"next_cursor" doc:"Null on the last page."`
}

func (r Request) size() int { return cursor.PageSize(r.Limit) }

// Fetch is how many rows to ask for: one more than fits shows whether another page follows.
func (r Request) Fetch() int { return r.size() + 1 }

// AfterID reads the cursor of a list ordered by UUID. It is nil on the first page.
func (r Request) AfterID() (*string, error) { return after(r, ident.ParseUUID) }

// AfterNumber reads the cursor of a list ordered by a number. It is nil on the first page.
func (r Request) AfterNumber() (*int64, error) { return after(r, cursor.ParseNumber) }

func after[Position any](r Request, parse func(string) (Position, bool)) (*Position, error) {
	if r.Cursor == "" {
		return nil, nil
	}
	position, err := cursor.Decode(unnamed, r.Cursor, parse)
	if err != nil {
		return nil, problem.New(problem.BadRequest, "%v", err)
	}
	return &position, nil
}

// Of makes a page from up to [Request.Fetch] rows.
func Of[T any](r Request, rows []T, key func(*T) string) Page[T] {
	if len(rows) <= r.size() {
		return Page[T]{Items: append([]T{}, rows...)}
	}
	rows = rows[:r.size()]
	last := &rows[len(rows)-1]
	return Page[T]{Items: rows, NextCursor: new(cursor.Encode(unnamed, key(last)))}
}

// ByPosition pages a list that is sorted for people. A row can be missed or repeated if the list changes between pages.
func ByPosition[T any](r Request, fetch func(skip int64, most int) ([]T, error)) (Page[T], error) {
	after, err := r.AfterNumber()
	if err != nil {
		return Page[T]{}, err
	}
	var skip int64
	if after != nil {
		skip = max(*after, 0)
	}
	rows, err := fetch(skip, r.Fetch())
	if err != nil {
		return Page[T]{}, err
	}
	next := strconv.FormatInt(skip+int64(r.size()), 10)
	return Of(r, rows, func(*T) string { return next }), nil
}
