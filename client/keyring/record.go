package keyring

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha256"
	"errors"
	"slices"

	"github.com/google/uuid"
	"golang.org/x/crypto/cryptobyte"
)

// Mode says who holds the master key.
type Mode string

// The modes.
const (
	// Private keyrings are opened only by members' own clients. The server cannot decrypt.
	Private Mode = "private"
	// Managed keyrings are held by the server, which can decrypt everything.
	Managed Mode = "managed"
)

// Kind is what a record does.
type Kind uint8

// The kinds of record.
const (
	// KindCreate begins a log.
	KindCreate Kind = iota + 1
	// KindRotate makes a new version. It can drop holders and lower levels, and never add or raise.
	KindRotate
	// KindAdmit adds or raises holders, or replaces their keys, within a version.
	KindAdmit
	// KindFloor raises the minimum version.
	KindFloor
)

// RosterEntry is one entry of a roster.
type RosterEntry struct {
	ID uuid.UUID
	// Level indexes the record's levels. Zero is the admin's, which holds the master key and may sign.
	Level    uint8
	Keys     PublicKeys
	Envelope Hash
}

// Record is one signed change to a keyring. It states the whole keyring as it is afterwards.
type Record struct {
	Kind                Kind
	Business            uuid.UUID
	Seq                 uint32 // from 1
	Previous            Hash
	Mode                Mode
	Namespace           string
	Levels              []string // highest first
	Version, MinVersion uint32
	Signer              uuid.UUID
	Roster              []RosterEntry // by rising ID
	// Links has, in a rotation, each level's former key under its new one.
	Links [][]byte

	raw []byte
}

const linkSize = 12 + keySize + 16

// Bytes is the record as it is stored, with its signature.
func (r *Record) Bytes() []byte { return r.raw }

// Hash names the record.
func (r *Record) Hash() Hash { return sha256.Sum256(r.raw) }

// Holder finds an entry of the roster.
func (r *Record) Holder(id uuid.UUID) (RosterEntry, bool) {
	i, found := slices.BinarySearchFunc(r.Roster, id, func(entry RosterEntry, id uuid.UUID) int { return bytes.Compare(entry.ID[:], id[:]) })
	if !found {
		return RosterEntry{}, false
	}
	return r.Roster[i], true
}

func byID(a, b RosterEntry) int { return bytes.Compare(a.ID[:], b.ID[:]) }

func (r *Record) signAs(signer *Identity) error {
	r.Signer = signer.ID
	var b cryptobyte.Builder
	text := func(s string) { b.AddUint8LengthPrefixed(func(b *cryptobyte.Builder) { b.AddBytes([]byte(s)) }) }
	b.AddBytes([]byte{format, byte(r.Kind)})
	b.AddBytes(r.Business[:])
	b.AddUint32(r.Seq)
	b.AddBytes(r.Previous[:])
	text(string(r.Mode))
	text(r.Namespace)
	b.AddUint8(uint8(len(r.Levels)))
	for _, level := range r.Levels {
		text(level)
	}
	b.AddUint32(r.Version)
	b.AddUint32(r.MinVersion)
	b.AddBytes(r.Signer[:])
	b.AddUint32(uint32(len(r.Roster)))
	for _, entry := range r.Roster {
		b.AddBytes(slices.Concat(entry.ID[:], []byte{entry.Level}, entry.Keys[:], entry.Envelope[:]))
	}
	b.AddBytes(slices.Concat(r.Links...))
	body, err := b.Bytes()
	if err != nil {
		return err
	}
	r.raw = slices.Concat(body, ed25519.Sign(signer.sign, bind("record", body)))
	return nil
}

func (r *Record) signedBy(entry RosterEntry) bool {
	at := len(r.raw) - ed25519.SignatureSize
	return ed25519.Verify(entry.Keys.sign(), bind("record", r.raw[:at]), r.raw[at:])
}

// ParseRecord checks only the form. [Record.Follows] says whether a record may be believed.
func ParseRecord(raw []byte) (*Record, error) {
	r := &Record{raw: slices.Clone(raw)}
	s := cryptobyte.String(raw)
	text := func(into *string) bool {
		var field cryptobyte.String
		ok := s.ReadUint8LengthPrefixed(&field)
		*into = string(field)
		return ok
	}
	var version, levels uint8
	ok := s.ReadUint8(&version) && version == format && s.ReadUint8((*uint8)(&r.Kind)) && s.CopyBytes(r.Business[:]) &&
		s.ReadUint32(&r.Seq) && s.CopyBytes(r.Previous[:]) && text((*string)(&r.Mode)) && text(&r.Namespace) && s.ReadUint8(&levels)
	r.Levels = make([]string, levels)
	for i := range r.Levels {
		ok = ok && text(&r.Levels[i])
	}
	var rosterSize uint32
	ok = ok && s.ReadUint32(&r.Version) && s.ReadUint32(&r.MinVersion) && s.CopyBytes(r.Signer[:]) && s.ReadUint32(&rosterSize)
	for i := uint32(0); ok && i < rosterSize; i++ {
		var entry RosterEntry
		ok = s.CopyBytes(entry.ID[:]) && s.ReadUint8(&entry.Level) && s.CopyBytes(entry.Keys[:]) && s.CopyBytes(entry.Envelope[:]) &&
			entry.Level < levels && (i == 0 || byID(r.Roster[i-1], entry) < 0)
		r.Roster = append(r.Roster, entry)
	}
	if r.Kind == KindRotate {
		r.Links = make([][]byte, levels)
		for i := range r.Links {
			r.Links[i] = make([]byte, linkSize)
			ok = ok && s.CopyBytes(r.Links[i])
		}
	}
	if !ok || len(s) != ed25519.SignatureSize {
		return nil, errors.New("the record is not of format 1")
	}
	return r, nil
}
