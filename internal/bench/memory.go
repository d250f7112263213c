//go:build linux

package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"net/http"
	"strings"
)

const (
	allMembers = 1_000_000
	walkSteps  = 4
	perStep    = 20_000
	perBatch   = 500
)

// benchMemory asks about ever more members of a million, each once. Memory must level off where the cache is full.
func benchMemory(ctx context.Context, r *rig) error {
	db, err := r.database(ctx, "million", allMembers)
	if err != nil {
		return err
	}
	columns := []string{"Peak MiB with a million members, by CACHE_SIZE"}
	for step := range walkSteps {
		columns = append(columns, fmt.Sprintf("After %d,000 callers", (step+1)*perStep/1000))
	}
	heading(columns...)
	for _, size := range []string{"16MiB", "64MiB"} {
		server, err := r.startPostern(ctx, db, "accounting", false, "--cache-size", size)
		if err != nil {
			return err
		}
		row := []string{size}
		for from := 0; from < walkSteps*perStep; from += perBatch {
			if err := askAbout(ctx, server, db.decideKey, from); err != nil {
				return err
			}
			if (from+perBatch)%perStep == 0 {
				peak, err := server.peakMiB()
				if err != nil {
					return err
				}
				row = append(row, fmt.Sprintf("%.0f", peak))
			}
		}
		fmt.Printf("| %s |\n", strings.Join(row, " | "))
	}
	return nil
}

func askAbout(ctx context.Context, server *process, decideKey string, from int) error {
	checks := make([]string, perBatch)
	for i := range checks {
		const stride = allMembers / (walkSteps * perStep)
		checks[i] = `{"action": "charges.read", "subject": {"id": "` + auth0ID((from+i)*stride) + `"}}`
	}
	_, answer, err := send(ctx, http.MethodPost, "http://"+server.http+"/decide/batch", decideKey, `{"checks": [`+strings.Join(checks, ",")+`]}`)
	if err != nil || !bytes.Contains(answer, []byte(`"all":true`)) {
		return cmp.Or(err, fmt.Errorf("a member was refused: %.300s", answer))
	}
	return nil
}
