package decision

import "github.com/postern/postern/internal/platform/cursor"

// PageRequest asks for one page of a list.
type PageRequest struct {
	Cursor string
	Limit  int // zero for the default
}

// Size is how many items the page may hold.
func (r PageRequest) Size() int { return cursor.PageSize(r.Limit) }

// Page is some of a list. Only an empty Next ends the list: a page can be short before that.
type Page[T any] struct {
	Items []T
	Next  string
}

// pageStart is the position after which the page begins. It is zero for the first.
func pageStart[Position any](r PageRequest, list cursor.List, parse func(string) (Position, bool)) (Position, error) {
	position, err := cursor.Decode(list, r.Cursor, parse)
	if err != nil {
		return position, Refuse(BadRequest, err.Error())
	}
	return position, nil
}

// unlimited is a pager's maxExamined where it may examine any number of candidates.
const unlimited = -1

// pager fills a page from candidates that come in order.
type pager[T any] struct {
	Page[T]

	list cursor.List
	// The page ends at size items, or once maxExamined has counted down to zero.
	size, maxExamined int
	last              string
}

// offer takes a candidate, and reports whether the page wants another.
func (p *pager[T]) offer(item T, belongs bool, position string) bool {
	overflows := belongs && len(p.Items) == p.size
	if overflows || p.maxExamined == 0 {
		p.Next = cursor.Encode(p.list, p.last)
		return false
	}
	if belongs {
		p.Items = append(p.Items, item)
	}
	p.last = position
	p.maxExamined--
	return true
}
