package main

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/go-json-experiment/json"

	"github.com/postern/postern/internal/manage/importer"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/server"
)

type importCommand struct {
	server.Database

	File     string `arg:"" help:"A CSV or JSON lines, with business, email, auth0_id and role, and optionally business_id and plan."`
	Policy   string `placeholder:"PACK" help:"The pack whose roles and plans the file names, as for serve. Required."`
	DryRun   bool   `help:"Say what would be done, and change nothing."`
	IDsFile  string `name:"ids-file" placeholder:"FILE" help:"Where to write each business's name and id, as JSON lines."`
	Encoding string `placeholder:"NAME" help:"The code page of a file that is neither Unicode nor Western European, such as windows-1250."`
}

// parseFile puts the file's name before what is wrong with it.
func parseFile[T any](name string, parse func(io.Reader) (*T, error)) (*T, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	parsed, err := parse(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return parsed, nil
}

func (c *importCommand) Run(ctx context.Context) error {
	sheet, err := parseFile(c.File, func(r io.Reader) (*importer.Sheet, error) { return importer.Read(r, c.Encoding) })
	if err != nil {
		return err
	}
	return withDatabase(ctx, c.OpenCurrent, func(db *postgres.DB) error {
		pk, err := server.LoadPack(ctx, db, c.Policy)
		if err != nil {
			return err
		}
		bar := newBar(int64(len(sheet.Rows)), "rows", false)
		run := importer.Import{DB: db, Pack: pk, DryRun: c.DryRun, Progress: func(rows int) { _ = bar.Add(rows) }}
		report, err := run.Run(ctx, sheet)
		_ = bar.Finish()
		if err != nil {
			return err
		}
		return c.printReport(&report)
	})
}

func (c *importCommand) printReport(r *importer.Report) error {
	for _, note := range r.Notes {
		fmt.Fprintln(os.Stderr, "note:", note)
	}
	for _, fault := range r.Faults {
		fmt.Fprintln(os.Stderr, fault)
	}
	if r.Faults != nil {
		return fmt.Errorf("%s: nothing was imported: mend the lines above, and run this again", c.File)
	}
	fmt.Printf("businesses added: %d\nmembers added: %d\nrows left as they are: %d\n", r.Businesses, r.Members, r.RowsKept)
	if r.Repaired > 0 {
		fmt.Printf("members mended, who were stored with an apostrophe before their Auth0 id: %d\n", r.Repaired)
	}
	if c.DryRun {
		fmt.Println("this was a dry run: nothing was changed")
	}
	return c.saveIDs(r.IDs)
}

func (c *importCommand) saveIDs(ids []importer.NamedID) error {
	if c.IDsFile == "" {
		return nil
	}
	var lines []byte
	for _, id := range ids {
		line, err := json.Marshal(id)
		if err != nil {
			return err
		}
		lines = append(lines, line...)
		lines = append(lines, '\n')
	}
	if err := os.WriteFile(c.IDsFile, lines, 0o600); err != nil {
		return fmt.Errorf("--ids-file: %w: mend that, and run this again", err)
	}
	return nil
}
