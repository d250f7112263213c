package keyring

import (
	"crypto/ed25519"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"
)

func wantError(t *testing.T, name string, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("%s: got %v, want %q", name, err, words)
	}
}

// Each record here has a valid signature, so only the log's own rules stop it.
func TestKeyringLogRefusesWhatItsKindMayNotDo(t *testing.T) {
	t.Parallel()
	s := loadSample()
	admin := s.Members[0].identity()
	member := s.Members[1].identity()
	stranger := NewIdentity(uuid.MustParse("00000000-0000-4000-8000-000000000009"))
	recovery := must(IdentityFromSeed(RecoveryID, decodeGroups(s.RecoveryCode)))
	addStranger := func(r *Record) {
		r.Roster = slices.Insert(r.Roster, 2, RosterEntry{ID: stranger.ID, Keys: stranger.Public})
	}
	for name, c := range map[string]struct {
		kind   Kind
		signer *Identity
		change func(*Record)
		words  string
	}{
		"a stranger admits themselves":    {KindAdmit, stranger, addStranger, "not signed by an admin"},
		"a member raises themselves":      {KindAdmit, member, func(r *Record) { r.Roster[1].Level = 0 }, "not signed by an admin"},
		"a rotation adds a name":          {KindRotate, admin, addStranger, "cannot add"},
		"a rotation raises a level":       {KindRotate, admin, func(r *Record) { r.Roster[1].Level = 1 }, "cannot add"},
		"a rotation swaps a key":          {KindRotate, admin, func(r *Record) { r.Roster[1].Keys = stranger.Public }, "cannot add"},
		"a rotation drops its signer":     {KindRotate, admin, func(r *Record) { r.Roster = r.Roster[1:] }, "must stay an admin"},
		"a rotation drops the code":       {KindRotate, admin, func(r *Record) { r.Roster = r.Roster[:2] }, "keeps a recovery code"},
		"the code rotates":                {KindRotate, recovery, func(*Record) {}, "must stay an admin"},
		"a version is skipped":            {KindRotate, admin, func(r *Record) { r.Version++ }, "its kind may not"},
		"an admission drops a name":       {KindAdmit, admin, func(r *Record) { r.Roster = slices.Delete(r.Roster, 1, 2) }, "only a rotation"},
		"an admission lowers a level":     {KindAdmit, admin, func(r *Record) { r.Roster[1].Level++ }, "only a rotation"},
		"an admission adds a keeper":      {KindAdmit, admin, func(r *Record) { r.Roster = slices.Insert(r.Roster, 0, RosterEntry{}) }, "no keeper"},
		"the minimum falls":               {KindFloor, admin, func(r *Record) { r.MinVersion = 1 }, "can only rise"},
		"the minimum passes the version":  {KindFloor, admin, func(r *Record) { r.MinVersion = 4 }, "can only rise"},
		"a minimum comes with a name":     {KindFloor, admin, addStranger, "its kind may not"},
		"the levels are reordered":        {KindFloor, admin, func(r *Record) { slices.Reverse(r.Levels) }, "never change"},
		"the mode changes":                {KindFloor, admin, func(r *Record) { r.Mode = Managed }, "never change"},
		"it is for another business":      {KindFloor, admin, func(r *Record) { r.Business = uuid.Max }, "another business"},
		"it follows another record":       {KindFloor, admin, func(r *Record) { r.Previous[0]++ }, "does not follow"},
		"a second creation takes it over": {KindCreate, admin, func(*Record) {}, "its kind may not"},
	} {
		t.Run(name, func(t *testing.T) {
			ring := s.ring(0)
			next := must(ring.next(c.kind))
			next.Levels = slices.Clone(next.Levels)
			if c.kind == KindRotate {
				next.Version++
				next.Links = ring.log.links[0]
			}
			c.change(next)
			must(0, next.signAs(c.signer))
			wantError(t, name, ring.log.Append(next.raw), c.words)
		})
	}
}

func TestKeyringServerCanOnlyAskARotationToTakeAway(t *testing.T) {
	t.Parallel()
	s := loadSample()
	member := s.Members[1].ID
	for name, asked := range map[string]RosterChange{
		"adding a stranger": {uuid.New(), "user"},
		"raising a member":  {member, "manager"},
		"dropping the code": {RecoveryID, ""},
	} {
		t.Run(name, func(t *testing.T) {
			if _, _, err := s.ring(0).rotate(random(keySize), []RosterChange{asked}, false); !errors.Is(err, ErrUntrusted) {
				t.Errorf("%v: %v", asked, err)
			}
		})
	}
	if _, err := s.ring(1).RaiseMinimum(3); !errors.Is(err, ErrLevel) {
		t.Errorf("an accountant signed: %v", err)
	}
}

