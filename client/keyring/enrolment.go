package keyring

import (
	"crypto/ed25519"
	"encoding/binary"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"unicode/utf8"

	"github.com/google/uuid"
	strength "github.com/wagslane/go-password-validator"
	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"
)

const (
	saltSize       = 16
	wrapHeaderSize = 1 + 4 + 4 + 1 + saltSize
	// The header, a nonce, the seed and the first record's hash, and a tag.
	wrappedSize = wrapHeaderSize + 12 + 2*keySize + 16
)

// cost is Argon2id's parameters.
type cost struct {
	memoryKiB, passes uint32
	lanes             uint8
}

// The floor stops a server from making guesses cheap, and the ceiling from exhausting the client.
var (
	minCost = cost{64 << 10, 3, 4}
	maxCost = cost{1 << 20, 16, 16}
)

func (c cost) stretch(passphrase, salt []byte) []byte {
	normal := norm.NFC.Append(nil, passphrase...)
	defer clear(normal)
	return argon2.IDKey(normal, salt, c.passes, c.memoryKiB, c.lanes, keySize)
}

// newMaster throws its salt away, so that a former member cannot test guesses against a key that they held.
func newMaster(passphrase []byte) []byte {
	salt := random(keySize)
	defer clear(salt)
	return minCost.stretch(passphrase, salt)
}

var commonWords = regexp.MustCompile(`(?i)p[a@4]ss(w[o0]rd|phrase)|letmein|welcome|iloveyou|admin|postern|keyring|secret|(19|20)\d\d`)

// CheckStrength refuses a passphrase that would not stand up to guessing by someone who has the database.
// It is an estimate, and cannot tell that a phrase is famous.
func CheckStrength(passphrase []byte) error {
	const minLength = 12
	const minBits = 70
	if utf8.RuneCount(passphrase) < minLength {
		return errors.New("the passphrase is shorter than 12 characters: five unrelated words make a good one")
	}
	rest := commonWords.ReplaceAll(passphrase, []byte("x"))
	defer clear(rest)
	for period := 1; period <= len(rest)/2; period++ {
		if slices.Equal(rest[period:], rest[:len(rest)-period]) {
			rest = rest[:period]
		}
	}
	if strength.GetEntropy(string(rest)) < minBits {
		return errors.New("the passphrase is easy to guess: five unrelated words make a good one")
	}
	return nil
}

// Enrolment is what the server stores of a member in private mode.
type Enrolment struct {
	PublicKeys  []byte `json:"public_keys"`
	WrappedSeed []byte `json:"wrapped_seed"`
	// Signature shows that whoever wrapped the seed holds it.
	Signature []byte `json:"signature"`
}

// Enrol wraps the seed under a passphrase. The hash of the keyring's first
// record goes in with it, so that no later device has to take the server's word for that.
func (i *Identity) Enrol(business uuid.UUID, first Hash, passphrase []byte) Enrolment {
	salt := random(saltSize)
	header := slices.Concat([]byte{format}, uint32Bytes(minCost.memoryKiB), uint32Bytes(minCost.passes), []byte{minCost.lanes}, salt)
	key := minCost.stretch(passphrase, salt)
	secret := slices.Concat(i.seed, first[:])
	defer clear(key)
	defer clear(secret)
	wrapped := gcm(key).Seal(slices.Clone(header), nil, secret, bind("seed", business[:], i.ID[:], header))
	signed := bind("enrolment", business[:], i.ID[:], i.Public[:], wrapped)
	return Enrolment{PublicKeys: slices.Clone(i.Public[:]), WrappedSeed: wrapped, Signature: ed25519.Sign(i.sign, signed)}
}

// Check verifies all that can be without the passphrase.
func (e Enrolment) Check(business, member uuid.UUID) (PublicKeys, error) {
	public, err := ParsePublicKeys(e.PublicKeys)
	if err != nil {
		return PublicKeys{}, err
	}
	if _, err := e.cost(); err != nil {
		return PublicKeys{}, err
	}
	if !ed25519.Verify(public.sign(), bind("enrolment", business[:], member[:], e.PublicKeys, e.WrappedSeed), e.Signature) {
		return PublicKeys{}, errors.New("the enrolment's signature is wrong")
	}
	return public, nil
}

func (e Enrolment) cost() (cost, error) {
	w := e.WrappedSeed
	if len(w) != wrappedSize || w[0] != format {
		return cost{}, errors.New("the wrapped seed is not of format 1")
	}
	c := cost{binary.BigEndian.Uint32(w[1:]), binary.BigEndian.Uint32(w[5:]), w[9]}
	if !minCost.within(c) || !c.within(maxCost) {
		return cost{}, fmt.Errorf("the Argon2id parameters (%d KiB, t=%d, p=%d) are outside what is allowed", c.memoryKiB, c.passes, c.lanes)
	}
	return c, nil
}

func (c cost) within(limit cost) bool {
	return c.memoryKiB <= limit.memoryKiB && c.passes <= limit.passes && c.lanes <= limit.lanes
}

// Unlock returns the member's identity, and the hash of the first record of the keyring that they enrolled in.
func (e Enrolment) Unlock(business, member uuid.UUID, passphrase []byte) (*Identity, Hash, error) {
	public, err := e.Check(business, member)
	if err != nil {
		return nil, Hash{}, fmt.Errorf("%w: %w", ErrUntrusted, err)
	}
	header := e.WrappedSeed[:wrapHeaderSize]
	key := must(e.cost()).stretch(passphrase, header[wrapHeaderSize-saltSize:])
	defer clear(key)
	secret, err := gcm(key).Open(nil, nil, e.WrappedSeed[wrapHeaderSize:], bind("seed", business[:], member[:], header))
	if err != nil {
		return nil, Hash{}, ErrPassphrase
	}
	defer clear(secret)
	identity := must(IdentityFromSeed(member, secret[:keySize]))
	if identity.Public != public {
		identity.Wipe()
		return nil, Hash{}, fmt.Errorf("%w: the stored public keys are not this seed's", ErrUntrusted)
	}
	return identity, Hash(secret[keySize:]), nil
}
