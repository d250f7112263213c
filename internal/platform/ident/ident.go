// Package ident reads ids, and tells a business's id from the text by which a caller names a business.
package ident

import (
	"strings"

	"github.com/google/uuid"
)

// BusinessID is a business's id, as Postgres writes it. It comes from the database, or from resolving what a caller sent.
type BusinessID string

// ParseUUID returns a UUID as Postgres writes it. It takes capitals, and no other spelling.
func ParseUUID(text string) (string, bool) {
	const length = 36
	return strings.ToLower(text), len(text) == length && uuid.Validate(text) == nil
}
