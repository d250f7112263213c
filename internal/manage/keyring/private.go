package keyring

import (
	"bytes"
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"

	format "github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/postgres"
)

var (
	errNotTheSigner = problem.New(problem.Forbidden, "a record is sent by the admin who signed it")
	errOvertaken    = problem.New(problem.Conflict, "the keyring or its members changed meanwhile: try again")
)

// Outlook tells a client who it is, and what a rotation must take from the roster. It works before there is a keyring.
func (s *Service) Outlook(ctx context.Context, c *manage.Caller, business string) (format.Outlook, error) {
	need := maySee
	need.NoOperators = true
	return manage.Read(ctx, s.Gate, c, business, need, func(op *manage.Op) (format.Outlook, error) {
		outlook := format.Outlook{UserID: uuid.MustParse(op.SubjectID()), Levels: op.Pack.Levels(), Reductions: []format.Reduction{}}
		k, err := find(ctx, op)
		if k == nil {
			return outlook, err
		}
		outlook.Levels = k.Levels
		if admin, err := op.May(ctx, policy.KeyringManage); !admin || k.Mode == format.Managed {
			return outlook, err
		}
		everyone, err := k.holders(ctx, op, nil)
		for _, h := range everyone {
			if h.keeps() > h.Given {
				outlook.Reductions = append(outlook.Reductions, format.Reduction{UserID: uuid.MustParse(h.ID), Level: k.levelName(h.keeps())})
			}
		}
		return outlook, err
	})
}

// Members lists the business's members with their standing.
func (s *Service) Members(ctx context.Context, c *manage.Caller, business string, request page.Request) (page.Page[format.Keyholder], error) {
	type keyholders = page.Page[format.Keyholder]
	return manage.Read(ctx, s.Gate, c, business, mayManage, on(ctx, eitherMode, func(op *manage.Op, k *keyring) (keyholders, error) {
		after, badCursor := request.AfterID()
		everyone, err := k.holders(ctx, op, nil)
		var members []format.Keyholder
		for _, h := range everyone {
			if h.isMember() && (after == nil || h.ID > *after) && len(members) < request.Fetch() {
				members = append(members, format.Keyholder{
					UserID: uuid.MustParse(h.ID), Email: h.Email, Level: k.levelName(h.entitled),
					Standing: h.standing(k), NeedsRefresh: h.needsRefresh(k), PublicKeys: h.Enrolled,
				})
			}
		}
		return page.Of(request, members, func(m *format.Keyholder) string { return m.UserID.String() }), cmp.Or(badCursor, err)
	}))
}

func enrolmentOf(ctx context.Context, op *manage.Op) (*format.Enrolment, error) {
	return postgres.One[format.Enrolment](ctx, op.Tx,
		`select public_keys, wrapped_seed, signature from postern.keyring_enrolments where user_id = $1`, op.SubjectID())
}

// Enrolment returns the caller's own, and nobody else's, since it lets passphrases be guessed.
func (s *Service) Enrolment(ctx context.Context, c *manage.Caller, business string) (format.Enrolment, error) {
	return manage.Read(ctx, s.Gate, c, business, mayUse, on(ctx, format.Private, func(op *manage.Op, _ *keyring) (format.Enrolment, error) {
		e, err := enrolmentOf(ctx, op)
		if e == nil {
			return format.Enrolment{}, cmp.Or(err, problem.New(problem.NotFound, "the caller has not enrolled: run `postern keyring enrol`"))
		}
		return *e, nil
	}))
}

