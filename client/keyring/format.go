package keyring

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base32"
	"encoding/binary"
	"errors"
	"slices"
	"strings"
)

const (
	format  = 1
	keySize = 32
)

// The errors that a caller can act on. Each comes wrapped with its particulars.
var (
	// ErrUntrusted says that what the server sent does not verify. Do not go on: tell the keyring's admin.
	ErrUntrusted = errors.New("the keyring does not verify")
	// ErrPassphrase says that a passphrase or a recovery code is wrong, or that what it protects was altered.
	ErrPassphrase = errors.New("the passphrase or code is wrong, or what it protects was altered")
	// ErrUnsure says that a change was sent, and that no answer told whether it was stored.
	ErrUnsure = errors.New("the change may or may not have been stored")
	// ErrLevel says that a level is not one of the caller's.
	ErrLevel = errors.New("the level is out of reach")
	// ErrVersion says that a version does not exist, or is below the minimum.
	ErrVersion = errors.New("the version is not in use")
	// ErrCiphertext says that a ciphertext was altered, or is for another business or context.
	ErrCiphertext = errors.New("the ciphertext does not open")
)

// bind joins a purpose and some values so that no other purpose or values give the same bytes.
func bind(purpose string, values ...[]byte) []byte {
	var joined []byte
	for _, value := range slices.Concat([][]byte{[]byte("postern keyring 1 " + purpose)}, values) {
		joined = append(binary.BigEndian.AppendUint32(joined, uint32(len(value))), value...)
	}
	return joined
}

func uint32Bytes(n uint32) []byte { return binary.BigEndian.AppendUint32(nil, n) }

func random(size int) []byte {
	b := make([]byte, size)
	rand.Read(b)
	return b
}

// gcm is AES-256-GCM that puts a random nonce in front of each message.
func gcm(key []byte) cipher.AEAD {
	return must(cipher.NewGCMWithRandomNonce(must(aes.NewCipher(key))))
}

// must is for calls that fail only on a length that is a constant here.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Hash is a SHA-256.
type Hash [sha256.Size]byte

func (h Hash) equal(other Hash) bool { return h.is(other[:]) }

var groupEncoding = base32.StdEncoding.WithPadding(base32.NoPadding)

// encodeGroups writes bytes in groups of four, to be read aloud.
func encodeGroups(b []byte) string {
	var groups []string
	for group := range slices.Chunk([]byte(groupEncoding.EncodeToString(b)), 4) {
		groups = append(groups, string(group))
	}
	return strings.Join(groups, "-")
}

// decodeGroups forgives case, spacing, and the digits that look like letters.
func decodeGroups(text string) []byte {
	text = strings.NewReplacer("-", "", "0", "O", "1", "I", "8", "B").Replace(strings.ToUpper(strings.Join(strings.Fields(text), "")))
	b, err := groupEncoding.DecodeString(text)
	if err != nil {
		return nil
	}
	return b
}

const fingerprintSize = 20

// Fingerprint is the part of a hash that two people compare.
func (h Hash) Fingerprint() string { return encodeGroups(h[:fingerprintSize]) }

func (h Hash) matches(fingerprint string) bool {
	return subtle.ConstantTimeCompare(h[:fingerprintSize], decodeGroups(fingerprint)) == 1
}

func (h Hash) is(b []byte) bool { return subtle.ConstantTimeCompare(h[:], b) == 1 }
