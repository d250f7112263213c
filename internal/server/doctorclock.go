package server

import (
	"context"
	"fmt"
	"time"

	"github.com/postern/postern/internal/manage/audit"
)

// clock checks the database's clock, which dates the audit log, and looks for the traces of one that was ahead.
func (d doctor) clock(ctx context.Context) (string, error) {
	db, err := d.settings.OpenCurrent(ctx)
	if err != nil {
		return "", notSet("there is no database to try")
	}
	defer db.Close()
	now, err := db.Now(ctx)
	if err != nil {
		return "", fmt.Errorf("reading the database's clock: %w", err)
	}
	if time.Since(now).Abs() > audit.ClockTolerance {
		return "", fmt.Errorf("the database's clock says %s, and this machine's %s: set the one that is wrong",
			now.Format(time.RFC3339), time.Now().UTC().Format(time.RFC3339))
	}
	const agrees = "the database's agrees with this machine's"
	if db.OnlyDecides() {
		return agrees, nil
	}
	ahead, err := db.AuditChainsAhead(ctx, now.Add(audit.ClockTolerance))
	if err != nil {
		return "", fmt.Errorf("reading the audit trails' dates: %w", err)
	}
	if len(ahead) > 0 {
		return "", warning(fmt.Sprintf("the database's clock has been ahead, and %d audit trails have entries dated in the future: `postern audit verify` names them", len(ahead)))
	}
	return agrees, nil
}
