package admin

import (
	"log/slog"
	"net/http"
	"time"

	"github.com/postern/postern/internal/manage/audit"
)

// Download streams an export, for as long as the client keeps reading.
// A failure breaks the connection, so that half an audit log cannot pass for a whole one.
func Download(w http.ResponseWriter, r *http.Request, log *slog.Logger, export *audit.Export, format audit.Format) {
	kind := "application/x-ndjson"
	if format == audit.CSV {
		kind = "text/csv; charset=utf-8"
	}
	w.Header().Set("Content-Type", kind)
	w.Header().Set("Content-Disposition", `attachment; filename="audit.`+string(format)+`"`)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	connection := http.NewResponseController(w)
	_ = connection.SetReadDeadline(time.Time{}) // net/http's connections take it.
	if err := export.Write(r.Context(), deadlineWriter{w, connection}, format); err != nil {
		log.Warn("an export was cut short", "error", err)
		panic(http.ErrAbortHandler)
	}
}

// deadlineWriter gives each write its own time.
type deadlineWriter struct {
	w          http.ResponseWriter
	connection *http.ResponseController
}

func (p deadlineWriter) Write(data []byte) (int, error) {
	_ = p.connection.SetWriteDeadline(time.Now().Add(time.Minute)) // net/http's connections take it.
	return p.w.Write(data)
}
