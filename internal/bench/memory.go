//go:build linux

package main

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"strings"
)

const (
	allMembers = 1_000_000
	walkSteps  = 4
	perStep    = 20_000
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
		for from := 0; from < walkSteps*perStep; from += perStep {
			if err := askAbout(ctx, server, db.decideKey, from); err != nil {
				return err
			}
			peak, err := server.peakMiB()
			if err != nil {
				return err
			}
			row = append(row, fmt.Sprintf("%.0f", peak))
		}
		fmt.Printf("| %s |\n", strings.Join(row, " | "))
	}
	return nil
}

// askAbout asks one by one, since a batch does not fill the cache.
func askAbout(ctx context.Context, server *process, decideKey string, from int) error {
	const stride = allMembers / (walkSteps * perStep)
	for n := from; n < from+perStep; n++ {
		check := `{"action": "charges.read", "subject": {"id": "` + auth0ID(n*stride) + `"}}`
		_, answer, err := send(ctx, http.MethodPost, "http://"+server.http+"/decide", decideKey, check)
		if err != nil {
			return err
		}
		if !bytes.Contains(answer, []byte(`"allow":true`)) {
			return fmt.Errorf("a member was refused: %.300s", answer)
		}
	}
	return nil
}
