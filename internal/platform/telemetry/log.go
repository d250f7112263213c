// Package telemetry builds the process's log and traces, and keeps credentials out of them.
package telemetry

import (
	"bytes"
	"io"
	"log/slog"
	"regexp"
	"sync/atomic"
	"time"
)

// NewLogger writes JSON lines to w. No caller logs a credential on purpose;
// [Redact] catches one that an error or a caller's own text carries in.
func NewLogger(w io.Writer, level slog.Level) *slog.Logger {
	return slog.New(slog.NewJSONHandler(redactor{w}, &slog.HandlerOptions{Level: level}))
}

type redactor struct{ w io.Writer }

func (r redactor) Write(line []byte) (int, error) {
	_, err := r.w.Write(Redact(line))
	return len(line), err
}

var credential = regexp.MustCompile(`postern_(?:key|op)_[0-9a-f]{16,}|eyJ[\w-]{8,}(?:\.[\w-]*){2,4}`)

// Redact blanks whatever has the shape of one of our keys or of a JWT.
func Redact(text []byte) []byte {
	if !bytes.Contains(text, []byte("postern_")) && !bytes.Contains(text, []byte("eyJ")) {
		return text
	}
	return credential.ReplaceAll(text, []byte("[redacted]"))
}

// Throttle lets one log line a second through, so that an outage under load
// does not also fill the disk. The zero value is ready.
type Throttle struct {
	second atomic.Int64
}

// Allow reports whether this is the first call in the current second.
func (t *Throttle) Allow() bool {
	now := time.Now().Unix()
	return t.second.Swap(now) != now
}
