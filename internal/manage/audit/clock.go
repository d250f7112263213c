package audit

import (
	"context"
	"fmt"
	"time"

	"github.com/postern/postern/internal/platform/postgres"
)

// ClockTolerance is how far clocks may differ before that is a fault. After a
// smaller step back, entries take the time of the one that they follow.
const ClockTolerance = time.Minute

// clockCorrection is the record that lets a chain return to the present, if its head is dated in the future.
func (head *Head) clockCorrection(now time.Time) []Record {
	if head.At.Sub(now) <= ClockTolerance {
		return nil
	}
	return []Record{{systemActor, Event{Action: ClockWentBack, Entity: AuditLog, EntityID: string(head.BusinessID), Details: Details{LastAt: new(head.At)}}}}
}

// A seqRange is a range of seq, both ends included. It is empty if last is less than first.
type seqRange struct{ first, last int64 }

func (s seqRange) size() int64 { return max(s.last-s.first+1, 0) }

// orderedRanges cuts a chain wherever the clock went back, so that each part is in the order of time. There is at least one.
func orderedRanges(ctx context.Context, source postgres.Reader) ([]seqRange, error) {
	var first, last int64
	var cuts []int64
	err := source.Each(ctx, `
		select coalesce(min(seq), 1), coalesce(max(seq), 0), array(select seq from postern.audit_entries where action = $1 order by seq)
		from postern.audit_entries`, []any{ClockWentBack}, []any{&first, &last, &cuts}, func() error { return nil })
	if err != nil {
		return nil, fmt.Errorf("reading the chain's bounds: %w", err)
	}
	var ranges []seqRange
	for _, cut := range cuts {
		if cut > first {
			ranges = append(ranges, seqRange{first, cut - 1})
			first = cut
		}
	}
	return append(ranges, seqRange{first, last}), nil
}

// between narrows an ordered range to the entries from one time on and before another. A zero time is no limit.
func (s seqRange) between(ctx context.Context, source postgres.Reader, from, to time.Time) (seqRange, error) {
	if !from.IsZero() {
		first, err := s.firstAtOrAfter(ctx, source, from)
		if err != nil {
			return seqRange{}, err
		}
		s.first = first
	}
	if !to.IsZero() {
		end, err := s.firstAtOrAfter(ctx, source, to)
		if err != nil {
			return seqRange{}, err
		}
		s.last = end - 1
	}
	return s, nil
}

// firstAtOrAfter is a binary search of an ordered range. It gives last+1 for none.
func (s seqRange) firstAtOrAfter(ctx context.Context, source postgres.Reader, at time.Time) (int64, error) {
	found, err := postgres.Column[int64](ctx, source, `
		with recursive search (low, high) as (
			select $1::bigint, $2::bigint + 1
			union all
			select case when early then middle + 1 else low end, case when early then high else middle end
			from (select low, high, (low + high) / 2 as middle from search where low < high) halves
			cross join lateral (select coalesce((select at < $3 from postern.audit_entries where seq = middle), true) as early offset 0) probe
		)
		select max(low) from search`, s.first, s.last, at)
	if err != nil {
		return 0, fmt.Errorf("searching the chain by time: %w", err)
	}
	return found[0], nil
}
