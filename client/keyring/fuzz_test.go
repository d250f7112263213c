package keyring

import (
	"bytes"
	"slices"
	"testing"
)

// FuzzFormats gives the same bytes to the reader of each format. None may take what the sample does not have.
func FuzzFormats(f *testing.F) {
	s := loadSample()
	m := s.Members[1]
	log := s.log(len(s.Records))
	ring := s.ring(0)
	self := m.identity()
	e := m.Enrolment
	known := append(slices.Clone(s.Records), m.Envelope, s.SealedKey, slices.Concat(e.PublicKeys, e.WrappedSeed, e.Signature), []byte(s.RecoveryCode))
	for _, c := range s.Ciphertexts {
		known = append(known, c.Ciphertext)
	}
	var before []Log
	for i := range s.Records {
		before = append(before, s.log(i))
	}
	for _, seed := range known {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		var errs []error
		if _, err := ParseRecord(b); err == nil {
			for _, log := range before {
				errs = append(errs, log.Append(b))
			}
		}
		if level, version, err := Inspect(b); err == nil {
			if key, err := ring.Key(level, version); err == nil {
				_, err = key.Decrypt(b, s.Ciphertexts[0].Context)
				errs = append(errs, err)
			}
		}
		_, badEnvelope := log.Open(self, b)
		_, badKey := self.OpenKey(Key{Business: s.Business, Level: "accountant", Version: 3}, b)
		keysEnd := min(len(b), len(e.PublicKeys))
		seedEnd := min(len(b), len(e.PublicKeys)+wrappedSize)
		_, badEnrolment := Enrolment{b[:keysEnd], b[keysEnd:seedEnd], b[seedEnd:]}.Check(s.Business, m.ID)
		if slices.Contains(append(errs, badEnvelope, badKey, badEnrolment), nil) && !slices.ContainsFunc(known, func(k []byte) bool { return bytes.Equal(k, b) }) {
			t.Fatalf("%x is taken", b)
		}
		if code := decodeGroups(string(b)); !bytes.Equal(decodeGroups(encodeGroups(code)), code) {
			t.Fatalf("the code %q is not spelt back", b)
		}
	})
}
