package limit

import (
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// InFlightLimiter bounds the work that one replica has under way. Past the bound a quick refusal
// is better than a queue, which would only grow while its callers give up.
type InFlightLimiter struct {
	capacity int64
	inFlight atomic.Int64
	shed     prometheus.Counter
}

// NewInFlightLimiter takes the name of the work, for the metric.
func NewInFlightLimiter(work string, capacity int, metrics prometheus.Registerer) *InFlightLimiter {
	return &InFlightLimiter{capacity: int64(capacity), shed: promauto.With(metrics).NewCounter(prometheus.CounterOpts{
		Name: "postern_shed_total", Help: "Requests refused because too many were under way.", ConstLabels: prometheus.Labels{"work": work},
	})}
}

// Enter admits work of any weight while there is room at all. Call [InFlightLimiter.Leave] if it does.
func (l *InFlightLimiter) Enter(weight int) bool {
	before := l.inFlight.Add(int64(weight)) - int64(weight)
	if before < l.capacity {
		return true
	}
	l.Leave(weight)
	l.shed.Inc()
	return false
}

// Leave gives the room back.
func (l *InFlightLimiter) Leave(weight int) { l.inFlight.Add(-int64(weight)) }
