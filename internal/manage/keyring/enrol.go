package keyring

import (
	"bytes"
	"context"
	"fmt"

	"github.com/google/uuid"

	keyringapi "github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/postgres"
)

// enrolmentOf returns nil where the caller has not enrolled.
func enrolmentOf(ctx context.Context, op *manage.Op) (*keyringapi.Enrolment, error) {
	e, err := postgres.One[keyringapi.Enrolment](ctx, op.Tx,
		`select public_keys, wrapped_seed, signature from postern.keyring_enrolments where user_id = $1`, op.SubjectID())
	if err != nil {
		return nil, fmt.Errorf("reading the enrolment: %w", err)
	}
	return e, nil
}

// Enrolment returns the caller's own, also to their personal key, and nobody else's, since it lets passphrases be guessed.
func (s *Service) Enrolment(ctx context.Context, c *manage.Caller, business directory.BusinessRef) (keyringapi.Enrolment, error) {
	return manage.Read(ctx, s.Gate, c, business, mayUse, withKeyring(ctx, keyringapi.Private, func(op *manage.Op, _ *keyring) (keyringapi.Enrolment, error) {
		e, err := enrolmentOf(ctx, op)
		if err != nil {
			return keyringapi.Enrolment{}, err
		}
		if e == nil {
			return keyringapi.Enrolment{}, problem.New(problem.NotFound, "the caller has not enrolled: run `postern keyring enrol`")
		}
		return *e, nil
	}))
}

// Enrol stores the caller's public keys and wrapped seed. New keys wait for the admin's confirmation.
func (s *Service) Enrol(ctx context.Context, c *manage.Caller, business directory.BusinessRef, in keyringapi.EnrolRequest) (keyringapi.Status, error) {
	return manage.Write(ctx, s.Gate, c, business, mayUse, withKeyring(ctx, keyringapi.Private, func(op *manage.Op, k *keyring) (none keyringapi.Status, _ error) {
		before, err := enrolmentOf(ctx, op)
		if err != nil {
			return none, err
		}
		if op.UserID() == "" {
			return none, problem.New(problem.Forbidden, "a person enrols with their own token, not with a key")
		}
		changesKeys := before != nil && !bytes.Equal(before.PublicKeys, in.PublicKeys)
		if changesKeys && !in.Replace {
			return none, problem.New(problem.Conflict, "the caller has enrolled already: replace that only if the passphrase is lost")
		}
		if err := k.storeEnrolment(ctx, op, in.Enrolment); err != nil {
			return none, err
		}
		if err := s.reconcile(ctx, op, op.UserID()); err != nil {
			return none, err
		}
		return status(ctx, op)
	}))
}

func (k *keyring) storeEnrolment(ctx context.Context, op *manage.Op, e keyringapi.Enrolment) error {
	if _, err := e.Check(k.BusinessID, uuid.MustParse(op.UserID())); err != nil {
		return problem.New(problem.BadRequest, "%v", err)
	}
	_, err := op.Exec(ctx, `
		insert into postern.keyring_enrolments values ($1, $2, $3, $4, $5)
		on conflict (business_id, user_id) do update set public_keys = $3, wrapped_seed = $4, signature = $5`,
		k.BusinessID, op.UserID(), e.PublicKeys, e.WrappedSeed, e.Signature)
	if err != nil {
		return fmt.Errorf("storing the enrolment: %w", err)
	}
	return op.Record(ctx, audit.KeyringEnrolled, audit.Member, op.UserID(), audit.Details{})
}
