package keyring

import (
	"context"

	keyringapi "github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/notify"
)

// reconcile runs whenever a member or a key changes. Their access has changed
// already; this notes that a rotation is owed, which a later reinstatement does not undo.
func (s *Service) reconcile(ctx context.Context, op *manage.Op, id string) error {
	k, err := find(ctx, op)
	if k == nil {
		return err
	}
	e, err := k.entitlementOf(ctx, op, id)
	if err != nil {
		return err
	}
	if err := k.cleanUpRemovedAdmin(ctx, op, e); err != nil {
		return err
	}
	switch {
	case e.forcesRotation() && !e.Lost:
		if _, err := op.Exec(ctx, `update postern.keyring_holders set revoked = true where holder_id = $1`, id); err != nil {
			return err
		}
		if err := setRotationDue(ctx, op, k.Version, true); err != nil {
			return err
		}
		if k.Mode == keyringapi.Private {
			return s.Notices.SendToOwners(ctx, op, notify.RotationRequired, notify.Facts{})
		}
		return s.checkJob.Enqueue(ctx, op.Tx, op.BusinessID())
	case k.Mode == keyringapi.Managed && e.isMember() && e.entitled < e.Given:
		return recordGivenLevel(ctx, op, id, e.entitled, 0)
	}
	return nil
}

// ReconcileImported is what the gate's watcher does, for members who have joined without the gate.
func ReconcileImported(ctx context.Context, op *manage.Op, ids []string) error {
	k, err := find(ctx, op)
	if k == nil || k.Mode != keyringapi.Managed {
		return err
	}
	for _, id := range ids {
		e, err := k.entitlementOf(ctx, op, id)
		if err == nil && e.entitled < e.Given {
			err = recordGivenLevel(ctx, op, id, e.entitled, 0)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// recordGivenLevel records that a holder may have a level, and with a version that they fetched that one.
func recordGivenLevel(ctx context.Context, op *manage.Op, id string, level int, fetched uint32) error {
	_, err := op.Exec(ctx, `
		insert into postern.keyring_holders as h (business_id, holder_id, level, fetched_version) values ($1, $2, $3, nullif($4, 0))
		on conflict (business_id, holder_id) do update
		set level = least(h.level, excluded.level), fetched_version = greatest(h.fetched_version, excluded.fetched_version)`,
		op.BusinessID(), id, level, fetched)
	return err
}
