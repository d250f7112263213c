package rls

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

// planRollback asks little of the tables: the way back must work whatever has changed.
func (s *Session) planRollback(ctx context.Context, goal Goal) ([]Step, error) {
	sc, missing, err := s.loadLoosely(ctx)
	if err != nil {
		return nil, err
	}
	unlisted, err := s.unlisted(ctx, sc)
	if err != nil {
		return nil, err
	}
	if len(missing) > 0 && len(unlisted) > 0 {
		return nil, fmt.Errorf("the database has no table %s, and the file does not list %s, which apply has changed: if one was renamed, rename it in the file; "+
			"if it was dropped, take it out", strings.Join(missing, ", "), strings.Join(namesOf(unlisted), ", "))
	}
	if goal == Relaxed {
		return sc.relax(), nil
	}
	if err := s.checkDependents(ctx, sc, unlisted); err != nil {
		return nil, err
	}
	if goal == PurgedByForce {
		return slices.Concat(sc.relax(), sc.purge()), nil
	}
	return slices.Concat(sc.relax(), s.findOnlyRecords(ctx, sc), sc.purge()), nil
}

// loadLoosely finds the listed tables that exist, and the names of those that do not.
func (s *Session) loadLoosely(ctx context.Context) (sc *schema, missing []string, err error) {
	sc = &schema{}
	for _, name := range s.file.names() {
		r, err := s.describe(ctx, name)
		switch {
		case errors.Is(err, errNoTable):
			missing = append(missing, name)
		case err != nil:
			return nil, nil, err
		default:
			sc.tables = append(sc.tables, &table{relation: r, nameInFile: name})
		}
	}
	if sc.tables == nil {
		return nil, nil, errors.New("the database has none of the file's tables")
	}
	return sc, missing, nil
}

// unlisted finds the tables that an apply has changed, and that are not in the file.
func (s *Session) unlisted(ctx context.Context, sc *schema) ([]*table, error) {
	listed := make([]uint32, len(sc.tables))
	for i, t := range sc.tables {
		listed[i] = t.OID
	}
	names, err := s.texts(ctx, `
		select n.nspname || '.' || c.relname from pg_class c join pg_namespace n on n.oid = c.relnamespace
		where c.oid <> all($1) and c.oid in (select polrelid from pg_policy where polname = $2 union select tgrelid from pg_trigger where tgname = $3)
		order by 1`, listed, businessPolicy, fillTrigger)
	if err != nil {
		return nil, fmt.Errorf("looking for tables that the file does not list: %w", err)
	}
	tables := make([]*table, len(names))
	for i, name := range names {
		r, err := s.describe(ctx, name)
		if err != nil {
			return nil, fmt.Errorf("table %s: %w", name, err)
		}
		tables[i] = &table{relation: r, nameInFile: name}
	}
	return tables, nil
}

// EnforcedElsewhere names the tables whose policy a rollback leaves on, because the file does not list them.
func (s *Session) EnforcedElsewhere(ctx context.Context) ([]string, error) {
	sc, _, err := s.loadLoosely(ctx)
	if err != nil {
		return nil, err
	}
	unlisted, err := s.unlisted(ctx, sc)
	if err != nil {
		return nil, err
	}
	return namesOf(slices.DeleteFunc(unlisted, func(t *table) bool { return t.policy(businessPolicy) == nil })), nil
}

func namesOf(tables []*table) []string {
	var names []string
	for _, t := range tables {
		names = append(names, t.nameInFile)
	}
	return names
}

func (s *Session) texts(ctx context.Context, sql string, args ...any) ([]string, error) {
	rows, _ := s.conn.Query(ctx, sql, args...) // CollectRows returns the error.
	return pgx.CollectRows(rows, pgx.RowTo[string])
}

// dependentsSQL lists what uses a column and is not Postern's. Postgres would drop an index or a constraint
// with the column and say nothing. It would refuse for a view, but only when other tables are purged already.
const dependentsSQL = `
	select distinct pg_describe_object(d.classid, d.objid, 0) from pg_depend d
	join pg_attribute a on a.attrelid = d.refobjid and a.attnum = d.refobjsubid
	where d.refclassid = 'pg_class'::regclass and d.refobjid = $1 and a.attname = $2 and (d.classid, d.objid) not in (
		select tableoid, oid from pg_class where starts_with(relname, 'postern_index_')
		union all select tableoid, oid from pg_constraint where conname = any($3) or contype = 'n'
		union all select tableoid, oid from pg_policy where polname = any($3)
		union all select tableoid, oid from pg_trigger where tgname = any($3) or starts_with(tgname, $4))
	order by 1`

// checkDependents refuses a purge that would destroy or break something of the app's own.
func (s *Session) checkDependents(ctx context.Context, sc *schema, unlisted []*table) error {
	var faults []error
	for _, t := range sc.tables {
		for _, child := range unlisted {
			if tr := child.trigger(fillTrigger); tr != nil && strings.Contains(tr.Source, " from "+t.sql()+" p ") {
				faults = append(faults, fmt.Errorf("table %s: %s takes its business from it: list that table too", t.nameInFile, child.nameInFile))
			}
		}
		for _, column := range t.addedColumns() {
			ours := []string{notNullCheck, foreignKey, businessPolicy, fillTrigger, refillTrigger}
			dependents, err := s.texts(ctx, dependentsSQL, t.OID, column, ours, followPrefix)
			if err != nil {
				return fmt.Errorf("table %s: looking for what uses %s: %w", t.nameInFile, column, err)
			}
			if len(dependents) > 0 {
				faults = append(faults, fmt.Errorf("table %s: a purge drops the column %s, and these use it: drop them yourself, and run this again\n  %s",
					t.nameInFile, column, strings.Join(dependents, "\n  ")))
			}
		}
	}
	return errors.Join(faults...)
}

func (t *table) addedColumns() []string {
	var names []string
	for _, c := range t.Columns {
		if c.Comment == addedMark {
			names = append(names, c.Name)
		}
	}
	return names
}

// findOnlyRecords looks for rows whose business a later apply could not work out again, such as those with no parent.
// Where a table's source can no longer be found, that is every row.
func (s *Session) findOnlyRecords(ctx context.Context, loose *schema) (steps []Step) {
	var resolved []*table
	if sc, _ := s.load(ctx); sc != nil { // It has the tables that are not at fault.
		resolved = sc.tables
	}
	for _, t := range loose.tables {
		for _, column := range t.addedColumns() {
			badRows := "t." + quote(column) + " is not null"
			if same := find(resolved, func(r *table) bool { return r.OID == t.OID && r.business == column && r.from != "" }); same != nil {
				badRows = fmt.Sprintf("t.%s is distinct from %s and %s", quote(column), (*same).willDerive("t"), badRows)
			}
			step := t.search("check that "+column+" could be filled again", badRows, "have their business nowhere but in "+column)
			step.advice = "give them a source, or add --force to lose it"
			step.afterRelaxing = true
			steps = append(steps, step)
		}
	}
	return steps
}
