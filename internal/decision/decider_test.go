package decision

import (
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/postern/postern/internal/decision/policystore"
	"github.com/postern/postern/internal/dev/testkit"
)

func TestDecideAPanicIsUnavailable(t *testing.T) {
	t.Parallel()
	var log strings.Builder
	policies := testkit.Must(policystore.NewFileSource(t.Context(), "accounting", policystore.Config{Log: slog.New(slog.DiscardHandler)}))
	// With no directory, looking the key up panics.
	d := New(Config{
		Policies: policies, Timeout: time.Minute, MaxInFlight: 1, Now: time.Now,
		Log: slog.New(slog.NewTextHandler(&log, nil)), Metrics: prometheus.NewRegistry(),
	})
	v := d.Decide(t.Context(), &Request{
		Transport: Decide, Caller: Caller{APIKey: "postern_key_" + strings.Repeat("0", 128)},
		HTTP: &HTTPRequest{Method: "GET", Target: "/api/status"},
	})
	if v.Code != Unavailable || !strings.Contains(log.String(), "panic") {
		t.Errorf("got %+v, and the log %q", v, log.String())
	}
}
