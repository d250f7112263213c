// Package jobs runs work that must outlive a request, a replica and an outage
// of whatever it calls. It is River, with typed payloads that are encrypted at rest.
//
// A job runs at least once, so every handler must be safe to repeat. River
// stores a handler's error, so that must hold nothing personal.
package jobs

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/riverqueue/river"

	"github.com/postern/postern/internal/platform/fieldcrypt"
	"github.com/postern/postern/internal/platform/postgres"
)

const (
	// Timeout bounds one attempt.
	Timeout = time.Minute
	// The pauses double from a second up to an hour, so twenty attempts span about eight hours.
	maxAttempts  = 20
	longestPause = time.Hour
	stopTimeout  = 10 * time.Second
)

// A Lane has workers of its own, so that a slow service holds up only the jobs that need it.
type Lane string

// The lanes.
const (
	Auth0Lane Lane = "auth0"
	MailLane  Lane = "mail"
	MainLane  Lane = river.QueueDefault
)

// Config holds the dependencies of a [Queue].
type Config struct {
	DB      *postgres.DB
	Keys    *fieldcrypt.Keys
	Now     func() time.Time
	Log     *slog.Logger
	Metrics prometheus.Registerer
}

// Queue takes jobs, and works them while [Queue.Run] is under way.
type Queue struct {
	Config

	client   *postgres.River
	workers  *river.Workers
	attempts *prometheus.CounterVec
}

// New returns a Queue with no kinds of job. Define them before it runs.
func New(c Config) (*Queue, error) {
	q := &Queue{Config: c, workers: river.NewWorkers()}
	q.attempts = promauto.With(c.Metrics).NewCounterVec(prometheus.CounterOpts{
		Name: "postern_job_attempts_total", Help: "Attempts at background jobs, by kind and result.",
	}, []string{"kind", "result"})
	var err error
	q.client, err = c.DB.River(&river.Config{
		Workers: q.workers,
		Queues:  map[string]river.QueueConfig{string(MainLane): {MaxWorkers: 2}, string(Auth0Lane): {MaxWorkers: 4}, string(MailLane): {MaxWorkers: 4}},
		// Polling works through any pooler.
		PollOnly: true, FetchPollInterval: 300 * time.Millisecond,
		// During an upgrade, an old replica leaves a new kind of job to the new ones.
		FetchOnlyKnownKinds: true,
		JobTimeout:          Timeout, RescueStuckJobsAfter: 2 * Timeout, MaxAttempts: maxAttempts, SoftStopTimeout: stopTimeout / 2,
		ReindexerSchedule: river.NeverSchedule(), // It would need to own the tables.
		Logger:            slog.New(warnings{c.Log.Handler()}),
	})
	if err != nil {
		return nil, fmt.Errorf("setting up the job queue: %w", err)
	}
	return q, nil
}

// warnings keeps River's chatter out of the log.
type warnings struct{ slog.Handler }

func (w warnings) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && w.Handler.Enabled(ctx, level)
}

// Run works jobs until ctx ends, and gives those under way a few seconds.
func (q *Queue) Run(ctx context.Context) {
	for {
		err := q.client.Start(ctx)
		if err == nil {
			break
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(time.Second):
			q.Log.Error("could not start the background jobs", "error", err)
		}
	}
	<-ctx.Done()
	select {
	case <-q.client.Stopped():
	case <-time.After(stopTimeout):
	}
}

// Job is one attempt at a job.
type Job[T any] struct {
	Payload T
	// NextTry is when it runs again if this attempt fails. It is zero on the last.
	NextTry time.Time
}

// Kind is a kind of job whose payload is a T.
type Kind[T any] struct {
	river.WorkerDefaults[args]

	queue  *Queue
	name   string
	lane   Lane
	handle func(context.Context, Job[T]) error
}

// args is a job as it is stored.
type args struct {
	Sealed []byte `json:"sealed,omitempty"`
	Day    string `json:"day,omitempty"` // makes a daily job unique

	kind string
}

