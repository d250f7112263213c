package keyring

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/google/uuid"
)

// CreateResult is what an admin must keep of a new private keyring.
type CreateResult struct {
	// Fingerprint is read out to each member who enrols.
	Fingerprint string
	// RecoveryCode opens everything. Print it, and keep it off the computer.
	RecoveryCode string
}

// CreatePrivate makes a keyring that the server cannot open, with the caller as its admin.
// The levels are the pack's, highest first. Do not take them from the server, which
// could put a low one at the top. The namespace may be empty. Keep a result that comes with [ErrUnsure].
func (c *Client) CreatePrivate(ctx context.Context, passphrase []byte, levels []string, namespace string) (CreateResult, error) {
	if err := CheckStrength(passphrase); err != nil {
		return CreateResult{}, err
	}
	pending, err := get[PendingState](ctx, c, "/outlook")
	if err != nil {
		return CreateResult{}, err
	}
	if !slices.Equal(levels, pending.Levels) {
		return CreateResult{}, fmt.Errorf("%w: the levels given are %q, and the server says that the pack has %q, highest first", ErrLevel, levels, pending.Levels)
	}
	self := NewIdentity(pending.UserID)
	recovery := NewIdentity(RecoveryID)
	defer self.Wipe()
	defer recovery.Wipe()
	change, err := begin(c.Business, Private, namespace, levels, newMaster(passphrase), self, recovery)
	if err != nil {
		return CreateResult{}, err
	}
	first := Hash(sha256.Sum256(change.Record))
	creation := CreateRequest{Mode: Private, Change: &change, Enrolment: new(self.Enrol(c.Business, first, passphrase))}
	created := CreateResult{Fingerprint: first.Fingerprint(), RecoveryCode: encodeGroups(recovery.seed)}
	_, err = postWithRetry[Status](ctx, c, "", &creation)
	if errors.Is(err, ErrUnsure) {
		return created, err // The keyring may exist, and then this is the only copy of its recovery code.
	}
	if err != nil {
		return CreateResult{}, err
	}
	return created, c.Pins.Store(c.Business, Pin{First: first[:], Seq: 1, Latest: first[:]})
}

// postWithRetry sends the same bytes again while it is unknown whether they were stored. The server takes a repeat as a success.
func postWithRetry[Answer, Body any](ctx context.Context, c *Client, path string, body *Body) (Answer, error) {
	var none Answer
	for attempt := 1; ; attempt++ {
		answer, err := call[Answer](ctx, c, http.MethodPost, path, body)
		if err == nil {
			return answer, nil
		}
		if attempt == 1 && isRefusal(err) {
			return none, err
		}
		// A refused repeat says nothing of the first attempt.
		if isRefusal(err) || ctx.Err() != nil || attempt == maxAttempts {
			return none, fmt.Errorf("%w: %w", ErrUnsure, err)
		}
		time.Sleep(time.Duration(attempt) * 300 * time.Millisecond)
	}
}

func isRefusal(err error) bool {
	refusal, ok := errors.AsType[*APIError](err)
	return ok && refusal.Status < http.StatusInternalServerError
}

// Enrol gives the caller key pairs in a private keyring. It takes the keyring's
// fingerprint, as the admin has read it out, and returns the caller's own, to read
// out in turn. With replace it gives up the keys that the caller enrolled before.
func (c *Client) Enrol(ctx context.Context, passphrase []byte, keyringFingerprint string, replace bool) (string, error) {
	if err := CheckStrength(passphrase); err != nil {
		return "", err
	}
	log, err := c.extend(ctx, Log{}, expectFingerprint(keyringFingerprint))
	if err != nil {
		return "", err
	}
	pending, err := get[PendingState](ctx, c, "/outlook")
	if err != nil {
		return "", err
	}
	if pending.isOnlyAdmin(log.Head) {
		return "", errors.New("the caller is the keyring's only admin, so nobody could confirm new keys: recover with the printed code instead")
	}
	self, err := c.enrolNewIdentity(ctx, pending.UserID, log.First, passphrase, replace)
	if err != nil {
		return "", err
	}
	defer self.Wipe()
	return self.Public.Fingerprint(c.Business, self.ID), nil
}

// isOnlyAdmin reports whether the caller is an admin on the roster, and no other there can still sign.
func (o PendingState) isOnlyAdmin(head *Record) bool {
	if me, onRoster := head.Holder(o.UserID); !onRoster || me.Level != 0 {
		return false
	}
	for _, entry := range head.Roster {
		if entry.Level != 0 || entry.ID == o.UserID || entry.ID == RecoveryID {
			continue
		}
		if !slices.ContainsFunc(o.Reductions, func(r RosterChange) bool { return r.UserID == entry.ID }) {
			return false
		}
	}
	return true
}

