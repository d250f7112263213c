package keyring

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	keyringapi "github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/problem"
)

var (
	errNotTheSigner     = problem.New(problem.Forbidden, "a record is sent by the admin who signed it")
	errConcurrentChange = problem.New(problem.Conflict, "the keyring or its members changed meanwhile: try again")
)

// PendingState tells a client who it is, and what a rotation must take from the roster. It works before there is a keyring.
func (s *Service) PendingState(ctx context.Context, c *manage.Caller, business directory.BusinessRef) (keyringapi.PendingState, error) {
	required := MaySee
	required.NoOperators = true
	return manage.Read(ctx, s.Gate, c, business, required, func(op *manage.Op) (keyringapi.PendingState, error) {
		state := keyringapi.PendingState{UserID: uuid.MustParse(op.SubjectID()), Levels: op.Pack.KeyLevelOrder(), Reductions: []keyringapi.RosterChange{}}
		k, err := find(ctx, op)
		if k == nil {
			return state, err
		}
		state.Levels = k.Levels
		if k.Mode == keyringapi.Managed {
			return state, nil
		}
		manages, err := op.May(ctx, pack.KeyringManage)
		if err != nil {
			return state, err
		}
		caller, err := k.entitlementOf(ctx, op, op.SubjectID())
		if err != nil {
			return state, err
		}
		// A demoted admin is told too, so that they can see that they are the last who can sign.
		if !manages && caller.Given != 0 {
			return state, nil
		}
		state.NewRecoveryCode = k.Restored
		everyone, err := k.entitlements(ctx, op, nil)
		for _, e := range everyone {
			if e.levelAfterRotation() > e.Given {
				state.Reductions = append(state.Reductions, keyringapi.RosterChange{UserID: uuid.MustParse(e.ID), Level: k.levelName(e.levelAfterRotation())})
			}
		}
		return state, err
	})
}

// Members lists the business's members with their standing.
func (s *Service) Members(ctx context.Context, c *manage.Caller, business directory.BusinessRef, request page.Request) (page.Page[keyringapi.Keyholder], error) {
	type keyholders = page.Page[keyringapi.Keyholder]
	return manage.Read(ctx, s.Gate, c, business, mayManage, withKeyring(ctx, eitherMode, func(op *manage.Op, k *keyring) (keyholders, error) {
		after, badCursor := request.AfterID()
		everyone, err := k.entitlements(ctx, op, nil)
		var members []keyringapi.Keyholder
		for _, e := range everyone {
			if e.isMember() && (after == nil || e.ID > *after) && len(members) < request.Fetch() {
				members = append(members, keyringapi.Keyholder{
					UserID: uuid.MustParse(e.ID), Email: e.Email, Level: k.levelName(e.entitled),
					Standing: e.keyStatus(k), NeedsRefresh: e.needsRefresh(k), PublicKeys: e.Enrolled,
				})
			}
		}
		return page.Of(request, members, func(m *keyringapi.Keyholder) string { return m.UserID.String() }), cmp.Or(badCursor, err)
	}))
}

// Envelope returns the caller's, or to an admin the recovery code's.
func (s *Service) Envelope(ctx context.Context, c *manage.Caller, business directory.BusinessRef, recovery bool) (keyringapi.Envelope, error) {
	return manage.Write(ctx, s.Gate, c, business, mayUse, withKeyring(ctx, keyringapi.Private, func(op *manage.Op, k *keyring) (e keyringapi.Envelope, err error) {
		caller, err := k.entitlementOf(ctx, op, op.SubjectID())
		if err != nil {
			return e, err
		}
		id, fetched := caller.ID, audit.Details{Version: k.Version}
		if recovery {
			id, fetched.Name, err = keyringapi.RecoveryID.String(), "recovery", requireAdmin(ctx, op, k, caller)
		} else if err = k.checkEnvelope(ctx, op, caller); err == nil {
			err = recordGivenLevel(ctx, op, caller.ID, caller.Given, k.Version)
		}
		if err == nil && (recovery || caller.FetchedVersion < k.Version) {
			err = op.Record(ctx, audit.KeyringFetched, audit.Keyring, string(op.BusinessID()), fetched)
		}
		if err != nil {
			return e, err
		}
		return envelopeOf(ctx, op, id)
	}))
}

// checkEnvelope withholds one that opens more than its holder may now have.
func (k *keyring) checkEnvelope(ctx context.Context, op *manage.Op, caller entitlement) error {
	if caller.Given == noLevel || caller.levelAfterRotation() == noLevel {
		return problem.New(problem.Forbidden, "the caller is awaiting keys: the keyring's admin must confirm them")
	} else if caller.levelAfterRotation() == caller.Given {
		return nil
	}
	if must, err := k.mustHandOver(ctx, op, caller); err != nil || must {
		return err
	}
	return problem.New(problem.Forbidden, "the caller's level was lowered: they get keys again once the keyring's admin rotates")
}

func requireAdmin(ctx context.Context, op *manage.Op, k *keyring, caller entitlement) error {
	if err := op.Require(ctx, pack.KeyringManage); err != nil || caller.entitled == 0 {
		return err
	}
	return problem.New(problem.Forbidden, "this takes a role of the level %s", k.Levels[0])
}
