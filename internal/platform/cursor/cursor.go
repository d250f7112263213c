// Package cursor writes and reads the cursors of paged lists, and bounds the size of a page.
package cursor

import (
	"encoding/base64"
	"errors"
	"fmt"
	"hash/crc32"
	"strconv"
	"strings"
)

const (
	defaultPageSize = 100
	// MaxPageSize is the most that one page holds.
	MaxPageSize = 1000
)

// ErrForeign is for a cursor that is broken, or of another list.
var ErrForeign = errors.New("the cursor is not one that this list gave out")

// PageSize is how many items a page may hold. A limit of zero asks for the default.
func PageSize(limit int) int {
	if limit <= 0 {
		return defaultPageSize
	}
	return min(limit, MaxPageSize)
}

// List names a list in its cursors, since a cursor from another list would skip items in silence.
// The empty name is for a list that takes any cursor of the right form. A cursor grants nothing, so it needs no secret.
type List string

func (l List) prefix() string {
	if l == "" {
		return ""
	}
	return fmt.Sprintf("%08x", crc32.ChecksumIEEE([]byte(l)))
}

// Encode makes the cursor of the page that begins after a position.
func Encode(list List, position string) string {
	return base64.RawURLEncoding.EncodeToString([]byte(list.prefix() + position))
}

// Decode returns a cursor's position. That of the empty cursor, which asks for the first page, is zero.
func Decode[Position any](list List, cursor string, parse func(string) (Position, bool)) (Position, error) {
	var none Position
	if cursor == "" {
		return none, nil
	}
	decoded, err := base64.RawURLEncoding.DecodeString(cursor)
	if err != nil {
		return none, ErrForeign
	}
	text, isOurs := strings.CutPrefix(string(decoded), list.prefix())
	if !isOurs {
		return none, ErrForeign
	}
	position, ok := parse(text)
	if !ok {
		return none, ErrForeign
	}
	return position, nil
}

// ParseNumber reads the position in a list that is ordered by a number.
func ParseNumber(text string) (int64, bool) {
	n, err := strconv.ParseInt(text, 10, 64)
	return n, err == nil
}