// Enrol stores the caller's public keys and wrapped seed. New keys wait for the admin's confirmation.
func (s *Service) Enrol(ctx context.Context, c *manage.Caller, business string, in format.Enrolling) (format.Status, error) {
	return manage.Write(ctx, s.Gate, c, business, mayUse, on(ctx, format.Private, func(op *manage.Op, k *keyring) (format.Status, error) {
		before, err := enrolmentOf(ctx, op)
		switch {
		case err != nil:
		case op.UserID() == "":
			err = problem.New(problem.Forbidden, "a person enrols with their own token, not with a key")
		case before != nil && !in.Replace && !bytes.Equal(before.PublicKeys, in.PublicKeys):
			err = problem.New(problem.Conflict, "the caller has enrolled already: replace that only if the passphrase is lost")
		default:
			err = k.storeEnrolment(ctx, op, in.Enrolment)
		}
		if err == nil {
			err = s.reconcile(ctx, op, op.UserID())
		}
		if err != nil {
			return format.Status{}, err
		}
		return status(ctx, op)
	}))
}

func (k *keyring) storeEnrolment(ctx context.Context, op *manage.Op, e format.Enrolment) error {
	if _, err := e.Check(k.BusinessID, uuid.MustParse(op.UserID())); err != nil {
		return problem.New(problem.BadRequest, "%v", err)
	}
	_, err := op.Exec(ctx, `
		insert into postern.keyring_enrolments values ($1, $2, $3, $4, $5)
		on conflict (business_id, user_id) do update set public_keys = $3, wrapped_seed = $4, signature = $5`,
		k.BusinessID, op.UserID(), e.PublicKeys, e.WrappedSeed, e.Signature)
	if err != nil {
		return err
	}
	return op.Record(ctx, audit.KeyringEnrolled, audit.Member, op.UserID(), audit.Details{})
}

// Envelope returns the caller's, or to an admin the recovery code's.
func (s *Service) Envelope(ctx context.Context, c *manage.Caller, business string, recovery bool) (format.Envelope, error) {
	return manage.Write(ctx, s.Gate, c, business, mayUse, on(ctx, format.Private, func(op *manage.Op, k *keyring) (e format.Envelope, err error) {
		me, err := k.holder(ctx, op, op.SubjectID())
		if err != nil {
			return e, err
		}
		id, fetched := me.ID, audit.Details{Version: k.Version}
		if recovery {
			id, fetched.Name, err = format.RecoveryID.String(), "recovery", requireAdmin(ctx, op, k, me)
		} else if err = k.checkEnvelope(ctx, op, me); err == nil {
			err = noteGiven(ctx, op, me.ID, me.Given, k.Version)
		}
		if err == nil && (recovery || me.FetchedVersion < k.Version) {
			err = op.Record(ctx, audit.KeyringFetched, audit.Keyring, op.BusinessID(), fetched)
		}
		if err != nil {
			return e, err
		}
		return envelopeOf(ctx, op, id)
	}))
}

// checkEnvelope withholds one that opens more than its holder may now have.
func (k *keyring) checkEnvelope(ctx context.Context, op *manage.Op, me holder) error {
	if me.Given == noLevel || me.keeps() == noLevel {
		return problem.New(problem.Forbidden, "the caller is awaiting keys: the keyring's admin must confirm them")
	} else if me.keeps() == me.Given {
		return nil
	}
	if must, err := k.mustHandOver(ctx, op, me); err != nil || must {
		return err
	}
	return problem.New(problem.Forbidden, "the caller's level was lowered: they get keys again once the keyring's admin rotates")
}

// mustHandOver reports whether a former admin is the last who can sign, and so must pass that on.
func (k *keyring) mustHandOver(ctx context.Context, op *manage.Op, me holder) (bool, error) {
	everyone, err := k.holders(ctx, op, nil)
	return err == nil && me.Given == 0 && !slices.ContainsFunc(everyone, func(h holder) bool { return h.keeps() == 0 }), err
}

func requireAdmin(ctx context.Context, op *manage.Op, k *keyring, me holder) error {
	if err := op.Require(ctx, policy.KeyringManage); err != nil || me.entitled == 0 {
		return err
	}
	return problem.New(problem.Forbidden, "this takes a role of the level %s", k.Levels[0])
}

