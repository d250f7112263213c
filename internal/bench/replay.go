//go:build linux

package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"
)

const replayTarget = 20_000

// recordBaseLoad returns the decision log of some of the base load.
func (r *rig) recordBaseLoad(ctx context.Context) ([]byte, error) {
	db, err := r.database(ctx, "replay", baseMembers)
	if err != nil {
		return nil, err
	}
	file := filepath.Join(r.dir, "recorded")
	start := func() (*process, error) { return r.startPostern(ctx, db, "accounting", false, "--decision-log", file) }
	if _, err := startContender(ctx, contenderSpec{"recording", start, overDecide, workload(r.tokens, 4, accountingCalls)}); err != nil {
		return nil, err
	}
	time.Sleep(time.Second) // for the log's last write
	r.stopServers()
	return os.ReadFile(file)
}

func benchReplay(ctx context.Context, r *rig) error {
	recorded, err := r.recordBaseLoad(ctx)
	if err != nil {
		return err
	}
	draft, err := r.accountingWith("", "\ndeny contains \"no\" if {\n\tinput.action == \"charges.update\"\n\tinput.subject.role == \"accountant\"\n}\n")
	if err != nil {
		return err
	}
	heading("Decisions replayed", "Decisions a second", fmt.Sprintf("Target: %d", replayTarget), "Peak memory, MiB")
	for _, copies := range []int{12, 120} {
		log := filepath.Join(r.dir, "long")
		if err := writeRepeated(log, recorded, copies); err != nil {
			return err
		}
		var out bytes.Buffer
		took, peak, err := r.runPostern(ctx, &out, "policy", "replay", draft, log)
		if err != nil {
			return err
		}
		count := copies * bytes.Count(recorded, []byte("\n"))
		if !bytes.Contains(out.Bytes(), fmt.Appendf(nil, "%d decisions compared, 0 skipped: 0 gain", count)) {
			return fmt.Errorf("replay said %s", &out)
		}
		rate := float64(count) / took.Seconds()
		fmt.Printf("| %d | %.0f | %s | %.0f |\n", count, rate, metOrMissed(rate >= replayTarget), peak)
	}
	return nil
}

func writeRepeated(path string, content []byte, copies int) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	defer file.Close()
	for range copies {
		if _, err := file.Write(content); err != nil {
			return err
		}
	}
	return file.Close()
}