func (c *Client) enrolNewIdentity(ctx context.Context, member uuid.UUID, first Hash, passphrase []byte, replace bool) (*Identity, error) {
	self := NewIdentity(member)
	request := EnrolRequest{Enrolment: self.Enrol(c.Business, first, passphrase), Replace: replace}
	if _, err := call[Status](ctx, c, http.MethodPut, "/enrolment", &request); err != nil {
		self.Wipe()
		return nil, err
	}
	return self, nil
}

// Fingerprints returns the keyring's fingerprint and the caller's own. Both come
// from what the passphrase protects, so the server has no say in them.
func (c *Client) Fingerprints(ctx context.Context, passphrase []byte) (keyring, own string, err error) {
	self, first, err := c.identity(ctx, passphrase)
	if err != nil {
		return "", "", err
	}
	defer self.Wipe()
	return first.Fingerprint(), self.Public.Fingerprint(c.Business, self.ID), nil
}

// ChangePassphrase wraps the caller's seed anew. Their keys stay the same.
func (c *Client) ChangePassphrase(ctx context.Context, old, next []byte) error {
	if err := CheckStrength(next); err != nil {
		return err
	}
	self, first, err := c.identity(ctx, old)
	if err != nil {
		return err
	}
	defer self.Wipe()
	_, err = call[Status](ctx, c, http.MethodPut, "/enrolment", &EnrolRequest{Enrolment: self.Enrol(c.Business, first, next)})
	return err
}

// Confirmation is the admin's own word on a member. None of it should come from the server.
type Confirmation struct {
	UserID uuid.UUID
	Level  string
	// Fingerprint is as the member has read it out.
	Fingerprint string
}

// Confirm gives members the keys of their levels. It also promotes and reactivates.
func (s *Session) Confirm(ctx context.Context, confirmations ...Confirmation) error {
	members, err := s.client.Members(ctx)
	if err != nil {
		return err
	}
	offered := make(map[uuid.UUID][]byte, len(members))
	for _, m := range members {
		offered[m.UserID] = m.PublicKeys
	}
	_, err = s.append(ctx, AppendRequest{}, func(r *Ring) (Change, error) {
		entries := make([]RosterEntry, len(confirmations))
		for i, c := range confirmations {
			if entries[i], err = c.rosterEntry(r.log.Head, offered[c.UserID]); err != nil {
				return Change{}, err
			}
		}
		return r.admit(entries...)
	})
	return err
}

func (c Confirmation) rosterEntry(head *Record, offered []byte) (RosterEntry, error) {
	level := slices.Index(head.Levels, c.Level)
	switch {
	case level < 0:
		return RosterEntry{}, fmt.Errorf("%w: %.64q is not among %q", ErrLevel, c.Level, head.Levels)
	case len(offered) != len(PublicKeys{}):
		return RosterEntry{}, fmt.Errorf("%s has not enrolled", c.UserID)
	case !PublicKeys(offered).hash(head.Business, c.UserID).matches(c.Fingerprint):
		return RosterEntry{}, fmt.Errorf("%w: the keys offered for %s do not have that fingerprint%s", ErrUntrusted, c.UserID, checkTyping)
	}
	return RosterEntry{ID: c.UserID, Level: uint8(level), Keys: PublicKeys(offered)}, nil
}

// HandOver makes the business's new owner, who must be on the roster, an admin. The former
// owner calls it after the transfer. The new owner then rotates, which shuts the former one out.
func (s *Session) HandOver(ctx context.Context, to uuid.UUID, fingerprint string) error {
	_, err := s.append(ctx, AppendRequest{}, func(r *Ring) (Change, error) {
		head := r.log.Head
		was, onRoster := head.Holder(to)
		if !onRoster {
			return Change{}, fmt.Errorf("%s has never been confirmed: the new owner can use the recovery code instead", to)
		}
		newOwner, err := Confirmation{to, head.Levels[0], fingerprint}.rosterEntry(head, was.Keys[:])
		if err != nil {
			return Change{}, err
		}
		return r.admit(newOwner)
	})
	return err
}

// RotateOptions says how to rotate a private keyring.
type RotateOptions struct {
	Cause

	// NewRecoveryCode replaces the code. That happens anyway when an admin goes, and after a restore.
	NewRecoveryCode bool
	// Drop names members who must be left out, whether or not the server says that they are gone.
	Drop []uuid.UUID
}

