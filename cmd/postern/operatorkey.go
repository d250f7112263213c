package main

import (
	"context"
	"fmt"
	"os"
	"text/tabwriter"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage/operatorkey"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/server"
)

type operatorKeyCommand struct {
	Create createOperatorKey `cmd:"" help:"Create a key and print it. It cannot be shown again."`
	List   listOperatorKeys  `cmd:"" help:"List the keys that are in force."`
	Revoke revokeOperatorKey `cmd:"" help:"End a key for good."`
}

type createOperatorKey struct {
	server.Database

	Name  string          `required:"" help:"What the key is for."`
	Scope directory.Scope `default:"admin" enum:"admin,provision,decide,logs" help:"admin for all of /v1, provision for an app's backend, decide to ask about a named subject, logs for Auth0's log stream."`
}

func (c *createOperatorKey) Run(ctx context.Context) error {
	return withDatabase(ctx, c.OpenCurrent, func(db *postgres.DB) error {
		key, err := operatorkey.CreateKey(ctx, db, c.Name, c.Scope)
		if err != nil {
			return err
		}
		fmt.Println(key)
		return nil
	})
}

type listOperatorKeys struct{ server.Database }

func (c *listOperatorKeys) Run(ctx context.Context) error {
	return withDatabase(ctx, c.OpenCurrent, func(db *postgres.DB) error {
		keys, err := operatorkey.Keys(ctx, db)
		if err != nil {
			return err
		}
		table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
		for _, key := range keys {
			fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", key.ID, key.Scope, key.CreatedAt.Format(time.DateOnly), key.Name)
		}
		return table.Flush()
	})
}

type revokeOperatorKey struct {
	server.Database

	ID string `arg:"" help:"The key's id, as list shows it."`
}

func (c *revokeOperatorKey) Run(ctx context.Context) error {
	return withDatabase(ctx, c.OpenCurrent, func(db *postgres.DB) error { return operatorkey.RevokeKey(ctx, db, c.ID) })
}
