package main

import (
	"cmp"
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/postern/postern/client"
)

// No query here names a business in a WHERE. The database does.

type charge struct {
	ID          int64  `json:"id"`
	CompanyID   string `json:"company_id"`
	Description string `json:"description"`
	Cents       int64  `json:"cents"`
}

type document struct {
	ID       int64  `json:"id"`
	ChargeID int64  `json:"charge_id"`
	Title    string `json:"title"`
}

type transaction struct {
	ID        int64  `json:"id"`
	Reference string `json:"reference"`
	Cents     int64  `json:"cents"`
}

func listCharges(ctx context.Context, tx pgx.Tx, _ call[none]) ([]charge, error) {
	return query[charge](ctx, tx, "select id, company_id, description, cents from charges order by id")
}

// addCharge believes a company_id that it is sent, as old handlers do. The policy refuses any but the caller's.
func addCharge(ctx context.Context, tx pgx.Tx, c call[charge]) (charge, error) {
	subject, _ := client.SubjectFrom(ctx)
	added := c.body
	added.CompanyID = cmp.Or(added.CompanyID, subject.BusinessID)
	err := tx.QueryRow(ctx, "insert into charges (company_id, description, cents) values ($1, $2, $3) returning id",
		added.CompanyID, added.Description, added.Cents).Scan(&added.ID)
	return added, err
}

func deleteCharge(ctx context.Context, tx pgx.Tx, c call[none]) (gone charge, err error) {
	err = tx.QueryRow(ctx, "delete from charges where id = $1::text::bigint returning id, company_id, description, cents", c.id).
		Scan(&gone.ID, &gone.CompanyID, &gone.Description, &gone.Cents)
	return gone, err
}

func listDocuments(ctx context.Context, tx pgx.Tx, _ call[none]) ([]document, error) {
	return query[document](ctx, tx, "select id, charge_id, title from documents order by id")
}

func addDocument(ctx context.Context, tx pgx.Tx, c call[document]) (document, error) {
	err := tx.QueryRow(ctx, "insert into documents (charge_id, title) values ($1, $2) returning id", c.body.ChargeID, c.body.Title).Scan(&c.body.ID)
	return c.body, err
}

func listTransactions(ctx context.Context, tx pgx.Tx, _ call[none]) ([]transaction, error) {
	return query[transaction](ctx, tx, "select id, reference, cents from transactions order by id")
}

// addTransaction leaves company_id to the trigger that `postern rls apply` installs.
func addTransaction(ctx context.Context, tx pgx.Tx, c call[transaction]) (transaction, error) {
	err := tx.QueryRow(ctx, "insert into transactions (reference, cents) values ($1, $2) returning id", c.body.Reference, c.body.Cents).Scan(&c.body.ID)
	return c.body, err
}

func query[Row any](ctx context.Context, tx pgx.Tx, sql string) ([]Row, error) {
	rows, _ := tx.Query(ctx, sql) // CollectRows returns the error.
	return pgx.CollectRows(rows, pgx.RowToStructByPos[Row])
}
