package keyring

import (
	"cmp"
	"context"

	keyringapi "github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/notify"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/jobs"
	"github.com/postern/postern/internal/platform/postgres"
)

// Sweep has a job look at every keyring. That finds what no change announces:
// a schedule, an API key's expiry, a new pack, and SQL by hand.
func (s *Service) Sweep(ctx context.Context) error {
	businesses, err := s.DB.BusinessesWithKeyrings(ctx)
	for i := 0; i < len(businesses) && err == nil; i++ {
		err = s.DB.GlobalTx(ctx, func(tx *postgres.Tx) error { return s.checkJob.Enqueue(ctx, tx, businesses[i]) })
	}
	return err
}

// runCheckJob makes the rotation that a managed keyring owes, and reminds a private one's owners of theirs.
func (s *Service) runCheckJob(ctx context.Context, job jobs.Job[ident.BusinessID]) error {
	mode, err := manage.Read(ctx, s.Gate, manage.System(), directory.RefTo(job.Payload), manage.Requirement{}, func(op *manage.Op) (keyringapi.Mode, error) {
		now, err := status(ctx, op)
		if err == nil {
			err = setRotationDue(ctx, op, now.Version, now.RotationRequired)
		}
		if now.RotationRequired && now.Mode == keyringapi.Private {
			err = cmp.Or(err, s.Notices.SendToOwners(ctx, op, notify.RotationRequired, notify.Facts{}))
		}
		return now.Mode, err
	})
	if err == nil && mode == keyringapi.Managed {
		_, err = s.rotate(ctx, manage.System(), directory.RefTo(job.Payload), managedRotation{s: s})
	}
	if problem.Is(err, problem.NotFound) {
		return nil
	}
	return err
}
