package audit

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"

	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/platform/telemetry"
)

// Clean makes untrusted text fit for a log that can never be edited: short, storable and free of credentials.
func Clean(text string) string {
	const longest = 256
	// Redacted before the last cut, which could leave part of a credential that no longer looks like one.
	text = string(telemetry.Redact([]byte(truncate(text, 8*longest))))
	text = strings.ReplaceAll(truncate(text, longest), "\x00", "?")
	return strings.ToValidUTF8(text, "?")
}

func truncate(text string, size int) string { return text[:min(len(text), size)] }

// A Record is an event and its actor.
type Record struct {
	Actor
	Event
}

// Append adds an entry in the transaction that makes the change, which must hold the business's lock.
func Append(ctx context.Context, tx *postgres.Tx, by Actor, e Event) error {
	_, err := AppendAll(ctx, tx, Record{by, e})
	return err
}

// AppendAll is [Append] for any number. It returns an entry for each record.
func AppendAll(ctx context.Context, tx *postgres.Tx, records ...Record) ([]Entry, error) {
	if len(records) == 0 {
		return nil, nil
	}
	head, now, err := readHead(ctx, tx, tx.BusinessID())
	if err != nil {
		return nil, fmt.Errorf("writing the audit entry: %w", err)
	}
	correction := head.clockCorrection(now)
	entries, err := head.linkAll(now, append(correction, records...))
	if err != nil {
		return nil, fmt.Errorf("writing the audit entry: %w", err)
	}
	if err := Insert(ctx, tx, entries); err != nil {
		return nil, fmt.Errorf("writing the audit entry: %w", err)
	}
	return entries[len(correction):], nil
}

// Begin returns the statements that start the chain of a business that has none.
func Begin(business ident.BusinessID, now time.Time, records []Record, perStatement int) ([]*postgres.Queued, error) {
	head := Head{BusinessID: business}
	entries, err := head.linkAll(now, records)
	if err != nil {
		return nil, err
	}
	var statements []*postgres.Queued
	for batch := range slices.Chunk(entries, perStatement) {
		statements = append(statements, insertion(business, batch))
	}
	return statements, nil
}

func (head *Head) linkAll(now time.Time, records []Record) ([]Entry, error) {
	entries := make([]Entry, len(records))
	for i := range records {
		r := &records[i]
		details, err := json.Marshal(&r.Details, json.OmitZeroStructFields(true))
		if err != nil {
			return nil, fmt.Errorf("encoding the details: %w", err)
		}
		entries[i] = Entry{
			At: now, Action: r.Action, Actor: r.Actor, EntityType: r.Entity, EntityID: r.EntityID,
			Details: details, EventID: r.Event.ID, Metadata: r.Metadata,
		}
		head.Link(&entries[i])
	}
	return entries, nil
}

// readHead also gives the database's time, which all replicas share.
func readHead(ctx context.Context, source postgres.Reader, business ident.BusinessID) (head Head, now time.Time, err error) {
	head.BusinessID = business
	err = source.Each(ctx, `
		select coalesce(seq, 0), coalesce(at, 'epoch'), coalesce(hash, ''), clock_timestamp()
		from (select) one left join (select seq, at, hash from postern.audit_entries order by seq desc limit 1) last on true`,
		nil, []any{&head.Seq, &head.At, (*[]byte)(&head.Hash), &now}, func() error { return nil })
	return head, now, err
}

// Insert stores entries that are linked already.
func Insert(ctx context.Context, tx *postgres.Tx, entries []Entry) error {
	return postgres.Batch(ctx, tx, insertion(tx.BusinessID(), entries))
}

// insertion sends each column as an array, so that any number of entries is one statement.
func insertion(business ident.BusinessID, entries []Entry) *postgres.Queued {
	var seqs []int64
	var times []time.Time
	var texts [11][]string
	var binaries [5][][]byte
	for i := range entries {
		e := &entries[i]
		seqs = append(seqs, e.Seq)
		times = append(times, e.At)
		for j, text := range [...]string{
			string(e.Action), e.Type, e.ID, e.Role, string(e.EntityType), e.EntityID, string(e.Details), e.EventID, e.Auth0ID, e.Address, e.UserAgent,
		} {
			texts[j] = append(texts[j], text)
		}
		for j, value := range [...][]byte{e.Metadata, e.Salt, e.PersonalHash, e.Previous, e.Hash} {
			binaries[j] = append(binaries[j], append([]byte{}, value...)) // Nil would be NULL.
		}
	}
	args := []any{business, seqs, times}
	for _, column := range texts {
		args = append(args, column)
	}
	for _, column := range binaries {
		args = append(args, column)
	}
	return postgres.Statement(`
		insert into postern.audit_entries (business_id, seq, at, action, actor_type, actor_id, actor_role, entity_type, entity_id, details, event_id,
			actor_auth0_id, address, user_agent, metadata, salt, personal_hash, previous, hash)
		select $1, a, b, c, d, nullif(e, '')::uuid, f, g, h, i::json, j, k, l, m, n, o, p, q, r
		from unnest($2::bigint[], $3::timestamptz[], $4::text[], $5::text[], $6::text[], $7::text[], $8::text[], $9::text[], $10::text[], $11::text[],
			$12::text[], $13::text[], $14::text[], $15::bytea[], $16::bytea[], $17::bytea[], $18::bytea[], $19::bytea[])
			as sent (a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r)`, args...)
}

