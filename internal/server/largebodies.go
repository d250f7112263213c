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

// limitLargeBodies has requests with large bodies wait for each other. What waits stays in the socket.
func limitLargeBodies(next http.Handler) http.Handler {
	turns := make(chan struct{}, largeAtOnce)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.ContentLength < 0 || r.ContentLength > largeBody {
			body := &limitedBody{ReadCloser: r.Body, ctx: r.Context(), turns: turns, conn: http.NewResponseController(w), until: time.Now().Add(readTimeout)}
			defer body.release()
			r = r.WithContext(r.Context()) // A copy, since net/http looks at its own body afterwards.
			r.Body = body
		}
		next.ServeHTTP(w, r)
	})
}

// limitedBody takes its turn only once the body has proved large, so that a caller who sends little holds none.
type limitedBody struct {
	io.ReadCloser

	ctx          context.Context
	turns        chan struct{}
	conn         *http.ResponseController
	until        time.Time
	read         int
	holds, ended bool
}

func (b *limitedBody) Read(p []byte) (int, error) {
	if b.read > largeBody && !b.holds {
		select {
		case b.turns <- struct{}{}:
			b.holds = true
		case <-b.ctx.Done():
			return 0, b.ctx.Err()
		}
	}
	if b.holds && !b.ended { // After the end, net/http's own read would run into it.
		_ = b.conn.SetReadDeadline(time.Now().Add(min(longestStall, time.Until(b.until)))) // net/http's connections take it.
	}
	n, err := b.ReadCloser.Read(p)
	b.read += n
	if err != nil {
		b.ended = true
	}
	return n, err
}

func (b *limitedBody) release() {
	if b.holds {
		<-b.turns
	}
}
