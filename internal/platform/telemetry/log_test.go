package telemetry

import (
	"errors"
	"log/slog"
	"strings"
	"testing"
)

func TestServerLogBlanksStrayCredentials(t *testing.T) {
	t.Parallel()
	var out strings.Builder
	NewLogger(&out, slog.LevelInfo).Error("failed",
		"error", errors.New("bad key postern_key_"+strings.Repeat("ab", 64)+" here"),
		"header", "Bearer eyJhbGciOiJSUzI1NiJ9.eyJzdWIiOiJ4In0.c2ln-_", "metric", "postern_decisions_total")
	const want = `"error":"bad key [redacted] here","header":"Bearer [redacted]","metric":"postern_decisions_total"}` + "\n"
	if !strings.HasSuffix(out.String(), want) {
		t.Errorf("got %s", out.String())
	}
}
