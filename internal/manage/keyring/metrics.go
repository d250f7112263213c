package keyring

import (
	"context"
	"fmt"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/postern/postern/internal/manage"
)

const measureEvery = 10 * time.Second

// setRotationDue keeps the time since which a rotation of one version has been due. It serves only the metrics.
func setRotationDue(ctx context.Context, op *manage.Op, version uint32, due bool) error {
	_, err := op.Exec(ctx, `update postern.keyrings set owed_since = case when $2 then $3::timestamptz end
		where version = $1 and (owed_since is not null) <> $2`, version, due, op.Now)
	if err != nil {
		return fmt.Errorf("storing since when a rotation is due: %w", err)
	}
	return nil
}

// Measure registers the metrics of rotations that are due, and returns the loop that keeps them.
func (s *Service) Measure(metrics prometheus.Registerer, now func() time.Time) func(context.Context) {
	with := promauto.With(metrics)
	waiting := with.NewGauge(prometheus.GaugeOpts{Name: "postern_keyring_rotations_owed", Help: "Keyrings that wait for a rotation."})
	longest := with.NewGauge(prometheus.GaugeOpts{Name: "postern_keyring_rotation_owed_seconds", Help: "How long the first of them has waited."})
	measure := func(ctx context.Context) {
		ctx, cancel := context.WithTimeout(ctx, measureEvery)
		defer cancel()
		count, since, err := s.DB.PendingRotations(ctx)
		if err != nil {
			return // The last figures stand. An outage has its own alert.
		}
		waiting.Set(float64(count))
		if since == nil {
			longest.Set(0)
		} else {
			longest.Set(now().Sub(*since).Seconds())
		}
	}
	return func(ctx context.Context) {
		for ctx.Err() == nil {
			measure(ctx)
			select {
			case <-ctx.Done():
			case <-time.After(measureEvery):
			}
		}
	}
}
