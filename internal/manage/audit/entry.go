// Package audit keeps the audit log: a hash chain for each business, and one for the operators.
//
// An entry's hash covers the one before it. Personal fields enter it only through
// a salted hash, so they can be erased. No secret is involved: whoever can write
// the database can rewrite a whole chain, and only a checkpoint kept elsewhere shows that.
package audit

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"strconv"
	"time"

	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/strictjson"
)

const (
	format   = "postern audit 1"
	saltSize = 16
	// timeLayout has all that Postgres keeps of a time.
	timeLayout = "2006-01-02T15:04:05.000000Z"
)

// Actor is who made a change, as they were at the time.
type Actor struct {
	Type      string `json:"actor_type" enum:"user,api_key,operator,system,unknown"`
	ID        string `json:"actor_id,omitempty"`
	Auth0ID   string `json:"actor_auth0_id,omitempty"`
	Role      string `json:"actor_role,omitempty"`
	Address   string `json:"address,omitempty"`
	UserAgent string `json:"user_agent,omitempty"`
}

func (a *Actor) isPersonal() bool { return a.Auth0ID != "" || a.Address != "" || a.UserAgent != "" }

// Event is one thing that happened.
type Event struct {
	Action   Action
	Entity   EntityType
	EntityID string
	Details  Details
	// ID, if there is one, is unique in the chain. Metadata is encrypted.
	ID       string
	Metadata []byte
}

// Hex is bytes that JSON has in hexadecimal.
type Hex []byte

// MarshalText implements encoding.TextMarshaler.
func (h Hex) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, h), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (h *Hex) UnmarshalText(text []byte) (err error) {
	*h, err = hex.AppendDecode(nil, text)
	return err
}

// Entry is an event in a chain.
type Entry struct {
	Seq    int64     `json:"seq"`
	At     time.Time `json:"at"`
	Action Action    `json:"action"`
	Actor
	EntityType EntityType        `json:"entity_type"`
	EntityID   string            `json:"entity_id"`
	Details    strictjson.Object `json:"details"`
	ErasedBy   int64             `json:"erased_by,omitempty" doc:"The entry that records the erasure of this one's personal fields."`
	Hash       Hex               `json:"hash"`

	BusinessID                             ident.BusinessID `json:"-"`
	EventID                                string           `json:"-"`
	Metadata, Salt, PersonalHash, Previous []byte           `json:"-"`
}

// A hasher keeps its buffer from one entry to the next.
type hasher struct{ buffer []byte }

// appendField puts the length first, so that no two lists of fields hash alike.
func appendField[T ~string | ~[]byte](buffer []byte, value T) []byte {
	return append(binary.BigEndian.AppendUint32(buffer, uint32(len(value))), value...)
}

func (h *hasher) personal(e *Entry) [sha256.Size]byte {
	b := appendField(h.buffer[:0], e.Salt)
	b = appendField(b, e.Auth0ID)
	b = appendField(b, e.Address)
	b = appendField(b, e.UserAgent)
	h.buffer = b
	return sha256.Sum256(b)
}

// entry is the hash that links the chain. The order of the fields is part of the stored format.
func (h *hasher) entry(e *Entry) [sha256.Size]byte {
	var scratch [len(timeLayout)]byte
	b := appendField(h.buffer[:0], format)
	b = appendField(b, e.Previous)
	b = appendField(b, e.BusinessID)
	b = appendField(b, strconv.AppendInt(scratch[:0], e.Seq, 10))
	b = appendField(b, appendTime(scratch[:0], e.At))
	b = appendField(b, e.Action)
	b = appendField(b, e.Type)
	b = appendField(b, e.ID)
	b = appendField(b, e.Role)
	b = appendField(b, e.EntityType)
	b = appendField(b, e.EntityID)
	b = appendField(b, e.Details)
	b = appendField(b, e.EventID)
	b = appendField(b, e.Metadata)
	b = appendField(b, e.PersonalHash)
	h.buffer = b
	return sha256.Sum256(b)
}

// isIntact reports whether an entry has the hash that its fields give.
func (h *hasher) isIntact(e *Entry) bool {
	sum := h.entry(e)
	return bytes.Equal(sum[:], e.Hash)
}

// appendTime writes [timeLayout], by way of the one layout that Go has a fast path for.
func appendTime(b []byte, t time.Time) []byte {
	b = t.UTC().AppendFormat(b, time.RFC3339)
	b = b[:len(b)-len("Z")]
	// A leading 1 pads the microseconds to six digits, and then gives way to the point.
	point := len(b)
	b = strconv.AppendInt(b, int64(1_000_000+t.Nanosecond()/1000), 10)
	b[point] = '.'
	return append(b, 'Z')
}

// Head is the end of a chain. With a Seq of zero the chain is empty.
type Head struct {
	BusinessID ident.BusinessID `json:"business_id"`
	Seq        int64            `json:"seq"`
	At         time.Time        `json:"at"`
	Hash       Hex              `json:"hash"`
}

// Link makes an entry the one after the head, and moves the head on to it. Time goes back only at an entry that says so.
func (head *Head) Link(e *Entry) {
	var h hasher
	e.BusinessID = head.BusinessID
	e.Seq = head.Seq + 1
	e.Previous = head.Hash
	e.At = e.At.Truncate(time.Microsecond)
	if e.At.Before(head.At) && e.Action != ClockWentBack {
		e.At = head.At
	}
	if e.isPersonal() {
		e.Salt = make([]byte, saltSize)
		rand.Read(e.Salt)
		sum := h.personal(e)
		e.PersonalHash = sum[:]
	}
	sum := h.entry(e)
	e.Hash = sum[:]
	head.Seq = e.Seq
	head.At = e.At
	head.Hash = e.Hash
}
