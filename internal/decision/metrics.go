package decision

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// metrics holds every series from the start. No label can then come from a
// request, and a rate is right from the first event.
type metrics map[Transport]transportMetrics

type transportMetrics struct {
	count   map[Code]prometheus.Counter
	seconds prometheus.Observer
}

func newMetrics(registry prometheus.Registerer) metrics {
	count := promauto.With(registry).NewCounterVec(prometheus.CounterOpts{
		Name: "postern_decisions_total", Help: "Decisions, by way in and verdict code.",
	}, []string{"way", "code"})
	seconds := promauto.With(registry).NewHistogramVec(prometheus.HistogramOpts{
		Name: "postern_decision_duration_seconds", Help: "Time to reach a verdict.",
		Buckets: prometheus.ExponentialBuckets(10e-6, 4, 10),
	}, []string{"way"})

	m := metrics{}
	for _, transport := range transports {
		m[transport] = transportMetrics{count: map[Code]prometheus.Counter{}, seconds: seconds.WithLabelValues(string(transport))}
		for _, code := range codes {
			m[transport].count[code] = count.WithLabelValues(string(transport), string(code))
		}
	}
	return m
}

func (m metrics) observe(transport Transport, code Code, took time.Duration) {
	series := m[transport]
	series.count[code].Inc()
	series.seconds.Observe(took.Seconds())
}
