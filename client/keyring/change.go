package keyring

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"github.com/google/uuid"
)

// DefaultNamespace goes into the derivation of a keyring that names no other.
const DefaultNamespace = "postern"

// Change is a signed record, with the envelopes that it issues in the order of its roster.
type Change struct {
	Record    []byte   `json:"record"`
	Envelopes [][]byte `json:"envelopes"`
}

// Issued returns the roster entries to which a record gives a new envelope.
func (r *Record) Issued(previous *Record) []RosterEntry {
	return slices.DeleteFunc(slices.Clone(r.Roster), func(now RosterEntry) bool {
		if previous == nil || r.Kind == KindRotate {
			return false
		}
		was, _ := previous.Holder(now.ID)
		return now == was
	})
}

// Verify checks that the change follows a record, or with none begins a log, and that its envelopes are the signed ones.
func (c Change) Verify(previous *Record, business uuid.UUID) (*Record, error) {
	r, err := ParseRecord(c.Record)
	if err != nil {
		return nil, err
	}
	if err := r.Follows(previous, business); err != nil {
		return nil, err
	}
	if !slices.EqualFunc(r.Issued(previous), c.Envelopes, func(entry RosterEntry, e []byte) bool { return entry.Envelope.equal(sha256.Sum256(e)) }) {
		return nil, errors.New("the envelopes are not those that the record names")
	}
	return r, nil
}

// issue seals an envelope for each roster entry that has none yet, then signs the record and checks it.
func issue(r, previous *Record, signer *Identity, master []byte) (Change, error) {
	keys := deriveLevels(master, r)
	all := slices.Concat(keys...)
	defer wipeAll(append(keys, all))
	slices.SortFunc(r.Roster, byID)
	c := Change{Envelopes: [][]byte{}}
	for i := range r.Roster {
		entry := &r.Roster[i]
		if entry.Envelope != (Hash{}) {
			continue
		}
		secret := all[keySize*int(entry.Level):]
		if entry.Level == 0 {
			secret = master
		}
		envelope, err := sealTo(entry.Keys.box(), envelopeInfo(r, *entry), secret)
		if err != nil {
			return Change{}, fmt.Errorf("%s: %w", entry.ID, err)
		}
		entry.Envelope = sha256.Sum256(envelope)
		c.Envelopes = append(c.Envelopes, envelope)
	}
	if err := r.signAs(signer); err != nil {
		return Change{}, errors.New("a namespace or a level is too long")
	}
	c.Record = r.raw
	if _, err := c.Verify(previous, r.Business); err != nil {
		return Change{}, err
	}
	return c, nil
}

// begin makes a first record, which the first identity signs. It wipes the master key.
func begin(business uuid.UUID, mode Mode, namespace string, levels []string, master []byte, identities ...*Identity) (Change, error) {
	defer clear(master)
	r := &Record{
		Kind: KindCreate, Business: business, Seq: 1, Mode: mode, Namespace: cmp.Or(namespace, DefaultNamespace),
		Levels: levels, Version: 1, MinVersion: 1,
	}
	for _, identity := range identities {
		r.Roster = append(r.Roster, RosterEntry{ID: identity.ID, Keys: identity.Public})
	}
	return issue(r, nil, identities[0], master)
}

// BeginManaged makes the first record of a keyring that a keeper holds. Its master keys are random.
func BeginManaged(business uuid.UUID, namespace string, levels []string, keeper *Identity) (Change, error) {
	return begin(business, Managed, namespace, levels, random(keySize), keeper)
}

// next begins the record after the ring's. Only an admin can finish one.
func (r *Ring) next(kind Kind) (*Record, error) {
	if r.master == nil {
		return nil, fmt.Errorf("%w: only a holder of the level %s can change the keyring, and a new owner becomes one by a hand-over or the recovery code", ErrLevel, r.log.Head.Levels[0])
	}
	next := *r.log.Head
	next.Kind = kind
	next.Seq++
	next.Previous = r.log.Head.Hash()
	next.Links = nil
	next.Roster = slices.Clone(next.Roster)
	return &next, nil
}

