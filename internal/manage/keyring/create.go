package keyring

import (
	"context"
	"fmt"
	"slices"

	"github.com/google/uuid"

	keyringapi "github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/problem"
)

// Create gives a business its keyring. The levels are the pack's, and are fixed from then on.
func (s *Service) Create(ctx context.Context, c *manage.Caller, business directory.BusinessRef, in keyringapi.CreateRequest) (keyringapi.Status, error) {
	return manage.Write(ctx, s.Gate, c, business, mayManage, func(op *manage.Op) (keyringapi.Status, error) {
		if err := s.create(ctx, op, in); err != nil {
			return keyringapi.Status{}, err
		}
		return status(ctx, op)
	})
}

func (s *Service) create(ctx context.Context, op *manage.Op, in keyringapi.CreateRequest) error {
	existing, err := find(ctx, op)
	if err != nil {
		return err
	}
	switch {
	case existing != nil:
		return existing.checkRepeat(ctx, op, in.Change)
	case in.Mode == keyringapi.Managed && in.Change == nil && in.Enrolment == nil:
		return s.createManaged(ctx, op, in.Namespace)
	case in.Mode == keyringapi.Private && in.Change != nil && in.Enrolment != nil && op.UserID() != "":
		return s.createPrivate(ctx, op, *in.Change, *in.Enrolment)
	}
	return problem.New(problem.BadRequest,
		"a private keyring, and only that, comes with a change and an enrolment from its admin's client: use `postern keyring create`")
}

// checkRepeat lets a client whose answer was lost send its first record again.
func (k *keyring) checkRepeat(ctx context.Context, op *manage.Op, change *keyringapi.Change) error {
	if change != nil {
		first, err := k.record(ctx, op, 1)
		if err != nil {
			return err
		}
		if slices.Equal(first.Bytes(), change.Record) {
			return nil
		}
	}
	return problem.New(problem.Conflict, "the business has a keyring already")
}

func (s *Service) createManaged(ctx context.Context, op *manage.Op, namespace string) error {
	keeper := keyringapi.NewIdentity(keyringapi.KeeperID)
	defer keeper.Wipe()
	change, err := keyringapi.BeginManaged(uuid.MustParse(string(op.BusinessID())), namespace, op.Pack.KeyLevelOrder(), keeper)
	if err != nil {
		return problem.New(problem.BadRequest, "%v", err)
	}
	encryptedSeed := seedColumn.Encrypt(s.Keys, op.Tx, string(op.BusinessID()), string(keeper.Seed()))
	k, _, err := begin(ctx, op, keyringapi.Managed, change, encryptedSeed)
	if err != nil {
		return err
	}
	everyone, err := k.entitlements(ctx, op)
	if err != nil {
		return err
	}
	return setHolders(ctx, op, everyone.afterManagedRotation(), true)
}

func (s *Service) createPrivate(ctx context.Context, op *manage.Op, change keyringapi.Change, enrolment keyringapi.Enrolment) error {
	k, first, err := begin(ctx, op, keyringapi.Private, change, nil)
	if err != nil {
		return err
	}
	if err := k.storeEnrolment(ctx, op, enrolment); err != nil {
		return err
	}
	if err := k.checkConfirmed(ctx, op, membersOf(first.Roster)); err != nil {
		return err
	}
	if first.Signer.String() != op.UserID() {
		return errNotTheSigner
	}
	return setHolders(ctx, op, membersOf(first.Roster), true)
}

// begin verifies a keyring's first record, and stores both.
func begin(ctx context.Context, op *manage.Op, mode keyringapi.Mode, change keyringapi.Change, encryptedSeed []byte) (*keyring, *keyringapi.Record, error) {
	k := &keyring{BusinessID: uuid.MustParse(string(op.BusinessID())), Mode: mode, Levels: op.Pack.KeyLevelOrder()}
	first, err := change.Verify(nil, k.BusinessID)
	if err != nil {
		return nil, nil, problem.New(problem.BadRequest, "%v", err)
	}
	if first.Mode != mode || !slices.Equal(first.Levels, k.Levels) {
		return nil, nil, problem.New(problem.BadRequest, "the record must be of the mode %s, with the pack's levels %q", mode, k.Levels)
	}
	_, err = op.Exec(ctx, `
		insert into postern.keyrings (business_id, mode, namespace, levels, sealed_seed, seq, version, min_version, key_id, rotated_at)
		values ($1, $2, $3, $4, $5, 0, 0, 0, '', now())`, k.BusinessID, mode, first.Namespace, k.Levels, encryptedSeed)
	if err != nil {
		return nil, nil, fmt.Errorf("storing the keyring: %w", err)
	}
	if err := k.store(ctx, op, nil, first, change.Envelopes); err != nil {
		return nil, nil, err
	}
	if err := recordEvent(ctx, op, audit.KeyringCreated, audit.Details{Name: string(mode), Version: 1}); err != nil {
		return nil, nil, err
	}
	return k, first, nil
}
