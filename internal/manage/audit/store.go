package audit

import (
	"bytes"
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

// Clean makes a stranger's text fit for a trail that can never be edited: short, storable and free of credentials.
func Clean(text string) string {
	const longest = 256
	text = string(telemetry.Redact([]byte(text[:min(len(text), 8*longest)])))
	return strings.ToValidUTF8(strings.ReplaceAll(text[:min(len(text), longest)], "\x00", "?"), "?")
}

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

// Begin is the statements, of at most so many entries each, that start the chain of a business that has none.
func Begin(business ident.BusinessID, now time.Time, records []Record, most int) (statements []*postgres.Queued, _ error) {
	entries, err := (&Head{BusinessID: business}).linkAll(now, records)
	for some := range slices.Chunk(entries, most) {
		statements = append(statements, insertion(business, some))
	}
	return statements, err
}

func (head *Head) linkAll(now time.Time, records []Record) (_ []Entry, err error) {
	entries := make([]Entry, len(records))
	for i := 0; i < len(records) && err == nil; i++ {
		r, e := &records[i], &entries[i]
		*e = Entry{At: now, Action: r.Action, Actor: r.Actor, EntityType: r.Entity, EntityID: r.EntityID, EventID: r.Event.ID, Metadata: r.Metadata}
		e.Details, err = json.Marshal(&r.Details, json.OmitZeroStructFields(true))
		head.Link(e)
	}
	return entries, err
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

func insertion(business ident.BusinessID, entries []Entry) *postgres.Queued {
	var seqs []int64
	var times []time.Time
	var texts [11][]string
	var binaries [5][][]byte
	for i := range entries {
		e := &entries[i]
		seqs, times = append(seqs, e.Seq), append(times, e.At)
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

// scan visits the entries that some clauses select. The entry that it is given lasts only until visit returns.
func scan(ctx context.Context, source postgres.Reader, business ident.BusinessID, clauses string, args []any, fn func(*Entry) error) error {
	e := Entry{BusinessID: business}
	var text []byte
	return source.Raw(ctx, `select `+columns+` from postern.audit_entries `+clauses, args, func(row postgres.Row) error {
		e.Seq, e.At, e.ErasedBy = row.Int64(0), row.Time(1), row.Int64(2)
		if e.ID = ""; row[3] != nil {
			e.ID = uuid.UUID(row[3]).String()
		}
		// One string for all the texts, since an allocation for each would take longer than the hashes.
		text = text[:0]
		for _, value := range row[4:13] {
			text = append(text, value...)
		}
		all := string(text)
		for i, into := range [...]*string{
			(*string)(&e.Action), &e.Type, &e.Role, (*string)(&e.EntityType), &e.EntityID, &e.EventID, &e.Auth0ID, &e.Address, &e.UserAgent,
		} {
			*into, all = all[:len(row[4+i])], all[len(row[4+i]):]
		}
		e.Details, e.Metadata, e.Salt, e.PersonalHash, e.Previous, e.Hash = row[13], row[14], row[15], row[16], row[17], row[18]
		return fn(&e)
	})
}

// Select returns the entries that some clauses select.
func Select(ctx context.Context, source postgres.Reader, business ident.BusinessID, clauses string, args ...any) (entries []Entry, err error) {
	err = scan(ctx, source, business, clauses, args, func(e *Entry) error {
		kept := *e
		kept.Details, kept.Hash = slices.Clone(e.Details), slices.Clone(e.Hash)
		for _, value := range []*[]byte{&kept.Metadata, &kept.Salt, &kept.PersonalHash, &kept.Previous} {
			*value = bytes.Clone(*value)
		}
		entries = append(entries, kept)
		return nil
	})
	return entries, err
}

// ReadDetails gives the zero value for details that are not as Postern writes them.
func (e *Entry) ReadDetails() (d Details) {
	if json.Unmarshal(e.Details, &d) != nil {
		return Details{}
	}
	return d
}

// Chains yields the id of every chain, the operators' first.
func Chains(ctx context.Context, db *postgres.DB, fn func(business ident.BusinessID) error) error {
	for next := []ident.BusinessID{postgres.Operators}; len(next) > 0; {
		err := fn(next[0])
		if err == nil {
			next, err = db.AuditChainAfter(ctx, next[0])
		}
		if err != nil {
			return err
		}
	}
	return nil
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
