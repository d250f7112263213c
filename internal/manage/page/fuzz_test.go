package page

import (
	"testing"

	"github.com/google/uuid"

	"github.com/postern/postern/internal/platform/cursor"
)

// FuzzCursor checks that whatever a cursor holds, only a good id or a position that is not negative reaches a query.
func FuzzCursor(f *testing.F) {
	for _, key := range []string{uuid.Max.String(), "9223372036854775807", "-1"} {
		f.Add(*Of(Request{Limit: 1}, []string{key, ""}, func(row *string) string { return *row }).NextCursor, 1)
	}
	f.Fuzz(func(t *testing.T, sent string, limit int) {
		r := Request{Cursor: sent, Limit: limit}
		if id, _ := r.AfterID(); id != nil && uuid.MustParse(*id).String() != *id {
			t.Fatalf("%q gave the id %q", sent, *id)
		}
		_, _ = ByPosition(r, func(skip int64, most int) ([]int, error) {
			if skip < 0 || most < 2 || most > cursor.MaxPageSize+1 {
				t.Fatalf("%+v asks for %d rows after %d", r, most, skip)
			}
			return make([]int, most), nil
		})
	})
}
