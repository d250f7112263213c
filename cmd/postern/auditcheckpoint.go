package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/alecthomas/kong"
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

// loadCheckpoints reads the files, and returns the checkpoints that are still in force.
func loadCheckpoints(files []string, line *kong.Context) (audit.Checkpoints, error) {
	// The parser reads an empty value as no files, so a script's unset variable would switch the comparison off.
	given := slices.ContainsFunc(line.Path, func(p *kong.Path) bool { return p.Flag != nil && p.Flag.Name == "checkpoint" })
	if given && len(files) == 0 {
		return nil, errors.New("--checkpoint is empty: name a file")
	}
	all := audit.Checkpoints{}
	for _, name := range files {
		if err := readCheckpoints(name, all); err != nil {
			return nil, fmt.Errorf("--checkpoint %s: %w", name, err)
		}
	}
	return all.InForce(), nil
}

func readCheckpoints(name string, into audit.Checkpoints) error {
	file, err := os.Open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	decoder := jsontext.NewDecoder(asText(file))
	for n := 1; ; n++ {
		var c audit.Checkpoint
		err := json.UnmarshalDecode(decoder, &c)
		if errors.Is(err, io.EOF) && n > 1 {
			return nil
		}
		id, ok := directory.BusinessRef(c.BusinessID).Resolve()
		if err != nil || !ok || c.Seq < 1 || len(c.Hash) != 32 || c.RetentionDays < 1 {
			return fmt.Errorf("checkpoint %d is not as `postern audit checkpoint` prints one", n)
		}
		into[id] = append(into[id], c)
	}
}

type printCheckpoints struct{ Chains }

func (c *printCheckpoints) Run(ctx context.Context, a *auditCommand) error {
	return withDatabase(ctx, a.OpenCurrent, func(db *postgres.DB) error {
		return c.each(ctx, db, func(id ident.BusinessID) error {
			checkpoint, err := audit.TakeCheckpoint(ctx, db, id)
			switch {
			case err != nil:
				return err
			case checkpoint.Seq > 0:
				return printJSONLine(checkpoint)
			case id == postgres.Operators:
				return nil // That chain exists even while it is empty.
			default:
				return errNoChain
			}
		})
	})
}
