package keyring

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync"

	"github.com/google/uuid"
)

const (
	// maxAttempts is how often a call is made whose answer does not arrive.
	maxAttempts = 5
	// maxRereads is how often the log is read again where a change lands between two calls.
	maxRereads = 20
)

// Session holds a caller's keys, and follows the keyring through rotations. It is safe for concurrent use.
//
// If the server's log loses a record that the session has seen, as in a restore, the session stops encrypting
// with [ErrUntrusted]. It still decrypts with the keys that it holds, so that what it wrote can be saved.
type Session struct {
	client *Client

	mu      sync.Mutex
	self    *Identity // nil once closed
	log     Log
	ring    *Ring           // in private mode
	derived map[keyName]Key // in managed mode
}

type keyName struct {
	level   string
	version uint32
}

var errClosed = errors.New("the keyring session is closed")

// Unlock opens a private keyring with the caller's passphrase.
func (c *Client) Unlock(ctx context.Context, passphrase []byte) (*Session, error) {
	self, first, err := c.identity(ctx, passphrase)
	if err != nil {
		return nil, err
	}
	return c.open(ctx, self, Private, func(got Hash) error {
		if !got.equal(first) {
			return fmt.Errorf("%w: it is not the keyring that this member enrolled in", ErrUntrusted)
		}
		return nil
	})
}

func (c *Client) identity(ctx context.Context, passphrase []byte) (*Identity, Hash, error) {
	pending, err := get[PendingState](ctx, c, "/outlook")
	if err != nil {
		return nil, Hash{}, err
	}
	enrolment, err := get[Enrolment](ctx, c, "/enrolment")
	if err != nil {
		return nil, Hash{}, err
	}
	return enrolment.Unlock(c.Business, pending.UserID, passphrase)
}

// OpenManaged opens a managed keyring. The server sends each key once, sealed, and the data stays here.
func (c *Client) OpenManaged(ctx context.Context) (*Session, error) {
	return c.open(ctx, NewIdentity(uuid.New()), Managed, anyFirst)
}

func anyFirst(Hash) error { return nil }

// open takes the identity over: the session wipes it when it closes, or fails to open.
func (c *Client) open(ctx context.Context, self *Identity, mode Mode, accept func(Hash) error) (*Session, error) {
	s := &Session{client: c, self: self, derived: map[keyName]Key{}}
	if err := s.start(ctx, mode, accept); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Session) start(ctx context.Context, mode Mode, accept func(Hash) error) error {
	log, err := s.client.extend(ctx, Log{}, accept)
	if err != nil {
		return err
	}
	if log.Head.Mode != mode {
		return fmt.Errorf("the keyring is %s, not %s", log.Head.Mode, mode)
	}
	s.log = log
	if mode == Private {
		return s.openEnvelope(ctx)
	}
	return nil
}

// Close wipes the keys.
func (s *Session) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.self != nil {
		s.self.Wipe()
	}
	s.self = nil
	s.dropRing()
	for name, key := range s.derived {
		key.Wipe()
		delete(s.derived, name)
	}
}

func (s *Session) dropRing() {
	if s.ring != nil {
		s.ring.Wipe()
	}
	s.ring = nil
}

// Refresh catches up with the log, and returns the latest version. [Session.Encrypt] does so by itself.
func (s *Session) Refresh(ctx context.Context) (uint32, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	err := s.refresh(ctx)
	return s.log.Head.Version, err
}

func (s *Session) refresh(ctx context.Context) error {
	if s.self == nil {
		return errClosed
	}
	if err := s.catchUp(ctx); err != nil {
		return err
	}
	ringIsCurrent := s.ring != nil && s.ring.log.seq() == s.log.seq()
	if s.log.Head.Mode == Managed || ringIsCurrent {
		return nil
	}
	return s.openEnvelope(ctx)
}

func (s *Session) catchUp(ctx context.Context) error {
	log, err := s.client.extend(ctx, s.log, anyFirst)
	if err != nil {
		return err
	}
	s.log = log
	return nil
}