// Append adds a change that a client has signed. Sending the same bytes again succeeds.
func (s *Service) Append(ctx context.Context, c *manage.Caller, business string, in format.Appending) (format.Rotated, error) {
	next, err := format.ParseRecord(in.Record)
	if err == nil && next.Kind == format.KindRotate && in.Cause != nil {
		return s.rotate(ctx, c, business, privateRotation{next, in})
	}
	return manage.Write(ctx, s.Gate, c, business, mayUse, on(ctx, format.Private, func(op *manage.Op, k *keyring) (format.Rotated, error) {
		if err != nil || next.Kind == format.KindRotate {
			return format.Rotated{}, problem.New(problem.BadRequest, "the record must be of format 1, and a rotation needs its cause")
		}
		if repeated, err := k.has(ctx, op, next); err != nil || repeated {
			return format.Rotated{Version: next.Version}, err
		}
		return format.Rotated{Version: next.Version}, k.amend(ctx, op, next, in.Change)
	}))
}

// verify checks a client's change against the log's head, which it returns.
func (k *keyring) verify(ctx context.Context, op *manage.Op, next *format.Record, change format.Change) (*format.Record, error) {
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
	if next.Signer.String() != op.UserID() && next.Signer != format.RecoveryID {
		return nil, errNotTheSigner
	}
	return head, nil
}

// amend stores an admission, or a higher minimum version.
func (k *keyring) amend(ctx context.Context, op *manage.Op, next *format.Record, change format.Change) error {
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
	if err := k.store(ctx, op, head, next, change.Envelopes); err != nil || next.Kind == format.KindFloor {
		return cmp.Or(err, recordFloor(ctx, op, k))
	}
	if err := setHolders(ctx, op, admitted, false); err != nil {
		return err
	}
	details := audit.Details{Version: k.Version}
	for _, h := range admitted {
		details.Members = append(details.Members, h.ID)
	}
	return op.Record(ctx, audit.KeyringConfirmed, audit.Keyring, op.BusinessID(), details)
}

func (k *keyring) checkAmender(ctx context.Context, op *manage.Op, next *format.Record, admitted holders) error {
	me, err := k.holder(ctx, op, op.SubjectID())
	if err != nil {
		return err
	}
	makesOneAdmin := len(admitted) == 1 && admitted[0].Given == 0
	if next.Signer == format.RecoveryID && (!makesOneAdmin || admitted[0].ID != op.UserID()) {
		return problem.New(problem.Forbidden, "the recovery code only makes its bearer an admin")
	}
	if next.Signer != format.RecoveryID && me.keeps() == noLevel {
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
func (k *keyring) checkAdmitted(ctx context.Context, op *manage.Op, admitted holders) error {
	everyone, err := k.holders(ctx, op, nil)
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
	next *format.Record
	in   format.Appending
}

func (p privateRotation) mode() format.Mode { return format.Private }

func (p privateRotation) cause(ctx context.Context, op *manage.Op, k *keyring) (*format.Cause, error) {
	if repeated, err := k.has(ctx, op, p.next); err != nil || repeated {
		return nil, err
	}
	return p.in.Cause, nil
}

// apply requires the recipients to be exactly the active, confirmed members.
func (p privateRotation) apply(ctx context.Context, op *manage.Op, k *keyring, everyone holders) (holders, error) {
	head, err := k.verify(ctx, op, p.next, p.in.Change)
	if err != nil {
		return nil, err
	}
	recipients := membersOf(p.next.Roster)
	due := slices.DeleteFunc(slices.Clone(everyone), func(h holder) bool { return h.keeps() == noLevel })
	if !slices.EqualFunc(due, recipients, func(d, r holder) bool { return d.ID == r.ID && d.keeps() == r.Given }) {
		return nil, errOvertaken
	}
	return recipients, k.store(ctx, op, head, p.next, p.in.Envelopes)
}