const columns = `seq, at, coalesce(erased_by, 0), actor_id, action, actor_type, actor_role, entity_type, entity_id, event_id,
	actor_auth0_id, address, user_agent, details, metadata, salt, personal_hash, previous, hash`

// scan calls fn with each entry that some clauses select. The entry is valid only until fn returns.
func scan(ctx context.Context, source postgres.Reader, business ident.BusinessID, clauses string, args []any, fn func(*Entry) error) error {
	e := Entry{BusinessID: business}
	var text []byte
	return source.Raw(ctx, `select `+columns+` from postern.audit_entries `+clauses, args, func(row postgres.Row) error {
		e.Seq = row.Int64(0)
		e.At = row.Time(1)
		e.ErasedBy = row.Int64(2)
		e.ID = ""
		if row[3] != nil {
			e.ID = uuid.UUID(row[3]).String()
		}
		// One string for all the texts, since an allocation for each would take longer than the hashes.
		textColumns := row[4:13]
		text = text[:0]
		for _, value := range textColumns {
			text = append(text, value...)
		}
		rest := string(text)
		for i, into := range [...]*string{
			(*string)(&e.Action), &e.Type, &e.Role, (*string)(&e.EntityType), &e.EntityID, &e.EventID, &e.Auth0ID, &e.Address, &e.UserAgent,
		} {
			size := len(textColumns[i])
			*into = rest[:size]
			rest = rest[size:]
		}
		e.Details = row[13]
		e.Metadata = row[14]
		e.Salt = row[15]
		e.PersonalHash = row[16]
		e.Previous = row[17]
		e.Hash = row[18]
		return fn(&e)
	})
}

// Select returns the entries that some clauses select.
func Select(ctx context.Context, source postgres.Reader, business ident.BusinessID, clauses string, args ...any) ([]Entry, error) {
	var entries []Entry
	err := scan(ctx, source, business, clauses, args, func(e *Entry) error {
		entries = append(entries, e.clone())
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("reading audit entries: %w", err)
	}
	return entries, nil
}

// selectFirst returns the zero Entry where the clauses select none.
func selectFirst(ctx context.Context, source postgres.Reader, business ident.BusinessID, clauses string, args ...any) (Entry, error) {
	found, err := Select(ctx, source, business, clauses+` limit 1`, args...)
	if err != nil {
		return Entry{}, err
	}
	if len(found) == 0 {
		return Entry{}, nil
	}
	return found[0], nil
}

// entryAt returns the zero Entry where the chain has none.
func entryAt(ctx context.Context, source postgres.Reader, business ident.BusinessID, seq int64) (Entry, error) {
	return selectFirst(ctx, source, business, `where seq = $1`, seq)
}

// clone copies the bytes that [scan] only lends.
func (e *Entry) clone() Entry {
	c := *e
	c.Details = slices.Clone(e.Details)
	c.Metadata = slices.Clone(e.Metadata)
	c.Salt = slices.Clone(e.Salt)
	c.PersonalHash = slices.Clone(e.PersonalHash)
	c.Previous = slices.Clone(e.Previous)
	c.Hash = slices.Clone(e.Hash)
	return c
}

// ReadDetails gives the zero value for details that are not as Postern writes them.
func (e *Entry) ReadDetails() (d Details) {
	if json.Unmarshal(e.Details, &d) != nil {
		return Details{}
	}
	return d
}

// Chains calls fn with the id of every chain, the operators' first.
func Chains(ctx context.Context, db *postgres.DB, fn func(business ident.BusinessID) error) error {
	business := postgres.Operators
	for {
		if err := fn(business); err != nil {
			return err
		}
		next, err := db.AuditChainAfter(ctx, business)
		if err != nil {
			return fmt.Errorf("finding the next chain: %w", err)
		}
		if len(next) == 0 {
			return nil
		}
		business = next[0]
	}
}

// withChainLock runs fn as a chain's only writer, for Postern itself.
func withChainLock(ctx context.Context, db *postgres.DB, business ident.BusinessID, fn func(*postgres.Tx) error) error {
	return db.SystemTx(ctx, business, func(tx *postgres.Tx) error {
		if err := tx.Lock(ctx); err != nil {
			return err
		}
		return fn(tx)
	})
}
