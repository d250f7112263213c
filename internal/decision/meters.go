package decision

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// meters holds every series from the start. No label can then come from a
// request, and a rate is right from the first event.
type meters map[Way]wayMeters

type wayMeters struct {
	count   map[Code]prometheus.Counter
	seconds prometheus.Observer
}

func newMeters(registry prometheus.Registerer) meters {
	count := promauto.With(registry).NewCounterVec(prometheus.CounterOpts{
		Name: "postern_decisions_total", Help: "Decisions, by way in and verdict code.",
	}, []string{"way", "code"})
	seconds := promauto.With(registry).NewHistogramVec(prometheus.HistogramOpts{
		Name: "postern_decision_duration_seconds", Help: "Time to reach a verdict.",
		Buckets: prometheus.ExponentialBuckets(10e-6, 4, 10),
	}, []string{"way"})

	m := meters{}
	for _, way := range ways {
		m[way] = wayMeters{count: map[Code]prometheus.Counter{}, seconds: seconds.WithLabelValues(string(way))}
		for _, code := range codes {
			m[way].count[code] = count.WithLabelValues(string(way), string(code))
		}
	}
	return m
}

func (m meters) observe(way Way, code Code, took time.Duration) {
	w := m[way]
	w.count[code].Inc()
	w.seconds.Observe(took.Seconds())
}
