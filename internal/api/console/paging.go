package console

import "github.com/postern/postern/internal/manage/page"

const pageSize = 50

// pager is the links below a list.
type pager struct{ First, Next string }

// Pager makes the links for the list whose cursor is in a query parameter.
func (req *request) Pager(parameter string, next *string) (p pager) {
	if req.Query(parameter) != "" {
		p.First = req.URLWith(parameter, "")
	}
	if next != nil {
		p.Next = req.URLWith(parameter, *next)
	}
	return p
}

func (req *request) paging(parameter string) page.Request {
	return page.Request{Cursor: req.Query(parameter), Limit: pageSize}
}

// allPages reads a list to its end.
func allPages[T any](fetch func(page.Request) (page.Page[T], error)) ([]T, error) {
	var all []T
	next := page.Request{Limit: 1000}
	for {
		found, err := fetch(next)
		if err != nil {
			return nil, err
		}
		all = append(all, found.Items...)
		if found.NextCursor == nil {
			return all, nil
		}
		next.Cursor = *found.NextCursor
	}
}