func (a args) Kind() string { return a.kind }

func associatedData(kind string) string { return "job " + kind }

// Define adds a kind of job. Its name is stored, so it cannot change.
func Define[T any](q *Queue, name string, lane Lane, handle func(context.Context, Job[T]) error) *Kind[T] {
	k := &Kind[T]{queue: q, name: name, lane: lane, handle: handle}
	river.AddWorkerArgs(q.workers, args{kind: name}, k)
	for _, result := range []string{resultDone, resultPostponed, resultFailed, resultAbandoned} {
		q.attempts.WithLabelValues(name, result)
	}
	return k
}

// Enqueue adds a job that runs once the transaction has committed.
func (k *Kind[T]) Enqueue(ctx context.Context, tx *postgres.Tx, payload T) error {
	return k.EnqueueAt(ctx, tx, payload, time.Time{})
}

// EnqueueAt is [Kind.Enqueue] for a job that waits until a time.
func (k *Kind[T]) EnqueueAt(ctx context.Context, tx *postgres.Tx, payload T, at time.Time) error {
	text, err := json.Marshal(payload)
	if err != nil {
		return fmt.Errorf("encoding the job's payload: %w", err)
	}
	ciphertext := k.queue.Keys.Encrypt(associatedData(k.name), string(text))
	return tx.InsertJob(ctx, k.queue.client, args{Sealed: ciphertext, kind: k.name}, &river.InsertOpts{Queue: string(k.lane), ScheduledAt: at})
}

// NextRetry implements river.Worker.
func (k *Kind[T]) NextRetry(job *river.Job[args]) time.Time {
	return time.Now().Add(min(time.Second<<min(job.Attempt-1, 30), longestPause))
}

// Work implements river.Worker.
func (k *Kind[T]) Work(ctx context.Context, stored *river.Job[args]) error {
	err := k.attempt(ctx, stored)
	result := resultOf(err, isLastAttempt(stored))
	k.queue.attempts.WithLabelValues(k.name, result).Inc()
	if result == resultFailed || result == resultAbandoned {
		k.queue.Log.Warn("a job did not succeed", "result", result, "kind", k.name, "job", stored.ID, "attempt", stored.Attempt, "error", err)
	}
	return err
}

// attempt decrypts the payload, and runs the handler.
func (k *Kind[T]) attempt(ctx context.Context, stored *river.Job[args]) error {
	var job Job[T]
	if !isLastAttempt(stored) {
		job.NextTry = k.NextRetry(stored)
	}
	if stored.Args.Sealed != nil {
		text, err := k.queue.Keys.Decrypt(associatedData(k.name), stored.Args.Sealed)
		if err != nil {
			return err
		}
		if err := json.Unmarshal([]byte(text), &job.Payload); err != nil {
			return fmt.Errorf("decoding the job's payload: %w", err)
		}
	}
	return k.handle(ctx, job)
}

func isLastAttempt(stored *river.Job[args]) bool { return stored.Attempt >= stored.MaxAttempts }

// The results of an attempt, as the metric labels them.
const (
	resultDone      = "done"
	resultPostponed = "postponed"
	resultFailed    = "failed"
	resultAbandoned = "abandoned"
)

func resultOf(err error, isLast bool) string {
	_, postponed := errors.AsType[*river.JobSnoozeError](err)
	_, cancelled := errors.AsType[*river.JobCancelError](err)
	switch {
	case err == nil:
		return resultDone
	case postponed:
		return resultPostponed
	case cancelled || isLast:
		return resultAbandoned
	default:
		return resultFailed
	}
}

// Postpone is what a handler returns to run again later without using up an attempt.
func Postpone(by time.Duration) error { return river.JobSnooze(max(by, 0)) }

// Abandon is what a handler returns where trying again cannot help.
func Abandon(cause error) error { return river.JobCancel(cause) }
