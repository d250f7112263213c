package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/postern/postern/internal/platform/telemetry"
	"github.com/postern/postern/internal/server"
)

type doctorCommand struct{ server.Settings }

func (c *doctorCommand) Run(ctx context.Context) error {
	faults := 0
	server.Examine(ctx, c.Settings, func(f server.Finding) {
		mark := "ok"
		text := f.Note
		switch {
		case f.Skipped:
			mark = "skip"
		case f.Warning:
			mark = "warn"
		case f.Fault != nil:
			mark = "FAIL"
			text = string(telemetry.Redact([]byte(f.Fault.Error())))
			faults++
		}
		fmt.Printf("%-4s  %-14s  %s\n", mark, f.Part, strings.ReplaceAll(text, "\n", "\n"+strings.Repeat(" ", 22)))
	})
	if faults > 0 {
		return fmt.Errorf("%d of the checks failed", faults)
	}
	return nil
}