func TestKeyringArgon2idHasAFloorAndACeiling(t *testing.T) {
	t.Parallel()
	s := loadSample()
	m := s.Members[0]
	for _, c := range []cost{{32 << 10, 3, 4}, {64 << 10, 2, 4}, {64 << 10, 3, 1}, {4 << 20, 3, 4}, {64 << 10, 1000, 4}} {
		t.Run(fmt.Sprintf("m=%d t=%d p=%d", c.memoryKiB, c.passes, c.lanes), func(t *testing.T) {
			e := m.Enrolment
			e.WrappedSeed = slices.Concat([]byte{format}, uint32Bytes(c.memoryKiB), uint32Bytes(c.passes), []byte{c.lanes}, e.WrappedSeed[wrapHeaderSize-saltSize:])
			e.Signature = ed25519.Sign(m.identity().sign, bind("enrolment", s.Business[:], m.ID[:], e.PublicKeys, e.WrappedSeed))
			_, _, err := e.Unlock(s.Business, m.ID, []byte(m.Passphrase))
			wantError(t, fmt.Sprint(c), err, "Argon2id parameters")
		})
	}
	if _, _, err := m.Enrolment.Unlock(s.Business, m.ID, []byte(m.Passphrase+" ")); !errors.Is(err, ErrPassphrase) {
		t.Errorf("a wrong passphrase: %v", err)
	}
	if _, _, err := m.Enrolment.Unlock(s.Business, s.Members[1].ID, []byte(m.Passphrase)); !errors.Is(err, ErrUntrusted) {
		t.Errorf("another member's enrolment: %v", err)
	}
}

func TestKeyringCiphertextIsBoundToItsBusinessAndContext(t *testing.T) {
	t.Parallel()
	key := must(loadSample().ring(0).Key("user", 0))
	ciphertext := key.Encrypt(nil, "row 1")
	elsewhere := key
	elsewhere.Business = uuid.Max
	_, otherRow := key.Decrypt(ciphertext, "row 2")
	_, otherBusiness := elsewhere.Decrypt(ciphertext, "row 1")
	if !errors.Is(otherRow, ErrCiphertext) || !errors.Is(otherBusiness, ErrCiphertext) || len(must(key.Decrypt(ciphertext, "row 1"))) > 0 {
		t.Errorf("in another row: %v; in another business: %v", otherRow, otherBusiness)
	}
}

func TestKeyringRefusesAKeyThatWouldBlockRotations(t *testing.T) {
	t.Parallel()
	_, err := ParsePublicKeys(make([]byte, len(PublicKeys{})))
	wantError(t, "all zeros", err, "not a usable X25519 key")
}

func TestKeyringWipingOverwritesTheSecrets(t *testing.T) {
	t.Parallel()
	ring := loadSample().ring(0)
	secrets := append([][]byte{ring.master, ring.self.seed, ring.self.sign}, ring.current...)
	(&Session{self: ring.self, ring: ring}).Close()
	if left := slices.Concat(secrets...); slices.Max(left) != 0 {
		t.Errorf("%x is left", left)
	}
}

func TestKeyringChecksAPassphrasesStrength(t *testing.T) {
	t.Parallel()
	for passphrase, strong := range map[string]bool{
		"otter lantern gravel mosaic thimble": true, "x7#Qv9!mLp2$Rz": true, "crème brûlée under seven harbours": true,
		"": false, "Tr0ub4dor&3": false, "Password2026!": false, "aaaaaaaaaaaaaaaaaaaaaaaa": false,
		"abcdefghijklmnopqrstuvwxyz": false, "hunter2 hunter2 hunter2 hunter2": false, "123456789012345678": false,
	} {
		t.Run(passphrase, func(t *testing.T) {
			if err := CheckStrength([]byte(passphrase)); (err == nil) != strong {
				t.Errorf("%q: %v", passphrase, err)
			}
		})
	}
}

func TestKeyringDamagedPinIsNotTakenForNone(t *testing.T) {
	t.Parallel()
	pins := DirPins(t.TempDir() + "/new")
	business := uuid.New()
	must(0, pins.Store(business, Pin{Seq: 2}))
	stored := must(pins.Load(business))
	other := must(pins.Load(uuid.Max))
	if stored.Seq != 2 || other.Seq != 0 {
		t.Errorf("loaded %v and %v", stored, other)
	}
	for name, content := range map[string]string{"empty": "", "no fields": "{}", "cut short": `{"seq": 2`} {
		t.Run(name, func(t *testing.T) {
			must(0, os.WriteFile(pins.path(business), []byte(content), 0o600))
			_, err := pins.Load(business)
			wantError(t, content, err, "cannot be read")
		})
	}
}