// Rotate makes a new version for the members who remain. It returns the new
// recovery code if it made one: the old one then opens nothing written afterwards.
// Keep both codes if one comes with an error.
func (s *Session) Rotate(ctx context.Context, passphrase []byte, how RotateOptions) (_ Rotated, recoveryCode string, err error) {
	rotated, err := s.append(ctx, AppendRequest{Cause: &how.Cause, Dropped: how.Drop}, func(r *Ring) (change Change, err error) {
		pending, err := get[PendingState](ctx, s.client, "/outlook")
		if err != nil {
			return Change{}, err
		}
		for _, id := range how.Drop {
			if _, onRoster := r.log.Head.Holder(id); !onRoster {
				return Change{}, fmt.Errorf("%s is not on the roster", id)
			}
			pending.Reductions = append(pending.Reductions, RosterChange{UserID: id})
		}
		newCode := how.NewRecoveryCode || pending.NewRecoveryCode
		change, recoveryCode, err = r.rotate(newMaster(passphrase), pending.Reductions, newCode)
		return change, err
	})
	if isRefusal(err) && !errors.Is(err, ErrUnsure) {
		recoveryCode = "" // The rotation was certainly not stored.
	}
	return rotated, recoveryCode, err
}

// RaiseMinimum shuts off the versions below one, for good. Rewrap first.
func (s *Session) RaiseMinimum(ctx context.Context, version uint32) error {
	_, err := s.append(ctx, AppendRequest{}, func(r *Ring) (Change, error) { return r.RaiseMinimum(version) })
	return err
}

// append signs a change to the latest record, and sends it in the request. If another got there first, the error is a CONFLICT.
func (s *Session) append(ctx context.Context, request AppendRequest, sign func(*Ring) (Change, error)) (Rotated, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.refresh(ctx); err != nil {
		return Rotated{}, err
	}
	if s.ring == nil {
		return Rotated{}, errors.New("the server changes a managed keyring: use the client's methods")
	}
	change, err := sign(s.ring)
	if err != nil {
		return Rotated{}, err
	}
	request.Change = change
	rotated, err := postWithRetry[Rotated](ctx, s.client, "/log", &request)
	if err != nil {
		return rotated, err
	}
	// Pinned at once, so that a server which says yes and then drops the record is caught.
	if err := s.log.Append(change.Record); err != nil {
		return rotated, err
	}
	s.dropRing()
	return rotated, s.client.pin(s.log)
}

// Recover makes the caller, whose role must have the highest level, an admin by
// the printed code. It enrols them under a new passphrase, rotates, and returns the new code.
func (c *Client) Recover(ctx context.Context, code, keyringFingerprint string, passphrase []byte) (string, error) {
	if err := CheckStrength(passphrase); err != nil {
		return "", err
	}
	seed := decodeGroups(code)
	defer clear(seed)
	recovery, err := IdentityFromSeed(RecoveryID, seed)
	if err != nil {
		return "", fmt.Errorf("%w: a recovery code has 13 groups of four letters and digits", ErrPassphrase)
	}
	// A server could make a keyring of its own that lists the code's public keys, hence the fingerprint.
	rescue, err := c.open(ctx, recovery, Private, expectFingerprint(keyringFingerprint))
	if err != nil {
		return "", err
	}
	defer rescue.Close()
	pending, err := get[PendingState](ctx, c, "/outlook")
	if err != nil {
		return "", err
	}
	self, err := c.enrolNewIdentity(ctx, pending.UserID, rescue.log.First, passphrase, true)
	if err != nil {
		return "", err
	}
	admin := &Session{client: c, self: self}
	defer admin.Close()
	if _, err := rescue.append(ctx, AppendRequest{}, func(r *Ring) (Change, error) { return r.admit(RosterEntry{ID: self.ID, Keys: self.Public}) }); err != nil {
		return "", err
	}
	admin.log = rescue.log
	_, newCode, err := admin.Rotate(ctx, passphrase, RotateOptions{Cause: Cause{SecurityIncident, "recovered with the printed code"}, NewRecoveryCode: true})
	return newCode, err
}

const checkTyping = ": check its 8 groups of four, and if they are right, do not trust the server"

func expectFingerprint(fingerprint string) func(Hash) error {
	return func(first Hash) error {
		if !first.matches(fingerprint) {
			return fmt.Errorf("%w: its fingerprint is not the one given%s", ErrUntrusted, checkTyping)
		}
		return nil
	}
}
