package jobs

import (
	"context"
	"time"

	"github.com/riverqueue/river"
)

// Daily runs fn once a day at an hour of UTC, on one of the replicas.
func Daily(q *Queue, name string, hour int, fn func(context.Context) error) {
	Define(q, name, MainLane, func(ctx context.Context, _ Job[struct{}]) error { return fn(ctx) })
	// Only River's elected leader schedules. The day in the job covers a change of leader at that moment.
	q.client.PeriodicJobs().Add(river.NewPeriodicJob(daily{hour, q.Now}, func() (river.JobArgs, *river.InsertOpts) {
		return args{Day: q.Now().UTC().Format(time.DateOnly), kind: name}, &river.InsertOpts{UniqueOpts: river.UniqueOpts{ByArgs: true}}
	}, nil))
}

type daily struct {
	hour int
	now  func() time.Time
}

// Next implements river.PeriodicSchedule. River's times are the machine's, which a test's clock may be ahead of.
func (d daily) Next(after time.Time) time.Time {
	const day = 24 * time.Hour
	ahead := time.Until(d.now()).Round(time.Second)
	offset := time.Duration(d.hour) * time.Hour
	return after.Add(ahead - offset).Truncate(day).Add(day + offset - ahead)
}
