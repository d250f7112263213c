package keyring

import (
	"bytes"
	"context"
	"slices"

	"github.com/google/uuid"

	keyringapi "github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/problem"
)

// Append adds a change that a client has signed. Sending the same bytes again succeeds.
func (s *Service) Append(ctx context.Context, c *manage.Caller, business directory.BusinessRef, in keyringapi.AppendRequest) (keyringapi.Rotated, error) {
	next, parseErr := keyringapi.ParseRecord(in.Record)
	isRotation := parseErr == nil && next.Kind == keyringapi.KindRotate
	if isRotation && in.Cause != nil {
		return s.rotate(ctx, c, business, privateRotation{next, in})
	}
	return manage.Write(ctx, s.Gate, c, business, mayUse, withKeyring(ctx, keyringapi.Private, func(op *manage.Op, k *keyring) (keyringapi.Rotated, error) {
		if parseErr != nil || isRotation { // Only a caller whom the gate has let in is told.
			return keyringapi.Rotated{}, problem.New(problem.BadRequest, "the record must be of format 1, and a rotation needs its cause")
		}
		repeated, err := k.has(ctx, op, next)
		if err != nil {
			return keyringapi.Rotated{}, err
		}
		if !repeated {
			if err := k.amend(ctx, op, next, in.Change); err != nil {
				return keyringapi.Rotated{}, err
			}
		}
		return keyringapi.Rotated{Version: next.Version}, nil
	}))
}

// verify checks a client's change against the log's head, which it returns.
func (k *keyring) verify(ctx context.Context, op *manage.Op, next *keyringapi.Record, change keyringapi.Change) (*keyringapi.Record, error) {
	head, err := k.record(ctx, op, k.Seq)
	if err != nil {
		return nil, err
	}
	if next.Seq != k.Seq+1 || next.Previous != head.Hash() {
		return nil, errConcurrentChange
	}
	if _, err := change.Verify(head, k.BusinessID); err != nil {
		return nil, problem.New(problem.BadRequest, "%v", err)
	}
	if next.Signer.String() != op.UserID() && next.Signer != keyringapi.RecoveryID {
		return nil, errNotTheSigner
	}
	return head, nil
}

// amend stores a record that confirms members, or raises the minimum version.
func (k *keyring) amend(ctx context.Context, op *manage.Op, next *keyringapi.Record, change keyringapi.Change) error {
	head, err := k.verify(ctx, op, next, change)
	if err != nil {
		return err
	}
	confirmed := membersOf(next.Issued(head))
	if err := k.checkAmender(ctx, op, next, confirmed); err != nil {
		return err
	}
	if err := k.checkConfirmed(ctx, op, confirmed); err != nil {
		return err
	}
	if err := k.store(ctx, op, head, next, change.Envelopes); err != nil {
		return err
	}
	if next.Kind == keyringapi.KindFloor {
		return recordMinVersion(ctx, op, k)
	}
	if err := setHolders(ctx, op, confirmed, false); err != nil {
		return err
	}
	details := audit.Details{Version: k.Version}
	for _, e := range confirmed {
		details.Members = append(details.Members, e.ID)
	}
	return recordEvent(ctx, op, audit.KeyringConfirmed, details)
}

// checkAmender requires an admin, or a former one who hands that level on.
func (k *keyring) checkAmender(ctx context.Context, op *manage.Op, next *keyringapi.Record, confirmed entitlements) error {
	caller, err := k.entitlementOf(ctx, op, op.SubjectID())
	if err != nil {
		return err
	}
	byRecoveryCode := next.Signer == keyringapi.RecoveryID
	makesOneAdmin := len(confirmed) == 1 && confirmed[0].Given == adminLevel
	makesCallerAdmin := makesOneAdmin && confirmed[0].ID == op.UserID()
	if byRecoveryCode && !makesCallerAdmin {
		return problem.New(problem.Forbidden, "the recovery code only makes its bearer an admin")
	}
	if !byRecoveryCode && caller.levelAfterRotation() == noLevel {
		return errNotTheSigner // They signed with keys that they have given up.
	}
	if makesOneAdmin && caller.entitled != adminLevel {
		handsOver, err := k.mustHandOver(ctx, op, caller)
		if err != nil {
			return err
		}
		if handsOver {
			return nil
		}
	}
	return requireAdmin(ctx, op, k, caller)
}

// checkConfirmed requires the levels and keys that an admin confirms to be the members' present ones.
func (k *keyring) checkConfirmed(ctx context.Context, op *manage.Op, confirmed entitlements) error {
	everyone, err := k.entitlements(ctx, op)
	if err != nil {
		return err
	}
	for _, signed := range confirmed {
		present := everyone.find(signed.ID)
		switch {
		case present.entitled == noLevel:
			return problem.New(problem.Conflict, "%s is not an active member who may use the keyring", present.ID)
		case present.entitled != signed.Given:
			return problem.New(problem.Conflict, "the role of %s has the level %s, not %s", present.ID, k.levelName(present.entitled), k.levelName(signed.Given))
		case !bytes.Equal(present.Enrolled, signed.RosterKeys):
			return problem.New(problem.Conflict, "%s is not enrolled with those keys", present.ID)
		}
	}
	return nil
}

// privateRotation is one that an admin's client has made.
type privateRotation struct {
	next *keyringapi.Record
	in   keyringapi.AppendRequest
}

func (p privateRotation) mode() keyringapi.Mode { return keyringapi.Private }

func (p privateRotation) cause(ctx context.Context, op *manage.Op, k *keyring) (*keyringapi.Cause, error) {
	repeated, err := k.has(ctx, op, p.next)
	if err != nil {
		return nil, err
	}
	if repeated {
		return nil, nil
	}
	return p.in.Cause, nil
}

// apply requires the recipients to be exactly the active, confirmed members, less those whom the admin drops by name.
func (p privateRotation) apply(ctx context.Context, op *manage.Op, k *keyring, everyone entitlements) (entitlements, error) {
	head, err := k.verify(ctx, op, p.next, p.in.Change)
	if err != nil {
		return nil, err
	}
	recipients := membersOf(p.next.Roster)
	due := slices.DeleteFunc(slices.Clone(everyone), func(e entitlement) bool {
		return e.levelAfterRotation() == noLevel || slices.Contains(p.in.Dropped, uuid.MustParse(e.ID))
	})
	if !slices.EqualFunc(due, recipients, func(d, r entitlement) bool { return d.ID == r.ID && d.levelAfterRotation() == r.Given }) {
		return nil, errConcurrentChange
	}
	if err := k.store(ctx, op, head, p.next, p.in.Envelopes); err != nil {
		return nil, err
	}
	return recipients, nil
}
