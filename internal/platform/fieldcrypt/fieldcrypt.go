// Package fieldcrypt encrypts personal values with the data key before they are stored.
//
// A ciphertext is one format byte (1), eight bytes that name the key, and
// AES-256-GCM with a random nonce in front. The cipher's key, the name and
// the key for HMAC-SHA256 hashes come from the data key by HKDF-SHA256.
// Each value is bound to associated data, such as its column and row, so that it cannot be moved to another.
package fieldcrypt

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
)

const (
	format   = 1
	keySize  = 32
	nameSize = 8
)

// ErrUnlistedKey says that none of the keys is the one that encrypted a value.
var ErrUnlistedKey = errors.New("a value was sealed with a key that POSTERN_DATA_KEY no longer lists")

// NameSQL is the expression for the name of the key that encrypted a bytea.
func NameSQL(ciphertext string) string {
	return fmt.Sprintf("encode(substring(%s from 2 for %d), 'hex')", ciphertext, nameSize)
}

// Keys encrypts with the first data key and decrypts with any.
type Keys struct {
	keys []key
}

type key struct {
	header  []byte
	aead    cipher.AEAD
	hashing []byte
}

// NewKey returns a random data key in the form that [Parse] takes.
func NewKey() string {
	secret := make([]byte, keySize)
	rand.Read(secret)
	return base64.StdEncoding.EncodeToString(secret)
}

// Parse reads a comma-separated list of base64 keys.
func Parse(list string) (*Keys, error) {
	var parsed Keys
	for i, text := range strings.Split(list, ",") {
		secret, err := base64.StdEncoding.DecodeString(strings.TrimSpace(text))
		if err != nil || len(secret) != keySize {
			return nil, fmt.Errorf("key %d is not 32 bytes in base64: make one with `openssl rand -base64 32`", i+1)
		}
		k, err := derive(secret)
		if err != nil {
			return nil, err
		}
		parsed.keys = append(parsed.keys, k)
	}
	return &parsed, nil
}

func derive(secret []byte) (key, error) {
	material, err := hkdf.Key(sha256.New, secret, nil, "postern seal 1", 2*keySize+nameSize)
	if err != nil {
		return key{}, err
	}
	block, err := aes.NewCipher(material[:keySize])
	if err != nil {
		return key{}, err
	}
	aead, err := cipher.NewGCMWithRandomNonce(block)
	if err != nil {
		return key{}, err
	}
	name := material[keySize : keySize+nameSize]
	return key{header: append([]byte{format}, name...), aead: aead, hashing: material[keySize+nameSize:]}, nil
}

// Encrypt encrypts text under the first key, and binds it to the associated data.
func (k *Keys) Encrypt(associatedData, text string) []byte {
	first := k.keys[0]
	return first.aead.Seal(bytes.Clone(first.header), nil, []byte(text), []byte(associatedData))
}

// Decrypt decrypts what [Keys.Encrypt] made with the same associated data.
func (k *Keys) Decrypt(associatedData string, ciphertext []byte) (string, error) {
	for _, candidate := range k.keys {
		if body, ok := bytes.CutPrefix(ciphertext, candidate.header); ok {
			text, err := candidate.aead.Open(nil, nil, body, []byte(associatedData))
			if err != nil {
				return "", errors.New("a sealed value was altered or moved")
			}
			return string(text), nil
		}
	}
	return "", ErrUnlistedKey
}

// Names names the keys, in their order. A name is in each value that its key encrypted, and is no secret.
func (k *Keys) Names() []string {
	names := make([]string, len(k.keys))
	for i, key := range k.keys {
		names[i] = hex.EncodeToString(key.header[1:])
	}
	return names
}

// IsCurrent reports whether a value is encrypted with the first key. A null counts as current.
func (k *Keys) IsCurrent(ciphertext []byte) bool {
	return ciphertext == nil || bytes.HasPrefix(ciphertext, k.keys[0].header)
}

// Hashes returns a text's keyed hash under each key. Store the first, and search for all.
func (k *Keys) Hashes(text string) [][]byte {
	hashes := make([][]byte, len(k.keys))
	for i, key := range k.keys {
		mac := hmac.New(sha256.New, key.hashing)
		mac.Write([]byte(text))
		hashes[i] = mac.Sum(nil)
	}
	return hashes
}
