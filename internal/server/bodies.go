package server

import (
	"context"
	"io"
	"net/http"
	"time"
)

const (
	largeBody = 256 << 10
	// largeAtOnce bounds their memory: reading and decoding one takes several times its size.
	largeAtOnce = 4
	// longestStall is how long a request that has a turn may send nothing.
	longestStall = 2 * time.Second
)

// inTurns has requests with large bodies wait for each other. What waits stays in the socket.
func inTurns(next http.Handler) http.Handler {
	turns := make(chan struct{}, largeAtOnce)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.ContentLength < 0 || r.ContentLength > largeBody {
			body := &turnTaker{ReadCloser: r.Body, ctx: r.Context(), turns: turns, conn: http.NewResponseController(w), until: time.Now().Add(readTimeout)}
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

	ctx          context.Context
	turns        chan struct{}
	conn         *http.ResponseController
	until        time.Time
	read         int
	holds, ended bool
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
	if t.holds && !t.ended { // After the end, net/http's own read would run into it.
		_ = t.conn.SetReadDeadline(time.Now().Add(min(longestStall, time.Until(t.until)))) // net/http's connections take it.
	}
	n, err := t.ReadCloser.Read(p)
	t.read += n
	if err != nil {
		t.ended = true
	}
	return n, err
}

func (t *turnTaker) release() {
	if t.holds {
		<-t.turns
	}
}
