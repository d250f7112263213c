package keyring

import (
	"crypto/sha256"
	"fmt"
	"slices"
)

// Ring is what one holder's envelope opens: the keys of their level and those
// below, for every version in use. It is safe for concurrent use until it is wiped.
type Ring struct {
	log     Log
	self    *Identity
	level   int
	master  []byte   // an admin's only
	current [][]byte // by level, and nil above the holder's
}

func envelopeInfo(r *Record, entry RosterEntry) []byte {
	return bind("envelope", r.Business[:], uint32Bytes(r.Version), entry.ID[:], []byte(r.Levels[entry.Level]), entry.Keys.box())
}

func linkInfo(r *Record, level int, version uint32) []byte {
	return bind("link", r.Business[:], []byte(r.Levels[level]), uint32Bytes(version))
}

// Open opens a holder's envelope. Anyone can seal one to a public key, so it counts only if the signed roster has its hash.
func (l Log) Open(self *Identity, envelope []byte) (*Ring, error) {
	head := l.Head
	entry, onRoster := head.Holder(self.ID)
	if self.ID == RecoveryID && entry.Keys != self.Public {
		return nil, fmt.Errorf("%w: a code that has been used or replaced no longer works", ErrPassphrase)
	}
	if !onRoster || entry.Keys != self.Public {
		return nil, fmt.Errorf("%w: the roster does not have this holder's keys", ErrUntrusted)
	}
	var secret []byte
	if entry.Envelope.equal(sha256.Sum256(envelope)) {
		secret, _ = self.open(envelopeInfo(head, entry), envelope) // Without it, the length is wrong.
	}
	r := &Ring{log: l, self: self, level: int(entry.Level)}
	switch {
	case entry.Level == 0 && len(secret) == keySize:
		r.master = secret
		r.current = deriveLevels(secret, head)
	case entry.Level > 0 && len(secret) == keySize*(len(head.Levels)-r.level):
		r.current = slices.AppendSeq(make([][]byte, r.level), slices.Chunk(secret, keySize))
	default:
		return nil, fmt.Errorf("%w: the envelope is not the one that was signed for", ErrUntrusted)
	}
	return r, nil
}

func deriveLevels(master []byte, r *Record) [][]byte {
	keys := make([][]byte, len(r.Levels))
	for i, level := range r.Levels {
		keys[i] = deriveKey(master, r.Namespace, level, r.Version)
	}
	return keys
}

func wipeAll(secrets [][]byte) {
	for _, secret := range secrets {
		clear(secret)
	}
}

// Wipe overwrites the keys, but not the identity that opened them.
func (r *Ring) Wipe() {
	clear(r.master)
	wipeAll(r.current)
	r.master = nil
	r.current = nil
	r.level = len(r.log.Head.Levels)
}

// CheckVersion refuses a version that does not exist, or that the minimum has shut off.
func (r *Record) CheckVersion(version uint32) error {
	if version < r.MinVersion || version > r.Version {
		return fmt.Errorf("%w: it is %d, the minimum is %d and the latest is %d", ErrVersion, version, r.MinVersion, r.Version)
	}
	return nil
}

// Key returns a copy of a level's key, for the caller to wipe. Version 0 is the latest.
func (r *Ring) Key(level string, version uint32) (Key, error) {
	head := r.log.Head
	i := slices.Index(head.Levels, level)
	if i < r.level {
		return Key{}, fmt.Errorf("%w: %.64q is not among %q", ErrLevel, level, head.Levels[r.level:])
	}
	if version == 0 {
		version = head.Version
	}
	if err := head.CheckVersion(version); err != nil {
		return Key{}, err
	}
	secret := slices.Clone(r.current[i])
	for v := head.Version; v > version; v-- {
		older, err := gcm(secret).Open(nil, nil, r.log.links[v-2][i], linkInfo(head, i, v))
		clear(secret)
		if err != nil {
			return Key{}, fmt.Errorf("%w: version %d does not lead to the one before", ErrUntrusted, v)
		}
		secret = older
	}
	return Key{Business: head.Business, Level: level, Version: version, secret: secret}, nil
}
