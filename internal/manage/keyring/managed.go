package keyring

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/google/uuid"

	keyringapi "github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/problem"
)

// ringCacheKey is one state of one keyring. The key's id tells a restored database's records from those that it lost.
type ringCacheKey struct {
	business uuid.UUID
	keyID    string
	seq, min uint32
}

// ring opens the keeper's envelope as any client would. Whoever can write to
// the database, but lacks the data key, thus cannot slip in keys of their own.
func (s *Service) ring(ctx context.Context, op *manage.Op, k *keyring) (*keyringapi.Ring, error) {
	name := ringCacheKey{k.BusinessID, k.KeyID, k.Seq, k.MinVersion}
	if ring, ok := s.rings.GetIfPresent(name); ok {
		return ring, nil
	}
	seed, err := seedColumn.Decrypt(s.Keys, op.Tx, string(op.BusinessID()), k.SealedSeed)
	if err != nil {
		return nil, err
	}
	keeper, err := keyringapi.IdentityFromSeed(keyringapi.KeeperID, []byte(seed))
	if err != nil {
		return nil, err
	}
	// A rotation may have committed since k was read. The envelope says how far to read.
	envelope, err := envelopeOf(ctx, op, keyringapi.KeeperID.String())
	log := keyringapi.Log{Business: k.BusinessID}
	for seq := uint32(0); seq < envelope.Seq && err == nil; {
		var records [][]byte
		if records, err = recordsAfter(ctx, op, seq); len(records) == 0 {
			return nil, cmp.Or(err, errors.New("the keyring's log ends too soon"))
		}
		for i := 0; i < len(records) && seq < envelope.Seq && err == nil; i, seq = i+1, seq+1 {
			err = log.Append(records[i])
		}
	}
	if err != nil || log.Head == nil {
		return nil, cmp.Or(err, errors.New("the keyring has no log"))
	}
	ring, err := log.Open(keeper, envelope.Envelope)
	if err == nil && envelope.Seq == k.Seq {
		s.rings.Set(name, ring)
	}
	return ring, err
}

// key is a level's key for a caller who is entitled to it as the database stands now, whatever any cache says.
func (s *Service) key(ctx context.Context, op *manage.Op, k *keyring, level string, version uint32) (keyringapi.Key, entitlement, error) {
	ring, err := s.ring(ctx, op, k)
	if err != nil {
		return keyringapi.Key{}, entitlement{}, err
	}
	// After the ring, so that a version made on the caller's removal is never paired with their old right.
	caller, err := k.entitlementOf(ctx, op, op.SubjectID())
	switch i := slices.Index(k.Levels, level); {
	case err != nil:
		return keyringapi.Key{}, caller, err
	case i < 0:
		return keyringapi.Key{}, caller, problem.New(problem.BadRequest, "the keyring has no level %.64q: it has %q", level, k.Levels)
	case i < caller.entitled:
		return keyringapi.Key{}, caller, problem.New(problem.Forbidden, "the level %s is above the caller's, which is %s", level, cmp.Or(k.levelName(caller.entitled), "none"))
	}
	key, err := ring.Key(level, version)
	return key, caller, err
}

// Derive hands out a key, sealed to the caller's. It is a write, so that no key leaves without the debt of a rotation being noted.
func (s *Service) Derive(ctx context.Context, c *manage.Caller, business directory.BusinessRef, in keyringapi.DeriveRequest) (keyringapi.Derived, error) {
	return manage.Write(ctx, s.Gate, c, business, mayUse, withKeyring(ctx, keyringapi.Managed, func(op *manage.Op, k *keyring) (d keyringapi.Derived, err error) {
		key, caller, err := s.key(ctx, op, k, in.Level, in.Version)
		if err != nil {
			return d, err
		}
		defer key.Wipe()
		if d.SealedKey, err = key.SealTo(in.PublicKey); err != nil {
			return d, problem.New(problem.BadRequest, "public_key: %v", err)
		}
		// A personal key counts beside its member, so that revoking it owes a rotation too.
		for _, id := range slices.Compact([]string{caller.ID, op.Actor().ID}) {
			if err := recordGivenLevel(ctx, op, id, caller.entitled, key.Version); err != nil {
				return d, err
			}
		}
		d.Level, d.Version = key.Level, key.Version
		return d, op.Record(ctx, audit.KeyringDerived, audit.Keyring, string(op.BusinessID()), audit.Details{Name: key.Level, Version: key.Version})
	}))
}

// EncryptRequest is data for the server to encrypt.
type EncryptRequest struct {
	Level     string `json:"level"`
	Plaintext []byte `json:"plaintext"`
	Context   string `json:"context,omitempty" doc:"Such as a row's id. Decrypting needs the same."`
}

// DecryptRequest is data for the server to decrypt or rewrap.
type DecryptRequest struct {
	Ciphertext []byte `json:"ciphertext"`
	Context    string `json:"context,omitempty"`
}

// EncryptResult is a ciphertext under the latest version.
type EncryptResult struct {
	Ciphertext []byte `json:"ciphertext"`
	Version    uint32 `json:"version"`
}

// DecryptResult is what a ciphertext held.
type DecryptResult struct {
	Plaintext []byte `json:"plaintext"`
}

