package keyring

import (
	"context"
	"fmt"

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
	if err != nil {
		return fmt.Errorf("listing the keyrings: %w", err)
	}
	for _, business := range businesses {
		err := s.DB.GlobalTx(ctx, func(tx *postgres.Tx) error { return s.checkJob.Enqueue(ctx, tx, business) })
		if err != nil {
			return fmt.Errorf("queueing the check of a keyring: %w", err)
		}
	}
	return nil
}

func (s *Service) runCheckJob(ctx context.Context, job jobs.Job[ident.BusinessID]) error {
	err := s.rotateOrRemind(ctx, directory.RefTo(job.Payload))
	if problem.Is(err, problem.NotFound) {
		return nil // The business or its keyring is gone.
	}
	return err
}

// rotateOrRemind acts on a rotation that is due. It rotates a managed keyring, and reminds a private one's owners.
func (s *Service) rotateOrRemind(ctx context.Context, business directory.BusinessRef) error {
	mode, err := manage.Read(ctx, s.Gate, manage.System(), business, manage.Requirement{}, func(op *manage.Op) (keyringapi.Mode, error) {
		current, err := status(ctx, op)
		if err != nil {
			return "", err
		}
		if err := setRotationDue(ctx, op, current.Version, current.RotationRequired); err != nil {
			return "", err
		}
		if current.RotationRequired && current.Mode == keyringapi.Private {
			if err := s.Notices.SendToOwners(ctx, op, notify.RotationRequired, notify.Facts{}); err != nil {
				return "", err
			}
		}
		return current.Mode, nil
	})
	if err != nil {
		return err
	}
	if mode != keyringapi.Managed {
		return nil
	}
	_, err = s.rotate(ctx, manage.System(), business, managedRotation{s: s})
	return err
}
