package policystore

import (
	"context"
	"os"
	"time"

	"github.com/google/uuid"

	"github.com/postern/postern/internal/platform/postgres"
)

const (
	reportEvery = 30 * time.Second
	// A replica that has missed two reports is taken to be gone.
	goneAfter     = 3 * reportEvery
	reportTimeout = 2 * time.Second
)

// Replica is one that runs published versions.
type Replica struct {
	Host    string    `json:"host"`
	Version int64     `json:"version,omitempty" doc:"The version that it runs. Left out if it has none."`
	Fault   string    `json:"fault,omitempty" doc:"Why it cannot load the active version."`
	SeenAt  time.Time `json:"seen_at"`
}

// Replicas lists those that have reported lately.
func Replicas(ctx context.Context, tx *postgres.Tx) ([]Replica, error) {
	return postgres.All[Replica](ctx, tx, `
		select host, coalesce(version, 0) as version, coalesce(fault, '') as fault, seen_at from postern.policy_replicas
		where seen_at > now() - $1::interval order by host, id`, goneAfter)
}

// Report tells Postgres which version this replica runs, until ctx ends.
func (s *DatabaseSource) Report(ctx context.Context) {
	id := uuid.NewString()
	host, _ := os.Hostname() // It is only a label.
	// A report that fails is made again, and one that is missing shows.
	write := func(sql string, args ...any) {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), reportTimeout)
		defer cancel()
		_ = s.db.GlobalTx(ctx, func(tx *postgres.Tx) error { return postgres.Batch(ctx, tx, postgres.Statement(sql, args...)) })
	}
	defer write(`delete from postern.policy_replicas where id = $1`, id)
	write(`delete from postern.policy_replicas where seen_at < now() - $1::interval`, goneAfter)
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.changed:
		case <-time.After(reportEvery):
		}
		var number *int64
		var fault *string
		l := s.loaded.Load()
		if l.last != nil {
			number = &l.last.number
		}
		if l.fault != nil {
			fault = new(l.fault.Error())
		}
		write(`insert into postern.policy_replicas values ($1, $2, $3, $4)
			on conflict (id) do update set (version, fault, seen_at) = (excluded.version, excluded.fault, now())`, id, host, number, fault)
	}
}
