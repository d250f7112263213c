package server

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
)

func TestServerLargeBodiesTakeTurnsAndSmallOnesDoNot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var read atomic.Int64
		finish := make(chan struct{})
		handler := limitLargeBodies(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
			if _, err := io.Copy(io.Discard, r.Body); err == nil {
				read.Add(1)
			}
			<-finish
		}))
		send := func(count, size int) int64 {
			for range count {
				unknownLength := io.MultiReader(strings.NewReader(strings.Repeat("a", size)))
				go handler.ServeHTTP(httptest.NewRecorder(), httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/", unknownLength))
			}
			synctest.Wait()
			return read.Load()
		}
		large := send(10, 2*largeBody)
		withSmall := send(10, 100)
		if large != largeAtOnce || withSmall != largeAtOnce+10 {
			t.Errorf("%d large bodies were read at once, and with the small ones %d", large, withSmall)
		}
		close(finish)
		synctest.Wait()
		if read.Load() != 20 {
			t.Errorf("in the end %d were read", read.Load())
		}
	})
}
