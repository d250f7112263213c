package keyring

import (
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/google/uuid"
)

// Log is a keyring's history, verified from its first record. A copy can be extended without changing the original.
type Log struct {
	Business uuid.UUID
	// First is the hash of the first record. Its fingerprint is the keyring's.
	First Hash
	// Head is the latest record, or nil in an empty log.
	Head *Record

	links [][][]byte // of version 2 onwards, then by level
}

// Append verifies the next record and adds it.
func (l *Log) Append(raw []byte) error {
	r, err := ParseRecord(raw)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrUntrusted, err)
	}
	if err := r.Follows(l.Head, l.Business); err != nil {
		return fmt.Errorf("%w: %w", ErrUntrusted, err)
	}
	if l.Head == nil {
		l.First = r.Hash()
	}
	l.Head = r
	if r.Kind == KindRotate {
		l.links = append(slices.Clip(l.links), r.Links)
	}
	return nil
}

var namePattern = regexp.MustCompile(`^[A-Za-z0-9][\w.-]{0,63}$`)

// Follows reports why a record cannot come after another, or with none begin a business's log.
func (r *Record) Follows(previous *Record, business uuid.UUID) error {
	authority := previous
	if previous == nil {
		authority = r
	}
	signer, onRoster := authority.Holder(r.Signer)
	switch {
	case r.Business != business:
		return errors.New("the record is another business's")
	case !onRoster || signer.Level != 0 || !r.signedBy(signer):
		return errors.New("the record is not signed by an admin of the keyring")
	case previous == nil:
		return r.checkFirst()
	case r.Seq != previous.Seq+1 || !r.Previous.equal(previous.Hash()):
		return errors.New("the record does not follow the latest one")
	case r.Mode != previous.Mode || r.Namespace != previous.Namespace || !slices.Equal(r.Levels, previous.Levels):
		return errors.New("the mode, the namespace and the levels never change")
	case r.MinVersion < previous.MinVersion || r.MinVersion > r.Version:
		return fmt.Errorf("the minimum version can only rise: it is %d, and the latest version is %d", previous.MinVersion, r.Version)
	case r.Kind == KindRotate && r.Version == previous.Version+1:
		return r.checkRotation(previous)
	case r.Kind == KindAdmit && r.Version == previous.Version && r.MinVersion == previous.MinVersion && r.Mode == Private:
		return r.checkAdmission(previous)
	case r.Kind == KindFloor && r.Version == previous.Version && slices.Equal(r.Roster, previous.Roster):
		return nil
	}
	return errors.New("the record changes what its kind may not")
}

func (r *Record) checkFirst() error {
	_, recoverable := r.Holder(RecoveryID)
	switch {
	case r.Kind != KindCreate || r.Seq != 1 || r.Previous != Hash{} || r.Version != 1 || r.MinVersion != 1:
		return errors.New("the log does not begin with its creation")
	case !namePattern.MatchString(r.Namespace) || slices.ContainsFunc(r.Levels, func(l string) bool { return !namePattern.MatchString(l) }):
		return errors.New("a namespace or a level is up to 64 letters, digits and _ . -")
	case len(slices.Compact(slices.Sorted(slices.Values(r.Levels)))) != len(r.Levels):
		return errors.New("a level is named twice")
	case r.Mode == Managed && r.Signer == KeeperID && len(r.Roster) == 1:
		return nil
	case r.Mode == Private && r.Signer != KeeperID && r.Signer != RecoveryID && recoverable && len(r.Roster) == 2 && r.Roster[1].Level == 0:
		return nil
	}
	return errors.New("a keyring begins with its keeper alone, or with its admin and a recovery code")
}

func (r *Record) checkRotation(previous *Record) error {
	for _, now := range r.Roster {
		was, onRoster := previous.Holder(now.ID)
		isRaised := now.Level < was.Level
		hasOtherKeys := now.Keys != was.Keys && now.ID != RecoveryID // A new recovery code has new keys.
		if !onRoster || isRaised || hasOtherKeys {
			return fmt.Errorf("a rotation cannot add %s, raise them or change their keys", now.ID)
		}
	}
	if signer, kept := r.Holder(r.Signer); !kept || signer.Level != 0 || r.Signer == RecoveryID {
		return errors.New("whoever rotates knows the new master key, so must stay an admin")
	}
	oldCode, hadCode := previous.Holder(RecoveryID)
	newCode, hasCode := r.Holder(RecoveryID)
	keepsExposedCode := hadCode && oldCode.Keys == newCode.Keys && losesAdmin(previous, r)
	if hadCode != hasCode || newCode.Level != 0 || keepsExposedCode {
		return errors.New("a rotation keeps a recovery code, and replaces it when an admin goes")
	}
	return nil
}

// losesAdmin reports whether someone who may know the recovery code is an admin no more.
func losesAdmin(previous, next *Record) bool {
	return slices.ContainsFunc(previous.Roster, func(was RosterEntry) bool {
		now, kept := next.Holder(was.ID)
		return was.Level == 0 && (!kept || now.Level != 0)
	})
}

func (r *Record) checkAdmission(previous *Record) error {
	for _, was := range previous.Roster {
		now, kept := r.Holder(was.ID)
		isLowered := now.Level > was.Level
		changesCode := was.ID == RecoveryID && now != was
		if !kept || isLowered || changesCode {
			return fmt.Errorf("only a rotation can take keys from %s", was.ID)
		}
	}
	if _, kept := r.Holder(KeeperID); kept {
		return errors.New("a private keyring has no keeper")
	}
	return nil
}
