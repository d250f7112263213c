// Package decisionlog carries the decision log's lines to their sink. A decision only
// copies its line into memory, so a slow or dead sink costs lines and never time.
package decisionlog

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/postern/postern/internal/platform/telemetry"
)

const (
	// maxWaiting holds the largest batch of decisions whole.
	maxWaiting = 8 << 20
	// A write is worth its system call at this size, or after flushEvery.
	flushAt      = 256 << 10
	flushEvery   = 100 * time.Millisecond
	closeTimeout = 3 * time.Second
)

// Writer buffers lines for one sink.
type Writer struct {
	sink     io.Writer
	log      *slog.Logger
	throttle telemetry.Throttle
	dropped  prometheus.Counter
	full     chan struct{}

	mu      sync.Mutex
	waiting []byte
}

// NewWriter returns a Writer. [Writer.Run] empties it.
func NewWriter(sink io.Writer, log *slog.Logger, metrics prometheus.Registerer) *Writer {
	return &Writer{
		sink: sink, log: log, full: make(chan struct{}, 1),
		dropped: promauto.With(metrics).NewCounter(prometheus.CounterOpts{
			Name: "postern_decision_log_dropped_total", Help: "Lines of the decision log lost to a slow or failing sink.",
		}),
	}
}

// Add copies one line, which ends in a line break, or drops it if there is no room.
func (w *Writer) Add(line []byte) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.waiting)+len(line) > maxWaiting {
		w.dropped.Inc()
		return
	}
	w.waiting = append(w.waiting, line...)
	if len(w.waiting) >= flushAt {
		select {
		case w.full <- struct{}{}:
		default:
		}
	}
}

// Run writes until ctx ends, and then what is left, for as long as a shutdown can spare.
func (w *Writer) Run(ctx context.Context) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		w.drain(ctx)
	}()
	<-ctx.Done()
	select {
	case <-done:
	case <-time.After(closeTimeout):
		w.log.Warn("the decision log's sink is stuck: its last lines are lost")
	}
}

func (w *Writer) drain(ctx context.Context) {
	tick := time.NewTicker(flushEvery)
	defer tick.Stop()
	var lines []byte
	torn := false
	for last := false; !last; {
		select {
		case <-ctx.Done():
			last = true
		case <-tick.C:
		case <-w.full:
		}
		w.mu.Lock()
		spare := lines[:0]
		lines = w.waiting
		w.waiting = spare
		w.mu.Unlock()
		if len(lines) > 0 {
			torn = w.write(telemetry.Redact(lines), torn)
		}
	}
}

// write reports whether the sink was left in the middle of a line, which the next write then ends.
func (w *Writer) write(lines []byte, torn bool) bool {
	if torn {
		if _, err := io.WriteString(w.sink, "\n"); err != nil {
			w.drop(lines, err)
			return true
		}
	}
	written, err := w.sink.Write(lines)
	if err != nil {
		w.drop(lines[written:], err)
	}
	return written > 0 && lines[written-1] != '\n'
}

// drop counts the lines that a failed write has lost.
func (w *Writer) drop(lines []byte, err error) {
	w.dropped.Add(float64(bytes.Count(lines, []byte("\n"))))
	if w.throttle.Allow() {
		w.log.Error("could not write the decision log", "error", err)
	}
}
