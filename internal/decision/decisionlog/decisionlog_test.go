package decisionlog

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/postern/postern/internal/dev/testkit"
)

func newWriter(sink io.Writer) (w *Writer, dropped func() int) {
	registry := prometheus.NewRegistry()
	return NewWriter(sink, slog.New(slog.DiscardHandler), registry), func() int {
		return int(testkit.Must(registry.Gather())[0].GetMetric()[0].GetCounter().GetValue())
	}
}

func TestDecideLogAStuckSinkBlocksNothingAndEveryLineIsWrittenOrCounted(t *testing.T) {
	t.Parallel()
	out, sink := io.Pipe() // Nobody reads it yet.
	w, dropped := newWriter(sink)
	ctx, stop := context.WithCancel(t.Context())
	go func() {
		w.drain(ctx)
		sink.Close()
	}()
	line := strings.Repeat("x", 1023) + "\n"
	const lines = 3 * maxWaiting / 1024
	for range lines {
		w.Add([]byte(line))
	}
	stop()
	text := string(testkit.Must(io.ReadAll(out)))
	if written := len(text) / len(line); text != strings.Repeat(line, written) || dropped() == 0 || written+dropped() != lines {
		t.Errorf("%d lines written and %d dropped, of %d", written, dropped(), lines)
	}
}

// filling is a disk with room for so many bytes.
type filling struct {
	written []byte
	room    int
}

func (f *filling) Write(p []byte) (int, error) {
	n := min(len(p), f.room)
	f.written = append(f.written, p[:n]...)
	f.room -= n
	if n < len(p) {
		return n, errors.New("no space left")
	}
	return n, nil
}

func TestDecideLogAFullDiskSpoilsOneLineAtMost(t *testing.T) {
	t.Parallel()
	disk := &filling{room: 6}
	w, dropped := newWriter(disk)
	torn := w.write([]byte("one\ntwo\nthree\n"), false)
	torn = w.write([]byte("four\n"), torn)
	disk.room = 100
	w.write([]byte("five\n"), torn)
	if string(disk.written) != "one\ntw\nfive\n" || dropped() != 3 {
		t.Errorf("wrote %q, and counted %d", disk.written, dropped())
	}
}
