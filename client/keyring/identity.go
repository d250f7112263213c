package keyring

import (
	"crypto/ecdh"
	"crypto/ed25519"
	"crypto/hkdf"
	"crypto/hpke"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"github.com/google/uuid"
)

// The two holders of keys that are not members.
var (
	// KeeperID is the server, in managed mode.
	KeeperID = uuid.Nil
	// RecoveryID is whoever has the printed code, in private mode.
	RecoveryID = uuid.Max
)

// PublicKeys are an X25519 key that envelopes are sealed to, then an Ed25519 key.
type PublicKeys [2 * keySize]byte

func (p PublicKeys) box() []byte             { return p[:keySize] }
func (p PublicKeys) sign() ed25519.PublicKey { return p[keySize:] }

// ParsePublicKeys checks the X25519 key by sealing to it. Go takes an all-zero key until it is used,
// and one such key on a roster would block every rotation.
func ParsePublicKeys(b []byte) (PublicKeys, error) {
	if len(b) != len(PublicKeys{}) {
		return PublicKeys{}, errors.New("public keys are 64 bytes")
	}
	if _, err := sealTo(b[:keySize], nil, nil); err != nil {
		return PublicKeys{}, err
	}
	return PublicKeys(b), nil
}

var errUnusableKey = errors.New("the public key is not a usable X25519 key of 32 bytes")

// Fingerprint is what a member reads out to the admin. It covers who they are, and where.
func (p PublicKeys) Fingerprint(business, member uuid.UUID) string {
	return p.hash(business, member).Fingerprint()
}

func (p PublicKeys) hash(business, member uuid.UUID) Hash {
	return sha256.Sum256(bind("member", business[:], member[:], p[:]))
}

// sealTo encrypts a secret to a public key, with HPKE.
func sealTo(publicKey, info, secret []byte) ([]byte, error) {
	key, err := hpke.DHKEM(ecdh.X25519()).NewPublicKey(publicKey)
	if err != nil {
		return nil, errUnusableKey
	}
	sealed, err := hpke.Seal(key, hpke.HKDFSHA256(), hpke.AES256GCM(), info, secret)
	if err != nil {
		return nil, errUnusableKey
	}
	return sealed, nil
}

// Identity is a holder's two key pairs, which come from one seed.
type Identity struct {
	ID     uuid.UUID
	Public PublicKeys

	seed []byte
	box  hpke.PrivateKey
	sign ed25519.PrivateKey
}

// NewIdentity draws a seed.
func NewIdentity(id uuid.UUID) *Identity {
	seed := random(keySize)
	defer clear(seed)
	return must(IdentityFromSeed(id, seed))
}

// IdentityFromSeed copies the seed.
func IdentityFromSeed(id uuid.UUID, seed []byte) (*Identity, error) {
	if len(seed) != keySize {
		return nil, fmt.Errorf("%w: a seed is 32 bytes", ErrPassphrase)
	}
	boxSeed := must(hkdf.Key(sha256.New, seed, nil, "postern keyring 1 box", keySize))
	signSeed := must(hkdf.Key(sha256.New, seed, nil, "postern keyring 1 sign", keySize))
	defer clear(boxSeed)
	defer clear(signSeed)
	i := &Identity{
		ID: id, seed: slices.Clone(seed),
		box: must(hpke.DHKEM(ecdh.X25519()).NewPrivateKey(boxSeed)), sign: ed25519.NewKeyFromSeed(signSeed),
	}
	i.Public = PublicKeys(slices.Concat(i.box.PublicKey().Bytes(), i.sign[ed25519.SeedSize:]))
	return i, nil
}

// Seed is the secret itself, for the caller to protect. [Identity.Wipe] overwrites it.
func (i *Identity) Seed() []byte { return i.seed }

// Wipe overwrites the secrets. The identity is no use afterwards.
func (i *Identity) Wipe() {
	clear(i.seed)
	clear(i.sign)
	i.box = nil
}

func (i *Identity) open(info, sealed []byte) ([]byte, error) {
	return hpke.Open(i.box, hpke.HKDFSHA256(), hpke.AES256GCM(), info, sealed)
}

// String keeps the secrets out of whatever prints an identity.
func (i *Identity) String() string { return "identity " + i.ID.String() }
