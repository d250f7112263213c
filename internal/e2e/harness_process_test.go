package e2e

import (
	"context"
	"encoding/gob"
	"encoding/hex"
	"log/slog"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/postern/postern/internal/dev/child"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/server"
)

const serveVariable = "POSTERN_TEST_SERVE"

// serveAsChild is this test binary as a server that a test can kill.
func serveAsChild(encoded string) int {
	var settings server.Settings
	testkit.Must(0, gob.NewDecoder(hex.NewDecoder(strings.NewReader(encoded))).Decode(&settings))
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	defer stop()
	testkit.Must(0, testkit.Must(server.Start(ctx, settings, slog.New(slog.DiscardHandler), time.Now)).Run(ctx))
	return 0
}

// killableReplica starts a replica in a process of its own, and returns its management address.
func (w *world) killableReplica(options ...option) (*child.Process, string) {
	settings := w.settings
	settings.AdminAddr = freeAddr(w.t)
	for _, apply := range options {
		apply(&settings)
	}
	var encoded strings.Builder
	testkit.Must(0, gob.NewEncoder(hex.NewEncoder(&encoded)).Encode(&settings))
	cmd := exec.CommandContext(w.t.Context(), os.Args[0])
	cmd.Env = append(os.Environ(), serveVariable+"="+encoded.String())
	return run(w.t, cmd, nil, settings.AdminAddr), settings.AdminAddr
}
