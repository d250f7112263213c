package rls

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/jackc/pgx/v5"
)

// relation is what the catalog says of a table.
type relation struct {
	OID          uint32
	Schema, Name string
	Plain        bool // neither a view, nor partitioned, nor part of an inheritance
	Owner        string
	Owned        bool
	Enabled      bool
	Forced       bool
	// Hidden says that this connection would not see all rows.
	Hidden      bool
	Rows        int64 // an estimate
	Key         []string
	Columns     []column
	Indexes     []index
	Constraints []constraint
	Triggers    []trigger
	Policies    []rowPolicy
}

type column struct {
	Name, Type, Comment string
	NotNull             bool
}

type index struct {
	Name, First string
	Valid       bool
}

type constraint struct {
	Name  string
	Valid bool
	// These are for a constraint on one column.
	Column, TargetColumn string
	Target               uint32
}

type trigger struct {
	Name, Function, Source string
	// BeforeWrite says that it can change a row before it is stored.
	Enabled, OnUpdate, BeforeWrite bool
	// Always says that it fires on a replica too.
	Always bool
}

type rowPolicy struct {
	Name, Using, Check, Comment string
	// Binding says that it is restrictive, for all commands and all roles.
	Binding bool
}

const describeSQL = `
	select json_build_object(
		'oid', c.oid::bigint, 'schema', n.nspname, 'name', c.relname, 'enabled', c.relrowsecurity, 'forced', c.relforcerowsecurity,
		'plain', c.relkind = 'r' and not exists (select from pg_inherits where c.oid in (inhrelid, inhparent)),
		'owner', pg_get_userbyid(c.relowner), 'owned', pg_has_role(c.relowner, 'usage'), 'hidden', row_security_active(c.oid), 'rows', c.reltuples::bigint,
		'key', (select json_agg(a.attname order by array_position(k.conkey, a.attnum)) from pg_constraint k
			join pg_attribute a on a.attrelid = c.oid and a.attnum = any(k.conkey) where k.conrelid = c.oid and k.contype = 'p'),
		'columns', (select json_agg(json_build_object('name', attname, 'notnull', attnotnull, 'comment', col_description(c.oid, attnum),
				'type', format_type(coalesce(nullif(t.typbasetype, 0), t.oid), null)))
			from pg_attribute join pg_type t on t.oid = atttypid where attrelid = c.oid and attnum > 0 and not attisdropped),
		'indexes', (select json_agg(json_build_object('name', x.relname, 'first', a.attname, 'valid', i.indisvalid))
			from pg_index i join pg_class x on x.oid = i.indexrelid join pg_attribute a on a.attrelid = c.oid and a.attnum = i.indkey[0]
			where i.indrelid = c.oid and i.indpred is null),
		'constraints', (select json_agg(json_build_object('name', k.conname, 'valid', k.convalidated,
				'column', a.attname, 'target', k.confrelid::bigint, 'targetcolumn', b.attname))
			from pg_constraint k
			left join pg_attribute a on a.attrelid = k.conrelid and array[a.attnum] = k.conkey
			left join pg_attribute b on b.attrelid = k.confrelid and array[b.attnum] = k.confkey
			where k.conrelid = c.oid),
		'triggers', (select json_agg(json_build_object('name', tgname, 'enabled', tgenabled in ('O', 'A'), 'always', tgenabled = 'A',
				'onupdate', tgtype & 16 > 0 and tgattr = '', 'beforewrite', tgtype & 3 = 3 and tgtype & 20 > 0,
				'function', tgfoid::regprocedure::text, 'source', (select prosrc from pg_proc where oid = tgfoid)))
			from pg_trigger where tgrelid = c.oid and not tgisinternal),
		'policies', (select json_agg(json_build_object('name', polname, 'comment', obj_description(oid, 'pg_policy'),
				'using', pg_get_expr(polqual, c.oid), 'check', pg_get_expr(polwithcheck, c.oid),
				'binding', not polpermissive and polcmd = '*' and polroles = '{0}'))
			from pg_policy where polrelid = c.oid))
	from pg_class c join pg_namespace n on n.oid = c.relnamespace
	where c.relkind in ('r', 'p', 'v', 'm', 'f') and (c.relname = $1 and pg_table_is_visible(c.oid) or n.nspname || '.' || c.relname = $1)`

var errNoTable = errors.New("the database has no such table: give its exact name, with the schema if that is not on the search path")

func (s *Session) describe(ctx context.Context, name string) (relation, error) {
	var r relation
	err := s.conn.QueryRow(ctx, describeSQL, name).Scan(&r)
	if errors.Is(err, pgx.ErrNoRows) {
		return relation{}, errNoTable
	}
	if err != nil {
		return relation{}, fmt.Errorf("reading the catalog: %w", err)
	}
	return r, nil
}

func (r *relation) sql() string { return quote(r.Schema, r.Name) }

func (r *relation) column(name string) *column {
	return find(r.Columns, func(c column) bool { return c.Name == name })
}

func (r *relation) constraint(name string) *constraint {
	return find(r.Constraints, func(c constraint) bool { return c.Name == name })
}

func (r *relation) trigger(name string) *trigger {
	return find(r.Triggers, func(t trigger) bool { return t.Name == name })
}

func (r *relation) hasTrigger(name, source string) bool {
	return slices.ContainsFunc(r.Triggers, func(t trigger) bool { return t.Name == name && t.Enabled && t.Source == source })
}

func (r *relation) policy(name string) *rowPolicy {
	return find(r.Policies, func(p rowPolicy) bool { return p.Name == name })
}

func (r *relation) noColumn(name string) error {
	names := make([]string, len(r.Columns))
	for i, c := range r.Columns {
		names[i] = c.Name
	}
	return fmt.Errorf("%s has no column %q: it has %s", r.Name, name, strings.Join(names, ", "))
}

func find[T any](list []T, match func(T) bool) *T {
	if i := slices.IndexFunc(list, match); i >= 0 {
		return &list[i]
	}
	return nil
}

func quote(parts ...string) string { return pgx.Identifier(parts).Sanitize() }

func literal(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }

// unsafeName could end a function's body, pass for a parameter, or leave a comment in the plan.
func unsafeName(name string) bool {
	return strings.ContainsFunc(name, func(r rune) bool { return r == '$' || unicode.IsControl(r) })
}
