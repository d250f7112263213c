package authn

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"strings"
)

// A KeyKind is the prefix by which people and secret scanners recognise a key.
type KeyKind string

// The two kinds of key.
const (
	APIKey      KeyKind = "postern_key_"
	OperatorKey KeyKind = "postern_op_"
)

const keyBytes = 64

// KeyHash is all that is stored of a key. With 512 random bits there is
// nothing to guess, so the hash needs no salt and no stretching.
type KeyHash [sha256.Size]byte

func (h KeyHash) String() string { return hex.EncodeToString(h[:]) }

// NewKey returns a new key, to be shown once, and its hash.
func NewKey(kind KeyKind) (string, KeyHash) {
	secret := make([]byte, keyBytes)
	rand.Read(secret)
	key := string(kind) + hex.EncodeToString(secret)
	return key, sha256.Sum256([]byte(key))
}

// LooksLikeKey reports whether a bearer value is meant as a key rather than a token.
func LooksLikeKey(text string) bool { return strings.HasPrefix(text, "postern_") }

// ParseKey checks a key's prefix and length, which spares the database a look-up for most junk.
func ParseKey(text string) (KeyKind, KeyHash, error) {
	for _, kind := range [...]KeyKind{APIKey, OperatorKey} {
		if secret, ok := strings.CutPrefix(text, string(kind)); ok && len(secret) == 2*keyBytes {
			return kind, sha256.Sum256([]byte(text)), nil
		}
	}
	return "", KeyHash{}, Invalid("the API key is malformed: it is " + string(APIKey) + " and 128 hex characters")
}
