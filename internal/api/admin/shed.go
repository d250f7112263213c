package admin

import (
	"net/http"

	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/limit"
)

// Shed refuses a request for which the limiter has no room, before any of its body is read.
func Shed(limiter *limit.InFlightLimiter, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !limiter.Enter(1) {
			w.Header().Set("Retry-After", "1")
			newProblem(http.StatusServiceUnavailable, problem.Unavailable, "Postern has too many requests under way: try again").send(w)
			return
		}
		defer limiter.Leave(1)
		next.ServeHTTP(w, r)
	})
}
