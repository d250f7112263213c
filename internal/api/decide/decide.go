// Package decide answers app services at /decide and its siblings.
package decide

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"sync"
	"time"

	"github.com/postern/postern/internal/api/wire"
	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/platform/strictjson"
)

const batchTimeout = 20 * time.Second

var errBodyTooLarge = errors.New("the body is larger than the limit of 4 MiB")

// Register adds the endpoints.
func Register(mux *http.ServeMux, decider *decision.Decider) {
	e := endpoints{decider}
	mux.Handle("POST /decide", handler(e.single))
	mux.Handle("POST /decide/batch", handler(e.batch))
	mux.Handle("POST /decide/permissions", handler(e.permissions))
}

type endpoints struct{ decider *decision.Decider }

func (e endpoints) single(ctx context.Context, caller decision.Caller, c *check) (int, answer, error) {
	request, err := c.request(decision.Decide, caller)
	if err != nil {
		return 0, answer{}, err
	}
	v := e.decider.Decide(ctx, &request)
	return transportStatus(&v), answerOf(&v), nil
}

func (e endpoints) batch(ctx context.Context, caller decision.Caller, b *batch) (int, batchAnswer, error) {
	requests, err := b.requests(caller)
	if err != nil {
		return 0, batchAnswer{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, batchTimeout)
	defer cancel()
	status, reply := http.StatusOK, batchAnswer{All: true, Results: make([]answer, len(requests))}
	listed := map[string]bool{}
	for i, v := range e.decider.DecideAll(ctx, requests) {
		status = max(status, transportStatus(&v))
		reply.Results[i] = answerOf(&v)
		reply.All, reply.Any = reply.All && v.Allow(), reply.Any || v.Allow()
		if v.Allow() {
			continue
		}
		missing := requests[i].Action
		if h := requests[i].HTTP; h != nil {
			missing = cmp.Or(v.Action, h.Method+" "+h.Target)
		}
		if !listed[missing] {
			listed[missing] = true
			reply.Missing = append(reply.Missing, missing)
		}
	}
	return status, reply, nil
}

func (e endpoints) permissions(ctx context.Context, caller decision.Caller, s *situation) (int, permissionsAnswer, error) {
	request, err := s.request(decision.DecidePermissions, caller)
	if err != nil {
		return 0, permissionsAnswer{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, batchTimeout)
	defer cancel()
	v, actions := e.decider.Permissions(ctx, &request)
	return transportStatus(&v), permissionsAnswer{Permissions: actions, outcome: outcomeOf(&v)}, nil
}

// handler wraps an endpoint, whose error says that the question was malformed.
func handler[Question, Answer any](endpoint func(context.Context, decision.Caller, *Question) (int, Answer, error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var question Question
		if err := readBody(r, &question); err != nil {
			reject(w, err)
			return
		}
		status, reply, err := endpoint(r.Context(), decision.CallerOf(wire.HTTPHeaders(r.Header)), &question)
		if err != nil {
			reject(w, err)
			return
		}
		wire.WriteJSON(w, status, wire.Marshal(&reply))
	})
}

// Decoding copies all that it keeps, so a body's buffer can be used again.
var bodyBuffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// readBody takes an empty body as an empty object.
func readBody[Question any](r *http.Request, into *Question) error {
	if r.ContentLength > strictjson.MaxBytes {
		return errBodyTooLarge
	}
	buffer, _ := bodyBuffers.Get().(*bytes.Buffer)
	defer bodyBuffers.Put(buffer)
	buffer.Reset()
	_, err := buffer.ReadFrom(io.LimitReader(r.Body, strictjson.MaxBytes+1))
	body := buffer.Bytes()
	switch {
	case err != nil:
		return errors.New("the body did not arrive whole")
	case len(body) > strictjson.MaxBytes:
		return errBodyTooLarge
	case len(body) == 0:
		return nil
	}
	return strictjson.Unmarshal(body, into)
}

// reject answers in the shape of a verdict, so that a caller who reads only `allow` sees false.
func reject(w http.ResponseWriter, err error) {
	status := http.StatusBadRequest
	if errors.Is(err, errBodyTooLarge) || errors.Is(err, errBatchTooLarge) {
		status = http.StatusRequestEntityTooLarge
	}
	wire.WriteJSON(w, status, wire.Marshal(answer{outcome: outcome{Code: decision.BadRequest, Status: status, Reason: err.Error()}}))
}
