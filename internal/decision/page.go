package decision

import (
	"encoding/base64"
	"fmt"
	"hash/crc32"
	"strings"
)

const (
	defaultPage = 100
	// MaxPage is the most that one page holds.
	MaxPage = 1000
)

var errCursor = Refuse(BadRequest, "the cursor is not one that this list gave out")

// PageRequest asks for one page of a list.
type PageRequest struct {
	Cursor string
	Limit  int // zero for the default
}

// Size is how many items the page may hold.
func (r PageRequest) Size() int {
	if r.Limit <= 0 {
		return defaultPage
	}
	return min(r.Limit, MaxPage)
}

// Page is some of a list. Only an empty Next ends the list: a page can be short before that.
type Page[T any] struct {
	Items []T
	Next  string
}

// A cursor names its list, since one from another would skip items in silence. It grants nothing, and needs no secret.
func cursorPrefix(list string) string { return fmt.Sprintf("%08x", crc32.ChecksumIEEE([]byte(list))) }

// pageStart is the position after which the page begins. It is zero for the first.
func pageStart[K any](r PageRequest, list string, parse func(string) (K, bool)) (position K, err error) {
	if r.Cursor == "" {
		return position, nil
	}
	text, err := base64.RawURLEncoding.DecodeString(r.Cursor)
	rest, ours := strings.CutPrefix(string(text), cursorPrefix(list))
	position, readable := parse(rest)
	if err != nil || !ours || !readable {
		return position, errCursor
	}
	return position, nil
}

// pager fills a page from candidates that come in order.
type pager[T any] struct {
	Page[T]

	list string
	// The page ends at size items, or after patience candidates.
	size, maxExamined int
	last              string
}

// offer takes a candidate, and reports whether the page wants another.
func (p *pager[T]) offer(item T, belongs bool, position string) bool {
	if belongs && len(p.Items) == p.size || p.maxExamined == 0 {
		p.Next = base64.RawURLEncoding.EncodeToString([]byte(cursorPrefix(p.list) + p.last))
		return false
	}
	if belongs {
		p.Items = append(p.Items, item)
	}
	p.last = position
	p.maxExamined--
	return true
}