// maxPlaintext leaves room for its ciphertext, in base64, in a body.
const maxPlaintext = 2 << 20

// Encrypt uses the latest version of a level's key.
func (s *Service) Encrypt(ctx context.Context, c *manage.Caller, business directory.BusinessRef, in EncryptRequest) (EncryptResult, error) {
	return manage.Read(ctx, s.Gate, c, business, mayUse, withKeyring(ctx, keyringapi.Managed, func(op *manage.Op, k *keyring) (EncryptResult, error) {
		if len(in.Plaintext)+len(in.Context) > maxPlaintext {
			return EncryptResult{}, problem.New(problem.BadRequest, "plaintext and context are past the limit of 2 MiB: derive the key, and encrypt locally")
		}
		return s.encrypt(ctx, op, k, in)
	}))
}

func (s *Service) encrypt(ctx context.Context, op *manage.Op, k *keyring, in EncryptRequest) (EncryptResult, error) {
	key, _, err := s.key(ctx, op, k, in.Level, 0)
	if err != nil {
		return EncryptResult{}, err
	}
	defer key.Wipe()
	return EncryptResult{key.Encrypt(in.Plaintext, in.Context), key.Version}, nil
}

// Decrypt opens a ciphertext of the caller's level or a lower one.
func (s *Service) Decrypt(ctx context.Context, c *manage.Caller, business directory.BusinessRef, in DecryptRequest) (DecryptResult, error) {
	return manage.Read(ctx, s.Gate, c, business, mayUse, withKeyring(ctx, keyringapi.Managed, func(op *manage.Op, k *keyring) (DecryptResult, error) {
		opened, err := s.decrypt(ctx, op, k, in)
		return DecryptResult{opened.Plaintext}, err
	}))
}

func (s *Service) decrypt(ctx context.Context, op *manage.Op, k *keyring, in DecryptRequest) (opened EncryptRequest, err error) {
	level, version, err := keyringapi.Inspect(in.Ciphertext)
	if err != nil {
		return opened, err
	}
	key, _, err := s.key(ctx, op, k, level, version)
	if err != nil {
		return opened, err
	}
	defer key.Wipe()
	plaintext, err := key.Decrypt(in.Ciphertext, in.Context)
	return EncryptRequest{level, plaintext, in.Context}, err
}

// Rewrap moves a ciphertext to the latest version without showing what it holds.
func (s *Service) Rewrap(ctx context.Context, c *manage.Caller, business directory.BusinessRef, in DecryptRequest) (EncryptResult, error) {
	return manage.Read(ctx, s.Gate, c, business, mayUse, withKeyring(ctx, keyringapi.Managed, func(op *manage.Op, k *keyring) (EncryptResult, error) {
		opened, err := s.decrypt(ctx, op, k, in)
		if err != nil {
			return EncryptResult{}, err
		}
		defer clear(opened.Plaintext)
		return s.encrypt(ctx, op, k, opened)
	}))
}

// RaiseMinimum shuts off the versions below one, for good.
func (s *Service) RaiseMinimum(ctx context.Context, c *manage.Caller, business directory.BusinessRef, in keyringapi.SetMinVersionRequest) (keyringapi.Status, error) {
	return manage.Write(ctx, s.Gate, c, business, mayManage, withKeyring(ctx, keyringapi.Managed, func(op *manage.Op, k *keyring) (_ keyringapi.Status, err error) {
		if in.MinVersion < k.MinVersion || in.MinVersion > k.Version {
			return keyringapi.Status{}, problem.New(problem.BadRequest, "min_version can only rise: it is %d, and the latest version is %d", k.MinVersion, k.Version)
		}
		if in.MinVersion > k.MinVersion {
			err = s.change(ctx, op, k, func(r *keyringapi.Ring) (keyringapi.Change, error) { return r.RaiseMinimum(in.MinVersion) })
			err = cmp.Or(err, recordMinVersion(ctx, op, k))
		}
		if err != nil {
			return keyringapi.Status{}, err
		}
		return status(ctx, op)
	}))
}

func recordMinVersion(ctx context.Context, op *manage.Op, k *keyring) error {
	return op.Record(ctx, audit.KeyringMinimumRaised, audit.Keyring, string(op.BusinessID()), audit.Details{Version: k.MinVersion})
}

// change has the keeper sign the next record, and stores it.
func (s *Service) change(ctx context.Context, op *manage.Op, k *keyring, sign func(*keyringapi.Ring) (keyringapi.Change, error)) error {
	ring, err := s.ring(ctx, op, k)
	if err != nil {
		return err
	}
	change, err := sign(ring)
	if err != nil {
		return err
	}
	head, err := k.record(ctx, op, k.Seq)
	if err != nil {
		return err
	}
	next, err := change.Verify(head, k.BusinessID)
	if err != nil {
		return err
	}
	return k.store(ctx, op, head, next, change.Envelopes)
}

// afterManagedRotation is every entitled member, and the API keys that have fetched keys before.
func (all entitlements) afterManagedRotation() entitlements {
	var kept entitlements
	for _, e := range all {
		if e.entitled != noLevel && (e.isMember() || e.Given != noLevel) {
			e.Given = e.entitled
			kept = append(kept, e)
		}
	}
	return kept
}
