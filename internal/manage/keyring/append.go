package keyring

import (
	"bytes"
	"cmp"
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
	next, err := keyringapi.ParseRecord(in.Record)
	if err == nil && next.Kind == keyringapi.KindRotate && in.Cause != nil {
		return s.rotate(ctx, c, business, privateRotation{next, in})
	}
	return manage.Write(ctx, s.Gate, c, business, mayUse, on(ctx, keyringapi.Private, func(op *manage.Op, k *keyring) (keyringapi.Rotated, error) {
		if err != nil || next.Kind == keyringapi.KindRotate {
			return keyringapi.Rotated{}, problem.New(problem.BadRequest, "the record must be of format 1, and a rotation needs its cause")
		}
		if repeated, err := k.has(ctx, op, next); err != nil || repeated {
			return keyringapi.Rotated{Version: next.Version}, err
		}
		return keyringapi.Rotated{Version: next.Version}, k.amend(ctx, op, next, in.Change)
	}))
}

// verify checks a client's change against the log's head, which it returns.
func (k *keyring) verify(ctx context.Context, op *manage.Op, next *keyringapi.Record, change keyringapi.Change) (*keyringapi.Record, error) {
	head, err := k.record(ctx, op, k.Seq)
	if err != nil {
		return nil, err
	}
	if next.Seq != k.Seq+1 || next.Previous != head.Hash() {
		return nil, errOvertaken
	}
	if _, err := change.Verify(head, k.BusinessID); err != nil {
		return nil, problem.New(problem.BadRequest, "%v", err)
	}
	if next.Signer.String() != op.UserID() && next.Signer != keyringapi.RecoveryID {
		return nil, errNotTheSigner
	}
	return head, nil
}

// amend stores an admission, or a higher minimum version.
func (k *keyring) amend(ctx context.Context, op *manage.Op, next *keyringapi.Record, change keyringapi.Change) error {
	head, err := k.verify(ctx, op, next, change)
	if err != nil {
		return err
	}
	admitted := membersOf(next.Issued(head))
	if err := k.checkAmender(ctx, op, next, admitted); err != nil {
		return err
	}
	if err := k.checkAdmitted(ctx, op, admitted); err != nil {
		return err
	}
	if err := k.store(ctx, op, head, next, change.Envelopes); err != nil || next.Kind == keyringapi.KindFloor {
		return cmp.Or(err, recordFloor(ctx, op, k))
	}
	if err := setHolders(ctx, op, admitted, false); err != nil {
		return err
	}
	details := audit.Details{Version: k.Version}
	for _, h := range admitted {
		details.Members = append(details.Members, h.ID)
	}
	return op.Record(ctx, audit.KeyringConfirmed, audit.Keyring, string(op.BusinessID()), details)
}

func (k *keyring) checkAmender(ctx context.Context, op *manage.Op, next *keyringapi.Record, admitted entitlements) error {
	me, err := k.entitlementOf(ctx, op, op.SubjectID())
	if err != nil {
		return err
	}
	makesOneAdmin := len(admitted) == 1 && admitted[0].Given == 0
	if next.Signer == keyringapi.RecoveryID && (!makesOneAdmin || admitted[0].ID != op.UserID()) {
		return problem.New(problem.Forbidden, "the recovery code only makes its bearer an admin")
	}
	if next.Signer != keyringapi.RecoveryID && me.keeps() == noLevel {
		return errNotTheSigner // They signed with keys that they have given up.
	}
	if makesOneAdmin && me.entitled != 0 {
		if must, err := k.mustHandOver(ctx, op, me); err != nil || must {
			return err
		}
	}
	return requireAdmin(ctx, op, k, me)
}

// checkAdmitted holds the admin to the members' present roles and keys.
func (k *keyring) checkAdmitted(ctx context.Context, op *manage.Op, admitted entitlements) error {
	everyone, err := k.entitlements(ctx, op, nil)
	for i := 0; i < len(admitted) && err == nil; i++ {
		switch h := everyone.find(admitted[i].ID); {
		case h.entitled == noLevel:
			err = problem.New(problem.Conflict, "%s is not an active member who may use the keyring", h.ID)
		case h.entitled != admitted[i].Given:
			err = problem.New(problem.Conflict, "the role of %s has the level %s, not %s", h.ID, k.levelName(h.entitled), k.levelName(admitted[i].Given))
		case !bytes.Equal(h.Enrolled, admitted[i].RosterKeys):
			err = problem.New(problem.Conflict, "%s is not enrolled with those keys", h.ID)
		}
	}
	return err
}

// privateRotation is one that an admin's client has made.
type privateRotation struct {
	next *keyringapi.Record
	in   keyringapi.AppendRequest
}

func (p privateRotation) mode() keyringapi.Mode { return keyringapi.Private }

func (p privateRotation) cause(ctx context.Context, op *manage.Op, k *keyring) (*keyringapi.Cause, error) {
	if repeated, err := k.has(ctx, op, p.next); err != nil || repeated {
		return nil, err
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
	due := slices.DeleteFunc(slices.Clone(everyone), func(h entitlement) bool {
		return h.keeps() == noLevel || slices.Contains(p.in.Dropped, uuid.MustParse(h.ID))
	})
	if !slices.EqualFunc(due, recipients, func(d, r entitlement) bool { return d.ID == r.ID && d.keeps() == r.Given }) {
		return nil, errOvertaken
	}
	return recipients, k.store(ctx, op, head, p.next, p.in.Envelopes)
}
