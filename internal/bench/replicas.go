//go:build linux

package main

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/platform/postgres"
)

// benchReplicas measures what idle replicas cost Postgres. Each is the part that follows changes, with a listener of its own.
func benchReplicas(ctx context.Context, r *rig) error {
	d, err := r.database(ctx, "replicas", 10)
	if err != nil {
		return err
	}
	heading("Idle replicas", "MAX_STALENESS", "Postgres's CPU, % of a core")
	for _, c := range []struct {
		replicas  int
		staleness time.Duration
	}{{10, 5 * time.Second}, {100, 5 * time.Second}, {250, 5 * time.Second}, {250, 30 * time.Second}} {
		share, err := idleCost(ctx, d.url, c.replicas, c.staleness)
		if err != nil {
			return err
		}
		fmt.Printf("| %d | %s | %.1f |\n", c.replicas, c.staleness, 100*share)
	}
	return nil
}

func idleCost(ctx context.Context, url string, replicas int, staleness time.Duration) (float64, error) {
	const window = 10 * time.Second
	db, err := postgres.Open(ctx, url, postgres.Options{PoolSize: 16}) // as a pooler would
	if err != nil {
		return 0, err
	}
	defer db.Close()
	ctx, stop := context.WithCancel(ctx)
	var following sync.WaitGroup
	defer following.Wait()
	defer stop()
	for range replicas {
		d := directory.New(directory.Config{
			DB: db, ListenURL: url, MaxStaleness: staleness, CacheBytes: 1 << 20, Timeout: time.Second,
			Log: slog.New(slog.DiscardHandler), Metrics: prometheus.NewRegistry(),
		})
		following.Go(func() { d.Run(ctx) })
		time.Sleep(max(staleness/3/time.Duration(replicas), 40*time.Millisecond)) // Real ones do not start together.
	}
	time.Sleep(2 * time.Second)
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return 0, err
	}
	defer conn.Close(ctx)
	var backends []int
	var listeners int
	err = conn.QueryRow(ctx, `select array_agg(pid), count(*) filter (where application_name like '%listener') from pg_stat_activity
		where datname = current_database() and backend_type = 'client backend'`).Scan(&backends, &listeners)
	if err != nil {
		return 0, err
	}
	if listeners != replicas {
		return 0, fmt.Errorf("%d of %d replicas listen", listeners, replicas)
	}
	before, err := cpuOf(backends...)
	if err != nil {
		return 0, err
	}
	time.Sleep(window)
	after, err := cpuOf(backends...)
	if err != nil {
		return 0, err
	}
	return float64(after-before) / float64(window), nil
}
