package main

import (
	"context"
	"crypto/rand"
	_ "embed"
	"errors"
	"fmt"
	"net/url"
	"os"

	"github.com/jackc/pgx/v5"
)

//go:embed schema.sql
var schema string

// bakery is the id that members.csv gives it.
const bakery = "7b0c1d9e-52a4-4c3f-8e16-0a9d4f6b2c71"

// setup makes the app's database afresh in the Postgres of `postern dev`, and prints its URL.
func setup(ctx context.Context) error {
	target, err := url.Parse(os.Getenv("POSTERN_DATABASE_URL"))
	demo := os.Getenv("POSTERN_BUSINESS")
	if err != nil || demo == "" {
		return errors.New("start `postern dev`, and run `. .postern/env` first")
	}
	password := rand.Text()
	err = run(ctx, target,
		statement{sql: "drop database if exists postern_example with (force)"},
		statement{sql: "drop role if exists postern_example"},
		statement{sql: "create role postern_example login password '" + password + "'"},
		statement{sql: "create database postern_example owner postern_example"})
	if err != nil {
		return err
	}
	target.User = url.UserPassword("postern_example", password)
	target.Path = "/postern_example"
	err = run(ctx, target,
		statement{sql: schema},
		statement{"insert into companies values ($1, 'Demo'), ($2, 'Harbour Bakery')", []any{demo, bakery}},
		statement{"insert into charges (company_id, description, cents) values ($1, 'Office rent', 120000), ($2, 'Flour', 8400)", []any{demo, bakery}},
		statement{sql: "insert into documents (charge_id, title) select id, 'Invoice: ' || description from charges"})
	if err != nil {
		return err
	}
	fmt.Println(target)
	return nil
}

type statement struct {
	sql  string
	args []any
}

func run(ctx context.Context, target *url.URL, statements ...statement) error {
	conn, err := pgx.Connect(ctx, target.String())
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	for _, s := range statements {
		if _, err := conn.Exec(ctx, s.sql, s.args...); err != nil {
			return err
		}
	}
	return nil
}
