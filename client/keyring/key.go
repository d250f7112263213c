package keyring

import (
	"crypto/hkdf"
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/google/uuid"
	"golang.org/x/crypto/cryptobyte"
)

const ciphertextMagic = "PKR"

// Key is one level's key of one version.
type Key struct {
	Business uuid.UUID
	Level    string
	Version  uint32

	secret []byte
}

func deriveKey(master []byte, namespace, level string, version uint32) []byte {
	salt := namespace + "-multi-user-v1"
	info := fmt.Sprintf("%s-v1-%s-key-v%d", namespace, level, version)
	return must(hkdf.Key(sha256.New, master, []byte(salt), info, keySize))
}

// Secret is the key itself. [Key.Wipe] overwrites it.
func (k Key) Secret() []byte { return k.secret }

// Wipe overwrites the key.
func (k Key) Wipe() { clear(k.secret) }

// String keeps the secret out of whatever prints a key.
func (k Key) String() string { return fmt.Sprintf("key %s v%d", k.Level, k.Version) }

func (k Key) header() []byte {
	return slices.Concat([]byte(ciphertextMagic), []byte{format, byte(len(k.Level))}, []byte(k.Level), uint32Bytes(k.Version))
}

// Encrypt binds the plaintext to the business and to a context, such as a row's id, which decrypting needs again.
func (k Key) Encrypt(plaintext []byte, context string) []byte {
	return gcm(k.secret).Seal(k.header(), nil, plaintext, bind("data", k.Business[:], k.header(), []byte(context)))
}

// Decrypt opens what this very key encrypted.
func (k Key) Decrypt(ciphertext []byte, context string) ([]byte, error) {
	header := k.header()
	if len(ciphertext) >= len(header) && slices.Equal(ciphertext[:len(header)], header) {
		plaintext, err := gcm(k.secret).Open([]byte{}, nil, ciphertext[len(header):], bind("data", k.Business[:], header, []byte(context)))
		if err == nil {
			return plaintext, nil
		}
	}
	return nil, fmt.Errorf("%w: it was altered, or is for another business or context", ErrCiphertext)
}

// Inspect reads which key a ciphertext names. Only decrypting shows that this is true.
func Inspect(ciphertext []byte) (level string, version uint32, err error) {
	s := cryptobyte.String(ciphertext)
	var magic []byte
	var name cryptobyte.String
	if !s.ReadBytes(&magic, len(ciphertextMagic)+1) || string(magic) != ciphertextMagic+"\x01" ||
		!s.ReadUint8LengthPrefixed(&name) || !namePattern.Match(name) || !s.ReadUint32(&version) || version == 0 {
		return "", 0, fmt.Errorf("%w: it is not of format 1", ErrCiphertext)
	}
	return string(name), version, nil
}

func (k Key) transferInfo(publicKey []byte) []byte {
	return bind("derived", k.Business[:], []byte(k.Level), uint32Bytes(k.Version), publicKey)
}

// SealTo wraps the key for the holder of an X25519 public key, so that it never travels in the clear.
func (k Key) SealTo(publicKey []byte) ([]byte, error) {
	return sealTo(publicKey, k.transferInfo(publicKey), k.secret)
}

// OpenKey unwraps what [Key.SealTo] made for this identity. The key says which one is expected.
func (i *Identity) OpenKey(expected Key, sealed []byte) (Key, error) {
	secret, err := i.open(expected.transferInfo(i.Public.box()), sealed)
	if err != nil || len(secret) != keySize {
		return Key{}, fmt.Errorf("%w: the sealed key is not the one asked for", ErrUntrusted)
	}
	expected.secret = secret
	return expected, nil
}
