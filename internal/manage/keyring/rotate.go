package keyring

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"

	keyringapi "github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/field"
	"github.com/postern/postern/internal/manage/notify"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

// A rotation is the part that differs between the modes.
type rotation interface {
	mode() keyringapi.Mode
	// cause returns nil where there is nothing left to do.
	cause(context.Context, *manage.Op, *keyring) (*keyringapi.Cause, error)
	// apply stores the new version, and returns who has it.
	apply(context.Context, *manage.Op, *keyring, entitlements) (entitlements, error)
}

// managedRotation is the keeper's. With no cause given, it happens only if one is owed.
type managedRotation struct {
	s     *Service
	given *keyringapi.Cause
}

func (m managedRotation) mode() keyringapi.Mode { return keyringapi.Managed }

func (m managedRotation) cause(ctx context.Context, op *manage.Op, k *keyring) (*keyringapi.Cause, error) {
	if m.given != nil {
		return m.given, nil
	}
	everyone, err := k.entitlements(ctx, op, nil)
	if err != nil {
		return nil, err
	}
	if reason, err := k.rotationDue(ctx, op, everyone); err != nil || reason != "" {
		return &keyringapi.Cause{Reason: reason}, err
	}
	return nil, nil
}

func (m managedRotation) apply(ctx context.Context, op *manage.Op, k *keyring, everyone entitlements) (entitlements, error) {
	return everyone.afterManagedRotation(), m.s.change(ctx, op, k, (*keyringapi.Ring).RotateManaged)
}

// Rotate makes a new version of a managed keyring.
func (s *Service) Rotate(ctx context.Context, c *manage.Caller, business directory.BusinessRef, cause keyringapi.Cause) (keyringapi.Rotated, error) {
	return s.rotate(ctx, c, business, managedRotation{s, &cause})
}

// rotate logs a start, then rotates in one transaction under the lock that membership changes take.
func (s *Service) rotate(ctx context.Context, c *manage.Caller, business directory.BusinessRef, r rotation) (keyringapi.Rotated, error) {
	began, id := time.Now(), uuid.Must(uuid.NewV7()).String()
	var cause *keyringapi.Cause
	var businessID ident.BusinessID
	rotated, err := manage.Write(ctx, s.Gate, c, business, mayManage, withKeyring(ctx, r.mode(), func(op *manage.Op, k *keyring) (_ keyringapi.Rotated, err error) {
		if cause, err = r.cause(ctx, op, k); err == nil && cause != nil {
			businessID, err = op.BusinessID(), k.logStart(ctx, op, id, *cause)
		}
		return keyringapi.Rotated{Version: k.Version}, err
	}))
	if err != nil || cause == nil {
		return rotated, err
	}
	rotated, err = manage.Write(ctx, s.Gate, c, business, mayManage, withKeyring(ctx, r.mode(), func(op *manage.Op, k *keyring) (keyringapi.Rotated, error) {
		end := keyringapi.Rotation{ID: id, Outcome: superseded, Cause: *cause}
		still, err := r.cause(ctx, op, k)
		if err == nil && still != nil {
			err = s.perform(ctx, op, k, r, &end)
		}
		if end.DurationMS = time.Since(began).Milliseconds(); err != nil {
			return keyringapi.Rotated{}, err
		}
		return keyringapi.Rotated{Version: k.Version, DurationMS: end.DurationMS}, logOutcome(ctx, op.Tx, &end)
	}))
	if err != nil {
		s.logFailure(ctx, businessID, &keyringapi.Rotation{ID: id, Outcome: failed, DurationMS: time.Since(began).Milliseconds()}, err)
	}
	return rotated, err
}

func (k *keyring) logStart(ctx context.Context, op *manage.Op, id string, cause keyringapi.Cause) error {
	detail, err := field.Note("detail", cause.Detail)
	if !slices.Contains([]keyringapi.Reason{keyringapi.Manual, keyringapi.Scheduled, keyringapi.SecurityIncident, keyringapi.UserRevocation}, cause.Reason) {
		err = problem.New(problem.BadRequest, "reason must be manual, scheduled, security_incident or user_revocation")
	}
	if err != nil {
		return err
	}
	everyone, err := k.entitlements(ctx, op, nil)
	if err != nil {
		return err
	}
	// No plan stands between a business and a rotation after a removal or an incident.
	owed, err := k.rotationDue(ctx, op, everyone)
	urgent := owed == keyringapi.UserRevocation || owed == keyringapi.SecurityIncident
	if err == nil && !urgent && (cause.Reason == keyringapi.Manual || cause.Reason == keyringapi.Scheduled) {
		err = op.RequireFeature(ctx, pack.FeatureKeyRotation)
	}
	if err != nil {
		return err
	}
	actor := op.Actor()
	_, err = op.Exec(ctx, `insert into postern.keyring_rotations values ($1, $2, $3, $4, $5, $6, $7, $8)`,
		k.BusinessID, id, op.Now, actor.Type, actor.ID, cause.Reason, detail, k.KeyID)
	return err
}

func (s *Service) perform(ctx context.Context, op *manage.Op, k *keyring, r rotation, end *keyringapi.Rotation) error {
	everyone, err := k.entitlements(ctx, op, nil)
	if err != nil {
		return err
	}
	recipients, err := r.apply(ctx, op, k, everyone)
	if err == nil {
		err = setHolders(ctx, op, recipients, true)
	}
	if err == nil {
		err = setRotationDue(ctx, op, k.Version, k.Restored)
	}
	if err != nil {
		return err
	}
	end.Outcome, end.NewKeyID, end.Version = succeeded, k.KeyID, k.Version
	for _, e := range everyone {
		dropped := e.Given != noLevel && recipients.find(e.ID).Given == noLevel
		if e.forcesRotation() || dropped {
			end.Revoked = append(end.Revoked, e.ID)
		}
		if e.isMember() && recipients.find(e.ID).Given != noLevel {
			end.Affected = append(end.Affected, e.ID)
		}
	}
	if err := s.Notices.Broadcast(ctx, op, notify.KeysRotated, notify.Facts{Version: fmt.Sprint(k.Version)}, end.Affected); err != nil {
		return err
	}
	return op.Record(ctx, audit.KeyringRotated, audit.Keyring, string(op.BusinessID()), audit.Details{Cause: string(end.Reason), Version: k.Version, Members: end.Revoked})
}

// logFailure does its best. Where it cannot, the log shows the rotation as interrupted.
func (s *Service) logFailure(ctx context.Context, business ident.BusinessID, end *keyringapi.Rotation, cause error) {
	end.Error = "Postern could not finish: see its log"
	if known, ok := errors.AsType[*problem.Error](cause); ok {
		end.Error = known.Detail
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	_ = s.DB.SystemTx(ctx, business, func(tx *postgres.Tx) error { return logOutcome(ctx, tx, end) })
}
