// Command example is a small bookkeeping app behind Postern. docs/adopting.md walks through it.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/postern/postern/client"
	"github.com/postern/postern/client/tenantdb"
)

func main() {
	commands := map[string]func(context.Context) error{"setup": setup, "serve": serve}
	err := errors.New("usage: example setup | serve")
	if len(os.Args) == 2 && commands[os.Args[1]] != nil {
		err = commands[os.Args[1]](context.Background())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func serve(ctx context.Context) error {
	pool, err := pgxpool.New(ctx, os.Getenv("POSTERN_APP_DATABASE_URL"))
	if err != nil {
		return errors.New("set POSTERN_APP_DATABASE_URL to what `example setup` printed")
	}
	defer pool.Close()
	db, err := tenantdb.New(ctx, pool)
	if err != nil {
		return err
	}
	guard := &client.Guard{Client: client.Client{URL: os.Getenv("EXAMPLE_POSTERN_URL")}}
	server := http.Server{Addr: cmp.Or(os.Getenv("EXAMPLE_ADDR"), "127.0.0.1:8080"), Handler: routes(guard, db), ReadHeaderTimeout: 5 * time.Second}
	return server.ListenAndServe()
}

func routes(guard *client.Guard, db *tenantdb.DB) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /api/me", guard.Member(http.HandlerFunc(me)))
	mux.Handle("GET /api/charges", guard.Action("charges.read", handle(db, listCharges)))
	mux.Handle("POST /api/charges", guard.Action("charges.create", handle(db, addCharge)))
	mux.Handle("DELETE /api/charges/{id}", guard.Role([]string{"business_owner"}, handle(db, deleteCharge)))
	mux.Handle("GET /api/documents", guard.Action("documents.read", handle(db, listDocuments)))
	mux.Handle("POST /api/documents", guard.Action("documents.create", handle(db, addDocument)))
	mux.Handle("GET /api/transactions", guard.Action("transactions.read", handle(db, listTransactions)))
	mux.Handle("POST /api/transactions", guard.Action("transactions.create", handle(db, addTransaction)))
	return mux
}