// RosterChange is the server asking for a roster entry to be dropped or, if it names a Level, lowered to that.
type RosterChange struct {
	UserID uuid.UUID `json:"user_id"`
	Level  string    `json:"level,omitempty"`
}

// RotateManaged makes the keeper's next version.
func (r *Ring) RotateManaged() (Change, error) {
	change, _, err := r.rotate(random(keySize), nil, false)
	return change, err
}

// rotate seals to the signed roster, less the reductions. It returns the new recovery code, if it makes one.
func (r *Ring) rotate(master []byte, reductions []RosterChange, newCode bool) (_ Change, code string, err error) {
	defer clear(master)
	next, err := r.next(KindRotate)
	if err != nil {
		return Change{}, "", err
	}
	if next.Roster, err = reduceRoster(r.log.Head, reductions); err != nil {
		return Change{}, "", err
	}
	if next.Mode == Private && (newCode || losesAdmin(r.log.Head, next)) {
		recovery := NewIdentity(RecoveryID)
		defer recovery.Wipe()
		next.Roster[len(next.Roster)-1].Keys = recovery.Public // RecoveryID sorts last.
		code = encodeGroups(recovery.seed)
	}
	next.Version++
	keys := deriveLevels(master, next)
	defer wipeAll(keys)
	for i, key := range keys {
		next.Links = append(next.Links, gcm(key).Seal(nil, nil, r.current[i], linkInfo(next, i, next.Version)))
	}
	change, err := issue(next, r.log.Head, r.self, master)
	if err != nil {
		return Change{}, "", err // The code was never sent, so nobody may be told to keep it.
	}
	return change, code, nil
}

// reduceRoster applies the server's requests to drop or lower members. It refuses one that would add or raise.
func reduceRoster(head *Record, reductions []RosterChange) ([]RosterEntry, error) {
	newLevels := make(map[uuid.UUID]int, len(reductions)) // -1 drops the member.
	for _, asked := range reductions {
		was, onRoster := head.Holder(asked.UserID)
		level := slices.Index(head.Levels, asked.Level)
		isRaisedOrUnknown := asked.Level != "" && level < int(was.Level)
		if !onRoster || asked.UserID == RecoveryID || isRaisedOrUnknown {
			return nil, fmt.Errorf("%w: the server asked to add or raise %s in a rotation", ErrUntrusted, asked.UserID)
		}
		newLevels[asked.UserID] = level
	}
	var roster []RosterEntry
	for _, entry := range head.Roster {
		level, reduced := newLevels[entry.ID]
		if !reduced {
			level = int(entry.Level)
		}
		if level >= 0 {
			roster = append(roster, RosterEntry{ID: entry.ID, Level: uint8(level), Keys: entry.Keys})
		}
	}
	return roster, nil
}

// admit makes a [KindAdmit] record. It gives roster entries an envelope of the present version, in place of any that they have.
func (r *Ring) admit(entries ...RosterEntry) (Change, error) {
	next, err := r.next(KindAdmit)
	if err != nil {
		return Change{}, err
	}
	replaced := map[uuid.UUID]bool{}
	for _, entry := range entries {
		replaced[entry.ID] = true
	}
	next.Roster = append(slices.DeleteFunc(next.Roster, func(entry RosterEntry) bool { return replaced[entry.ID] }), entries...)
	return issue(next, r.log.Head, r.self, r.master)
}

// RaiseMinimum shuts off the versions below one, for good.
func (r *Ring) RaiseMinimum(version uint32) (Change, error) {
	next, err := r.next(KindFloor)
	if err != nil {
		return Change{}, err
	}
	next.MinVersion = version
	return issue(next, r.log.Head, r.self, r.master)
}
