package rls

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"
)

const (
	addedColumn = "business_id"
	// maxName is how many bytes of a name Postgres keeps.
	maxName = 63
	// addedMark is the comment on a column that we added, and may therefore drop.
	addedMark = "added by postern rls"
	uuidForm  = `^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`
)

// table is a listed table, with its source found in the catalog.
type table struct {
	relation

	nameInFile string
	// business is the column that the policy reads.
	business string
	// from is the column that it is filled from: a text with the id, or a reference to the parent. It is empty for the app's own uuid.
	from      string
	parent    *table
	parentKey string
	// mayFill says that the file lets us write the business into a column of the app's own.
	mayFill bool
	// path is the search path, which a parent's own policies and the key's operator may rely on.
	path []string
}

// schema is a file as one database has it.
type schema struct {
	tables     []*table // parents first
	businesses *relation
	// function is get_current_business_id, with its schema.
	function       string
	functionSource *string // nil where there is none
}

// load finds the file's tables in the catalog, and reports every fault at once.
// Beside such faults it returns the tables that have none, which a purge needs.
func (s *Session) load(ctx context.Context) (*schema, error) {
	var sc schema
	var home string
	var path []string
	err := s.conn.QueryRow(ctx, `
		select coalesce(n.nspname, current_schema(), 'public'), p.prosrc, current_schemas(false)::text[] from (select) one
		left join pg_proc p on p.oid = to_regprocedure('get_current_business_id()') left join pg_namespace n on n.oid = p.pronamespace`).
		Scan(&home, &sc.functionSource, &path)
	if err != nil {
		return nil, fmt.Errorf("looking for get_current_business_id(): %w", err)
	}
	sc.function = quote(home) + ".get_current_business_id()"
	var faults []error
	if name := s.file.Businesses; name != "" {
		sc.businesses, err = s.describeBusinesses(ctx, name)
		if err != nil {
			faults = append(faults, fmt.Errorf("businesses %s: %w", name, err))
		}
	}
	for _, name := range s.file.names() {
		source := s.file.Tables[name]
		t := &table{nameInFile: name, path: path}
		if parent := find(sc.tables, func(p *table) bool { return p.nameInFile == source.Parent }); parent != nil {
			t.parent = *parent
		} else if source.Parent != "" {
			continue // The parent's own fault is reported.
		}
		if err := s.loadTable(ctx, t, source, sc.tables); err != nil {
			faults = append(faults, fmt.Errorf("table %s: %w", name, err))
			continue
		}
		sc.tables = append(sc.tables, t)
	}
	return &sc, errors.Join(faults...)
}

func (s *Session) describeBusinesses(ctx context.Context, name string) (*relation, error) {
	r, err := s.describe(ctx, name)
	if err != nil {
		return nil, err
	}
	if len(r.Key) != 1 || r.column(r.Key[0]).Type != "uuid" {
		return nil, errors.New("its primary key must be one uuid, the business's id in Postern")
	}
	return &r, nil
}

func (s *Session) loadTable(ctx context.Context, t *table, source Source, others []*table) error {
	r, err := s.describe(ctx, t.nameInFile)
	if err != nil {
		return err
	}
	t.relation = r
	return t.resolve(source, others)
}

func (t *table) resolve(source Source, others []*table) (err error) {
	t.business = cmp.Or(source.Into, addedColumn)
	t.mayFill = source.Fill
	switch {
	case len(t.business) > maxName:
		return errors.New("the name under into is longer than the 63 bytes that Postgres keeps")
	case !t.Plain:
		return errors.New("only an ordinary table can be listed: not a view, a partitioned table or one that inherits")
	case slices.ContainsFunc(others, func(o *table) bool { return o.OID == t.OID }):
		return errors.New("it is listed twice")
	case t.parent != nil:
		err = t.resolveParent(source.Via)
	default:
		err = t.resolveColumn(source)
	}
	if err != nil {
		return err
	}
	if slices.ContainsFunc(append([]string{t.Schema, t.Name, t.business, t.from, t.parentKey}, t.Key...), unsafeName) {
		return errors.New("a name with a $ or a control character cannot be used")
	}
	if own := t.column(t.business); own != nil && own.Type != "uuid" {
		return fmt.Errorf("its column %s is %s, and the policy needs a uuid: name a new column, as in `into: tenant_id`", own.Name, own.Type)
	}
	return t.checkTarget()
}

func (t *table) resolveColumn(source Source) error {
	name := source.Column
	switch c := t.column(name); {
	case c == nil:
		return t.noColumn(name)
	case c.Type == "uuid" && (source.Into != "" || source.Fill):
		return fmt.Errorf("its column %s is a uuid, which the policy reads as it is: into and fill do not apply", name)
	case c.Type == "uuid":
		t.business = name
	case c.Type == "text" || c.Type == "character varying" || c.Type == "character":
		t.from = name
	default:
		return fmt.Errorf("its column %s is %s, and a business's id is a UUID: if it refers to a table that has one, name that as its parent", name, c.Type)
	}
	return nil
}

// resolveParent follows a foreign key. With via, the parent's primary key will do in place of one.
func (t *table) resolveParent(via string) error {
	var keys []constraint
	for _, c := range t.Constraints {
		refersToParent := c.Target == t.parent.OID && c.Column != "" && c.Name != foreignKey
		if refersToParent && (via == "" || c.Column == via) {
			keys = append(keys, c)
		}
	}
	switch {
	case via != "" && t.column(via) == nil:
		return t.noColumn(via)
	case len(keys) == 1:
		t.from = keys[0].Column
		t.parentKey = keys[0].TargetColumn
	case via == "":
		return fmt.Errorf("it has %d foreign keys of one column to %s: name the column with via", len(keys), t.parent.Name)
	case len(t.parent.Key) != 1:
		return fmt.Errorf("no foreign key says which column of %s its %s refers to", t.parent.Name, via)
	default:
		t.from = via
		t.parentKey = t.parent.Key[0]
	}
	if t.from == t.business {
		return fmt.Errorf("its %s is what the policy would read: if that is the business's id, write `column: %[1]s`", t.from)
	}
	return nil
}

func (t *table) hidden() bool { return t.Hidden || t.parent != nil && t.parent.Hidden }

// derive is the SQL for the business that a row should have. It is null where there is none.
func (t *table) derive(row string) string {
	from := row + "." + quote(t.from)
	if t.parent == nil {
		return fmt.Sprintf("case when %[1]s::text ~* '%[2]s' then %[1]s::text::uuid end", from, uuidForm)
	}
	return fmt.Sprintf("(select p.%s from %s p where p.%s = %s)", quote(t.parent.business), t.parent.sql(), quote(t.parentKey), from)
}

// objectName names an object of ours for this table, within the 63 bytes that Postgres keeps.
func (t *table) objectName(kind string) string {
	name := "postern_" + kind + "_" + t.Name
	mayClash := kind == "follow" && t.Schema != t.parent.Schema // Two schemas may have children of one name.
	if len(name) > maxName || mayClash {
		sum := sha256.Sum256([]byte(t.sql()))
		name = fmt.Sprintf("%s_%x", strings.ToValidUTF8(name[:min(len(name), 54)], ""), sum[:4])
	}
	return name
}
