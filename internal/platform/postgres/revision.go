package postgres

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
)

// Revision names a write. It is the id of its transaction. Zero is none.
type Revision int64

// Latest stands for every write so far. No snapshot includes it.
const Latest Revision = math.MaxInt64

// Revision is this transaction's.
func (tx *Tx) Revision(ctx context.Context) (Revision, error) {
	var r Revision
	err := tx.QueryRow(ctx, "select pg_current_xact_id()::text::bigint").Scan(&r)
	if err != nil {
		return 0, fmt.Errorf("reading the transaction's id: %w", err)
	}
	return r, nil
}

// ParseRevision reads what [Revision.String] wrote.
func ParseRevision(text string) (Revision, error) {
	if text == "" {
		return 0, nil
	}
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil || n <= 0 {
		return 0, errors.New("min_revision must be the Postern-Revision header of a write, unchanged")
	}
	return Revision(n), nil
}

func (r Revision) String() string {
	if r == 0 {
		return ""
	}
	return strconv.FormatInt(int64(r), 10)
}

// Snapshot is the transactions that had ended at one moment. Ids are given out
// at the start of a transaction, so a lower one may end later than a higher.
type Snapshot struct {
	next    Revision
	running []Revision
}

// Includes reports whether the write had ended.
func (s Snapshot) Includes(r Revision) bool { return r < s.next && !slices.Contains(s.running, r) }
