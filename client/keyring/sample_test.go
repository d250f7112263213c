package keyring

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"os"
	"slices"
	"testing"

	"github.com/google/uuid"
	"golang.org/x/text/unicode/norm"
)

// sample is testdata/format1.json. Every later release must open that file, so it is never made anew.
type sample struct {
	Business         uuid.UUID          `json:"business"`
	Fingerprint      string             `json:"fingerprint"`
	Records          [][]byte           `json:"records"`
	Members          []sampleMember     `json:"members"`
	RecoveryCode     string             `json:"recovery_code"`
	RecoveryEnvelope []byte             `json:"recovery_envelope"`
	SealedKey        []byte             `json:"sealed_key"`
	Ciphertexts      []sampleCiphertext `json:"ciphertexts"`
}

type sampleMember struct {
	ID          uuid.UUID `json:"id"`
	Level       string    `json:"level"`
	Passphrase  string    `json:"passphrase"`
	Seed        string    `json:"seed_hex"`
	Fingerprint string    `json:"fingerprint"`
	Enrolment   Enrolment `json:"enrolment"`
	Envelope    []byte    `json:"envelope"`
}

type sampleCiphertext struct {
	Level      string `json:"level"`
	Version    uint32 `json:"version"`
	Key        string `json:"key_hex"`
	Context    string `json:"context"`
	Plaintext  string `json:"plaintext"`
	Ciphertext []byte `json:"ciphertext"`
}

func loadSample() (s sample) {
	must(0, json.Unmarshal(must(os.ReadFile("testdata/format1.json")), &s))
	return s
}

// log is the first n records.
func (s sample) log(n int) Log {
	log := Log{Business: s.Business}
	for _, record := range s.Records[:n] {
		must(0, log.Append(record))
	}
	return log
}

func (m sampleMember) identity() *Identity {
	return must(IdentityFromSeed(m.ID, must(hex.DecodeString(m.Seed))))
}

func (s sample) ring(member int) *Ring {
	return must(s.log(len(s.Records)).Open(s.Members[member].identity(), s.Members[member].Envelope))
}

func TestKeyringDerivationMatchesItsVector(t *testing.T) {
	t.Parallel()
	master := must(hex.DecodeString("000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f"))
	if got := hex.EncodeToString(deriveKey(master, "graceful-books", "admin", 1)); got != "c5ac0b9af61a6dd8bdb82124ea8546736bc3ea0bd3cca9f510069af6a8696bcc" {
		t.Error(got)
	}
}

func TestKeyringStoredSampleOpens(t *testing.T) {
	t.Parallel()
	s := loadSample()
	// The last record raises the minimum to 2, so the log before it opens everything.
	log := s.log(len(s.Records) - 1)
	rings := []*Ring{must(log.Open(must(IdentityFromSeed(RecoveryID, decodeGroups(s.RecoveryCode))), s.RecoveryEnvelope))}
	for _, m := range s.Members {
		self, first, err := m.Enrolment.Unlock(s.Business, m.ID, norm.NFD.Bytes([]byte(m.Passphrase)))
		if err != nil || first.Fingerprint() != s.Fingerprint || self.Public.Fingerprint(s.Business, m.ID) != m.Fingerprint {
			t.Fatalf("%s: %v, or a wrong fingerprint", m.Level, err)
		}
		rings = append(rings, must(log.Open(self, m.Envelope)))
	}
	for _, c := range s.Ciphertexts {
		for _, ring := range rings {
			key, err := ring.Key(c.Level, c.Version)
			if ring.level > slices.Index(log.Head.Levels, c.Level) {
				if !errors.Is(err, ErrLevel) {
					t.Errorf("level %d asked for %s: %v", ring.level, c.Level, err)
				}
			} else if got := must(key.Decrypt(c.Ciphertext, c.Context)); string(got) != c.Plaintext || hex.EncodeToString(key.Secret()) != c.Key {
				t.Errorf("%s gave %q", key, got)
			}
		}
		if _, err := s.ring(0).Key(c.Level, c.Version); errors.Is(err, ErrVersion) != (c.Version == 1) {
			t.Errorf("version %d with a minimum of 2: %v", c.Version, err)
		}
	}
	want := must(s.ring(1).Key("accountant", 3))
	if got := must(s.Members[1].identity().OpenKey(Key{Business: s.Business, Level: "accountant", Version: 3}, s.SealedKey)); !slices.Equal(got.Secret(), want.Secret()) {
		t.Error("the sealed key is another")
	}
}

func TestKeyringRefusesAnyAlteredByte(t *testing.T) {
	t.Parallel()
	s := loadSample()
	m := s.Members[1]
	log := s.log(len(s.Records))
	c := s.Ciphertexts[len(s.Ciphertexts)-1]
	self := m.identity()
	ring := s.ring(0)
	check := func(what string, original []byte, use func([]byte) error) {
		if err := use(original); err != nil {
			t.Fatalf("%s, unaltered: %v", what, err)
		}
		for i := range original {
			altered := slices.Clone(original)
			altered[i] ^= 1 << (i % 8)
			if use(altered) == nil || use(original[:i]) == nil {
				t.Errorf("%s is taken when altered or cut at byte %d", what, i)
			}
		}
		if use(append(slices.Clone(original), 0)) == nil {
			t.Errorf("%s is taken with a byte added", what)
		}
	}
	for i, record := range s.Records {
		before := s.log(i)
		check("a record", record, func(b []byte) error { log := before; return log.Append(b) })
	}
	check("an envelope", m.Envelope, func(b []byte) error { _, err := log.Open(self, b); return err })
	check("a sealed key", s.SealedKey, func(b []byte) error {
		_, err := self.OpenKey(Key{Business: s.Business, Level: "accountant", Version: 3}, b)
		return err
	})
	check("a ciphertext", c.Ciphertext, func(b []byte) error {
		level, version, err := Inspect(b)
		if err != nil {
			return err
		}
		key, err := ring.Key(level, version)
		if err != nil {
			return err
		}
		_, err = key.Decrypt(b, c.Context)
		return err
	})
	e := m.Enrolment
	check("an enrolment", slices.Concat(e.PublicKeys, e.WrappedSeed, e.Signature), func(b []byte) error {
		keysEnd := min(len(b), len(e.PublicKeys))
		seedEnd := min(len(b), len(e.PublicKeys)+wrappedSize)
		_, err := Enrolment{b[:keysEnd], b[keysEnd:seedEnd], b[seedEnd:]}.Check(s.Business, m.ID)
		return err
	})
}
