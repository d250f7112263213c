// Package keyring serves businesses' keyrings. The server holds and uses the keys of a managed keyring.
// For a private one it only stores, checks and orders what clients have signed.
// All the cryptography is client/keyring's.
package keyring

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"
	"github.com/maypok86/otter/v2"

	keyringapi "github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/notify"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/fieldcrypt"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/jobs"
	"github.com/postern/postern/internal/platform/postgres"
)

const (
	sweepHour      = 3 // UTC, after the cleanup
	maxCachedRings = 1000
)

// Config holds the dependencies of a [Service].
type Config struct {
	Gate    *manage.Gate
	DB      *postgres.DB
	Keys    *fieldcrypt.Keys
	Notices *notify.Service
	Jobs    *jobs.Queue
}

// Service holds the calls on keyrings.
type Service struct {
	Config

	rings    *otter.Cache[ringCacheKey, *keyringapi.Ring]
	checkJob *jobs.Kind[ident.BusinessID]
}

// New returns a Service, which watches for members and keys that lose a level.
func New(c Config) *Service {
	s := &Service{Config: c, rings: otter.Must(&otter.Options[ringCacheKey, *keyringapi.Ring]{MaximumSize: maxCachedRings})}
	s.checkJob = jobs.Define(c.Jobs, "keyring_tend", jobs.MainLane, s.runCheckJob)
	jobs.Daily(c.Jobs, "keyring_sweep", sweepHour, s.Sweep)
	c.Gate.OnPrincipalChange(s.reconcile)
	return s
}

var (
	mayUse    = manage.Requirement{Actions: []string{pack.KeyringUse}, NoOperators: true}
	mayManage = manage.Action(pack.KeyringManage)
	// MaySee is who may read a keyring's status.
	MaySee = manage.Action(pack.KeyringUse, pack.KeyringManage)

	seedColumn = fieldcrypt.Column{Table: "keyrings", Key: "business_id", Column: "sealed_seed"}

	// EncryptedColumns lists the package's encrypted columns.
	EncryptedColumns = []fieldcrypt.Column{seedColumn}
)

// keyring is a business's row.
type keyring struct {
	BusinessID               uuid.UUID
	Mode                     keyringapi.Mode
	Namespace                string
	Levels                   []string
	Seq, Version, MinVersion uint32
	KeyID                    string
	SealedSeed               []byte
	RotateEveryDays          int
	RotatedAt                time.Time
	RoleLevels               roleLevels
	Restored                 bool
}

// find returns nil where the business has no keyring.
func find(ctx context.Context, op *manage.Op) (*keyring, error) {
	k, err := postgres.One[keyring](ctx, op.Tx, `
		select business_id, mode, namespace, levels, seq, version, min_version, key_id, sealed_seed, rotate_every_days, rotated_at,
			coalesce(recorded.role_levels, k.role_levels) as role_levels, restored
		from postern.keyrings k left join postern.role_key_levels recorded using (levels)`)
	if err != nil {
		return nil, fmt.Errorf("reading the keyring: %w", err)
	}
	return k, nil
}

// load is find for a call that needs a keyring, and unless the mode is eitherMode, one of that mode.
func load(ctx context.Context, op *manage.Op, mode keyringapi.Mode) (*keyring, error) {
	k, err := find(ctx, op)
	if err != nil {
		return nil, err
	}
	switch {
	case k == nil:
		return nil, problem.New(problem.NotFound, "the business has no keyring: create one first")
	case mode == keyringapi.Managed && k.Mode != mode:
		return nil, problem.New(problem.Conflict, "the keyring is private, so the server has no keys: use `postern keyring` or the Go client")
	case mode == keyringapi.Private && k.Mode != mode:
		return nil, problem.New(problem.Conflict, "the keyring is managed, so members have no keys of their own")
	}
	return k, nil
}

const eitherMode keyringapi.Mode = ""

// withKeyring loads the keyring for a call that the gate has let in.
func withKeyring[T any](ctx context.Context, mode keyringapi.Mode, fn func(*manage.Op, *keyring) (T, error)) func(*manage.Op) (T, error) {
	return func(op *manage.Op) (none T, _ error) {
		k, err := load(ctx, op, mode)
		if err != nil {
			return none, err
		}
		result, err := fn(op, k)
		if err != nil {
			return none, asProblem(err)
		}
		return result, nil
	}
}

// recordEvent writes an audit entry about the keyring.
func recordEvent(ctx context.Context, op *manage.Op, action audit.Action, details audit.Details) error {
	return op.Record(ctx, action, audit.Keyring, string(op.BusinessID()), details)
}

// asProblem turns the errors of client/keyring that are the caller's doing into problems.
func asProblem(err error) error {
	switch {
	case errors.Is(err, keyringapi.ErrCiphertext), errors.Is(err, keyringapi.ErrVersion):
		return problem.New(problem.BadRequest, "%v", err)
	case errors.Is(err, keyringapi.ErrLevel):
		return problem.New(problem.Forbidden, "%v", err)
	}
	return err
}

// Status describes the keyring, and the state of the caller's keys.
func (s *Service) Status(ctx context.Context, c *manage.Caller, business directory.BusinessRef) (keyringapi.Status, error) {
	return manage.Read(ctx, s.Gate, c, business, MaySee, withKeyring(ctx, eitherMode, func(op *manage.Op, _ *keyring) (keyringapi.Status, error) {
		return status(ctx, op)
	}))
}

// status reads the keyring again, so that it shows what the call has changed.
func status(ctx context.Context, op *manage.Op) (keyringapi.Status, error) {
	k, err := load(ctx, op, eitherMode)
	if err != nil {
		return keyringapi.Status{}, err
	}
	everyone, err := k.entitlements(ctx, op)
	if err != nil {
		return keyringapi.Status{}, err
	}
	due, err := k.rotationDue(ctx, op, everyone)
	if err != nil {
		return keyringapi.Status{}, err
	}
	caller := everyone.find(op.SubjectID())
	return keyringapi.Status{
		Mode: k.Mode, Namespace: k.Namespace, Levels: k.Levels, Version: k.Version, MinVersion: k.MinVersion,
		RotationRequired: due != "", RotatedAt: k.RotatedAt, RotateEveryDays: k.RotateEveryDays,
		Level: k.levelName(caller.entitled), Standing: caller.keyStatus(k), NeedsRefresh: caller.needsRefresh(k),
	}, nil
}

// SetSchedule sets how often the keyring is rotated.
func (s *Service) SetSchedule(ctx context.Context, c *manage.Caller, business directory.BusinessRef, in keyringapi.Schedule) (keyringapi.Status, error) {
	return manage.Write(ctx, s.Gate, c, business, mayManage, withKeyring(ctx, eitherMode, func(op *manage.Op, _ *keyring) (keyringapi.Status, error) {
		if in.RotateEveryDays > 0 {
			if err := op.RequireFeature(ctx, pack.FeatureKeyRotation); err != nil {
				return keyringapi.Status{}, err
			}
		}
		if _, err := op.Exec(ctx, `update postern.keyrings set rotate_every_days = $1`, in.RotateEveryDays); err != nil {
			return keyringapi.Status{}, fmt.Errorf("storing the schedule: %w", err)
		}
		if err := recordEvent(ctx, op, audit.KeyringScheduled, audit.Details{Days: in.RotateEveryDays}); err != nil {
			return keyringapi.Status{}, err
		}
		return status(ctx, op)
	}))
}