// openEnvelope leaves no ring behind if it fails, so that nothing is encrypted under a version known to be old.
func (s *Session) openEnvelope(ctx context.Context) error {
	s.dropRing()
	envelope, err := s.fetchEnvelope(ctx)
	if err != nil {
		return err
	}
	// The log may have moved on before or after that. Either way, fetch what is behind.
	for try := 1; envelope.Seq != s.log.seq() && try < maxRereads; try++ {
		if envelope.Seq > s.log.seq() {
			err = s.catchUp(ctx)
		} else {
			envelope, err = s.fetchEnvelope(ctx)
		}
		if err != nil {
			return err
		}
	}
	ring, err := s.log.Open(s.self, envelope.Envelope)
	if err != nil {
		return err
	}
	s.ring = ring
	return nil
}

func (s *Session) fetchEnvelope(ctx context.Context) (Envelope, error) {
	path := fmt.Sprintf("/envelope?recovery=%t", s.self.ID == RecoveryID)
	return call[Envelope, struct{}](ctx, s.client, http.MethodPost, path, nil)
}

// Key returns a copy of a level's key, for the caller to wipe. Version 0 is the
// latest, which costs a call to the server to be sure of.
func (s *Session) Key(ctx context.Context, level string, version uint32) (Key, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	mayBeNewer := version == 0 || version > s.log.Head.Version
	lacksKeys := s.self == nil || s.log.Head.Mode == Private && s.ring == nil
	if mayBeNewer || lacksKeys {
		if err := s.refresh(ctx); err != nil {
			return Key{}, err
		}
	}
	if s.ring != nil {
		return s.ring.Key(level, version)
	}
	if version == 0 {
		version = s.log.Head.Version
	}
	if err := s.log.Head.CheckVersion(version); err != nil {
		return Key{}, err
	}
	key, err := s.managedKey(ctx, level, version)
	if err != nil {
		return Key{}, err
	}
	key.secret = slices.Clone(key.secret)
	return key, nil
}

// managedKey returns the session's own copy of a key, which it asks the server for once.
func (s *Session) managedKey(ctx context.Context, level string, version uint32) (Key, error) {
	name := keyName{level, version}
	if key, known := s.derived[name]; known {
		return key, nil
	}
	request := DeriveRequest{Level: level, Version: version, PublicKey: s.self.Public.box()}
	derived, err := call[Derived](ctx, s.client, http.MethodPost, "/derive", &request)
	if err != nil {
		return Key{}, err
	}
	key, err := s.self.OpenKey(Key{Business: s.client.Business, Level: level, Version: version}, derived.SealedKey)
	if err != nil {
		return Key{}, err
	}
	s.derived[name] = key
	return key, nil
}

// Encrypt uses the latest version of a level's key. The label, such as a row's id, is needed again to decrypt.
func (s *Session) Encrypt(ctx context.Context, level string, plaintext []byte, label string) ([]byte, error) {
	key, err := s.Key(ctx, level, 0)
	if err != nil {
		return nil, err
	}
	defer key.Wipe()
	return key.Encrypt(plaintext, label), nil
}

// Decrypt opens a ciphertext of the caller's level or a lower one. It learns of a higher minimum version at the next refresh.
func (s *Session) Decrypt(ctx context.Context, ciphertext []byte, label string) ([]byte, error) {
	level, version, err := Inspect(ciphertext)
	if err != nil {
		return nil, err
	}
	key, err := s.Key(ctx, level, version)
	if err != nil {
		return nil, err
	}
	defer key.Wipe()
	return key.Decrypt(ciphertext, label)
}

// Rewrap moves a ciphertext to the latest version, at the same level.
func (s *Session) Rewrap(ctx context.Context, ciphertext []byte, label string) ([]byte, error) {
	plaintext, err := s.Decrypt(ctx, ciphertext, label)
	if err != nil {
		return nil, err
	}
	defer clear(plaintext)
	level, _, _ := Inspect(ciphertext) // It has just been read.
	return s.Encrypt(ctx, level, plaintext, label)
}

// Latest is the newest record that the session has verified. Its roster is who truly holds keys. Do not change it.
func (s *Session) Latest() *Record {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.log.Head
}

// Fingerprint is the keyring's, which the admin reads out to each new member.
func (s *Session) Fingerprint() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.log.First.Fingerprint()
}
