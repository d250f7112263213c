package main

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"log"
	"net/http"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/postern/postern/client"
	"github.com/postern/postern/client/tenantdb"
)

// call is a request's body, and the {id} of its path.
type call[Body any] struct {
	body Body
	id   string
}

type none struct{}

// handle runs a handler in a transaction for the caller whom the guard let in.
func handle[Body, Answer any](db *tenantdb.DB, handler func(context.Context, pgx.Tx, call[Body]) (Answer, error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		c := call[Body]{id: r.PathValue("id")}
		if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, 1<<20)).Decode(&c.body); err != nil && !errors.Is(err, io.EOF) {
			reply(w, http.StatusBadRequest, failure{client.BadRequest, err.Error()})
			return
		}
		var answer Answer
		err := db.Tx(r.Context(), func(ctx context.Context, tx pgx.Tx) (err error) {
			answer, err = handler(ctx, tx, c)
			return err
		})
		if err != nil {
			fail(w, err)
			return
		}
		reply(w, http.StatusOK, answer)
	})
}

func me(w http.ResponseWriter, r *http.Request) {
	subject, _ := client.SubjectFrom(r.Context())
	reply(w, http.StatusOK, subject)
}

type failure struct {
	Code   client.Code `json:"code"`
	Reason string      `json:"reason"`
}

func fail(w http.ResponseWriter, err error) {
	const insufficientPrivilege = "42501"
	const badValue = "22"
	refusal, refused := errors.AsType[*pgconn.PgError](err)
	switch {
	case errors.Is(err, pgx.ErrNoRows):
		reply(w, http.StatusNotFound, failure{"NOT_FOUND", "there is no such row"})
	case refused && refusal.Code == insufficientPrivilege:
		reply(w, http.StatusForbidden, failure{client.Forbidden, "the row would not be your business's"})
	case refused && strings.HasPrefix(refusal.Code, badValue):
		reply(w, http.StatusBadRequest, failure{client.BadRequest, refusal.Message})
	default:
		log.Print(err)
		reply(w, http.StatusInternalServerError, failure{"FAILED", "see the app's log"})
	}
}

func reply[Answer any](w http.ResponseWriter, status int, answer Answer) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(answer) // A caller who has gone cannot be told.
}
