package server

import (
	"context"
	"io"
	"net/http"
)

const (
	largeBody = 256 << 10
	// largeAtOnce bounds their memory: reading and decoding one takes several times its size.
	largeAtOnce = 4
)

// inTurns has requests with large bodies wait for each other. What waits stays in the socket.
func inTurns(next http.Handler) http.Handler {
	turns := make(chan struct{}, largeAtOnce)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.ContentLength < 0 || r.ContentLength > largeBody {
			body := &turnTaker{ReadCloser: r.Body, ctx: r.Context(), turns: turns}
			defer body.release()
			r = r.WithContext(r.Context()) // A copy, since net/http looks at its own body afterwards.
			r.Body = body
		}
		next.ServeHTTP(w, r)
	})
}

// turnTaker takes its turn only once the body has proved large, so that a caller who sends little holds none.
type turnTaker struct {
	io.ReadCloser

	ctx   context.Context
	turns chan struct{}
	read  int
	holds bool
}

func (t *turnTaker) Read(p []byte) (int, error) {
	if t.read > largeBody && !t.holds {
		select {
		case t.turns <- struct{}{}:
			t.holds = true
		case <-t.ctx.Done():
			return 0, t.ctx.Err()
		}
	}
	n, err := t.ReadCloser.Read(p)
	t.read += n
	return n, err
}

func (t *turnTaker) release() {
	if t.holds {
		<-t.turns
	}
}
