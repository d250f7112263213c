package keyring

import (
	"context"
	"encoding/hex"
	"fmt"

	"github.com/google/uuid"

	keyringapi "github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/platform/postgres"
)

// A page of the log ends once it is this large.
const logPageBytes = 4 << 20

func (k *keyring) record(ctx context.Context, op *manage.Op, seq uint32) (*keyringapi.Record, error) {
	var raw []byte
	if err := op.QueryRow(ctx, `select record from postern.keyring_records where seq = $1`, seq).Scan(&raw); err != nil {
		return nil, fmt.Errorf("reading record %d of the keyring: %w", seq, err)
	}
	return keyringapi.ParseRecord(raw)
}

// has reports whether these very bytes are in the log.
func (k *keyring) has(ctx context.Context, op *manage.Op, r *keyringapi.Record) (bool, error) {
	if r.Seq == 0 || r.Seq > k.Seq {
		return false, nil
	}
	stored, err := k.record(ctx, op, r.Seq)
	if err != nil {
		return false, err
	}
	return stored.Hash() == r.Hash(), nil
}

func recordsAfter(ctx context.Context, op *manage.Op, seq uint32) (records [][]byte, err error) {
	err = op.QueryRow(ctx, `
		select coalesce(array_agg(record order by seq), '{}') from (
			select seq, record, sum(length(record)) over (order by seq) - length(record) as before
			from postern.keyring_records where seq > $1 order by seq limit 1000
		) page where before < $2`, seq, logPageBytes).Scan(&records)
	if err != nil {
		return nil, fmt.Errorf("reading the keyring's log: %w", err)
	}
	return records, nil
}

// Log returns the records after one. Clients verify them for themselves.
func (s *Service) Log(ctx context.Context, c *manage.Caller, business directory.BusinessRef, after uint32) (keyringapi.Records, error) {
	return manage.Read(ctx, s.Gate, c, business, MaySee, withKeyring(ctx, eitherMode, func(op *manage.Op, k *keyring) (keyringapi.Records, error) {
		records, err := recordsAfter(ctx, op, after)
		if err != nil {
			return keyringapi.Records{}, err
		}
		result := keyringapi.Records{Records: records}
		if len(records) > 0 {
			return result, nil
		}
		err = op.QueryRow(ctx, `select sha256(record) from postern.keyring_records where seq = $1`, k.Seq).Scan(&result.Head)
		if err != nil {
			return keyringapi.Records{}, fmt.Errorf("reading the head of the keyring's log: %w", err)
		}
		return result, nil
	}))
}

func keyID(r *keyringapi.Record) string {
	hash := r.Hash()
	return hex.EncodeToString(hash[:8])
}

// store adds a verified change to the log, and updates the rows that are derived from the log.
func (k *keyring) store(ctx context.Context, op *manage.Op, previous, r *keyringapi.Record, envelopes [][]byte) error {
	newVersion := r.Version != k.Version
	k.Seq = r.Seq
	k.Version = r.Version
	k.MinVersion = r.MinVersion
	if newVersion {
		k.KeyID = keyID(r)
		k.RotatedAt = op.Now
	}
	if r.Kind == keyringapi.KindRotate && !keepsRecoveryCode(previous, r) {
		k.Restored = false
	}
	issued := r.Issued(previous)
	ids := make([]uuid.UUID, len(issued))
	for i, entry := range issued {
		ids[i] = entry.ID
	}
	err := postgres.Batch(ctx, op.Tx,
		postgres.Statement(`insert into postern.keyring_records values ($1, $2, $3)`, k.BusinessID, r.Seq, r.Bytes()),
		postgres.Statement(`update postern.keyrings set seq = $1, version = $2, min_version = $3, key_id = $4, rotated_at = $5, restored = $6`,
			k.Seq, k.Version, k.MinVersion, k.KeyID, k.RotatedAt, k.Restored),
		postgres.Statement(`update postern.businesses set key_version = $1 where key_version is distinct from $1`, k.Version),
		postgres.Statement(`delete from postern.keyring_envelopes where $1 or holder_id = any($2)`, newVersion, ids),
		postgres.Statement(`insert into postern.keyring_envelopes select $1, * from unnest($2::uuid[], $3::bytea[])`, k.BusinessID, ids, envelopes),
	)
	if err != nil {
		return fmt.Errorf("storing the keyring's record: %w", err)
	}
	return nil
}

// setHolders records who is on the roster, at which level. For a new version they replace all others, and earlier losses are forgotten.
func setHolders(ctx context.Context, op *manage.Op, given entitlements, newVersion bool) error {
	ids := make([]string, len(given))
	levels := make([]int, len(given))
	keys := make([][]byte, len(given))
	for i, e := range given {
		ids[i] = e.ID
		levels[i] = e.Given
		keys[i] = e.RosterKeys
	}
	err := postgres.Batch(ctx, op.Tx,
		postgres.Statement(`delete from postern.keyring_holders where $1 and holder_id not in (select unnest($2::uuid[]))`, newVersion, ids),
		postgres.Statement(`delete from postern.keyring_enrolments where $1 and user_id not in (select user_id from postern.members)`, newVersion),
		postgres.Statement(`
			insert into postern.keyring_holders as h (business_id, holder_id, level, public_keys)
			select $1, * from unnest($2::uuid[], $3::int[], $4::bytea[])
			on conflict (business_id, holder_id) do update
			set level = excluded.level, public_keys = excluded.public_keys, revoked = h.revoked and not $5, removed_role = null
			where (h.level, h.public_keys, h.revoked) is distinct from (excluded.level, excluded.public_keys, false)`,
			op.BusinessID(), ids, levels, keys, newVersion),
	)
	if err != nil {
		return fmt.Errorf("storing who has keys: %w", err)
	}
	return nil
}

// membersOf turns entries of a roster into entitlements, leaving out the keeper and the recovery code.
func membersOf(roster []keyringapi.RosterEntry) entitlements {
	var members entitlements
	for _, entry := range roster {
		if entry.ID != keyringapi.KeeperID && entry.ID != keyringapi.RecoveryID {
			members = append(members, entitlement{ID: entry.ID.String(), Given: int(entry.Level), RosterKeys: entry.Keys[:]})
		}
	}
	return members
}

func envelopeOf(ctx context.Context, op *manage.Op, id string) (e keyringapi.Envelope, err error) {
	// One statement, so that the envelope and the record's number are of one moment.
	err = op.QueryRow(ctx, `select seq, (select envelope from postern.keyring_envelopes where holder_id = $1) from postern.keyrings`, id).
		Scan(&e.Seq, &e.Envelope)
	if err != nil {
		return keyringapi.Envelope{}, fmt.Errorf("reading an envelope: %w", err)
	}
	return e, nil
}
