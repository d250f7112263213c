package rls

import (
	"fmt"
	"slices"
	"strings"
)

// The names of what goes on each table.
const (
	notNullCheck = "postern_business_present"
	foreignKey   = "postern_business_exists"
)

const functionSource = `
declare
    id text := pg_catalog.current_setting('app.current_business_id', true);
begin
    if id is null or id = '' then
        raise exception 'app.current_business_id is not set' using errcode = 'insufficient_privilege';
    end if;
    return id::uuid;
end
`

// A Step is one thing still to do.
type Step struct {
	Title string
	// Note is what the reader of a plan should know of it.
	Note string
	SQL  []string

	kind  stepKind
	table *table
	// locks are the tables that a catalog step locks against writers.
	locks []string
	// badRows selects the rows that stop the step, and fault says what is wrong with them.
	badRows, fault string
	// advice says what to do about them, where that is not to fix or delete them.
	advice string
	// afterRelaxing says that the policy which hides rows now will be off by then.
	afterRelaxing bool
	// onViolation is run where the step fails on such rows.
	onViolation string
	// undo removes what the step adds, if the run fails. That of a scan step must also work where the step was cut short.
	undo []string
}

type stepKind uint8

const (
	// catalogStep is one transaction that changes only the catalog.
	catalogStep stepKind = iota
	// scanStep reads the whole table, under locks that writers do not wait for.
	scanStep
	backfillStep
	// searchStep changes nothing, and fails if there are bad rows.
	searchStep
)

func (t *table) step(title string, sql ...string) Step {
	return Step{Title: t.nameInFile + ": " + title, SQL: sql, table: t, locks: []string{t.sql()}}
}

func (t *table) alter(format string, args ...any) string {
	return "alter table " + t.sql() + " " + fmt.Sprintf(format, args...)
}

// prepare finishes each parent before it begins on a child, so that a child's trigger always finds a business.
func (sc *schema) prepare() (steps []Step) {
	steps = sc.preflight()
	if sc.functionSource == nil {
		steps = append(steps, Step{Title: "install get_current_business_id()", SQL: []string{
			fmt.Sprintf("create function %s returns uuid language plpgsql stable parallel safe as $$%s$$", sc.function, functionSource),
			"grant execute on function " + sc.function + " to public",
		}, undo: []string{"drop function if exists " + sc.function}})
	}
	for _, t := range sc.tables {
		steps = slices.Concat(steps, t.dropStale(sc.tables), t.keepFilled(), t.requireBusiness(), t.index(), t.addForeignKey(sc.businesses))
	}
	return steps
}

// requireBusiness ends with NOT NULL. The validated check spares that a scan, and stays as the sign that it is ours.
func (t *table) requireBusiness() (steps []Step) {
	if c := t.column(t.business); c != nil && c.NotNull {
		return nil
	}
	business := quote(t.business)
	check := t.constraint(notNullCheck)
	if check == nil || !check.Valid {
		if t.from != "" {
			steps = append(steps, t.backfill())
		}
		unfilled := t.search("look for rows with no business", "t."+business+" is null", "have no business")
		validate := t.step("validate that every row has a business", t.alter("validate constraint %s", notNullCheck))
		validate.kind = scanStep
		validate.badRows = unfilled.badRows
		validate.fault = unfilled.fault
		// Left in place, the check would fail every update of such a row.
		validate.onViolation = t.alter("drop constraint %s", notNullCheck)
		if check == nil {
			add := t.step("require a business in new rows", t.alter("add constraint %s check (%s is not null) not valid", notNullCheck, business))
			add.undo = []string{t.alter("drop constraint if exists %s", notNullCheck)}
			steps = append(steps, unfilled, add)
		}
		steps = append(steps, validate)
	}
	notNull := t.step("make "+t.business+" NOT NULL", t.alter("alter column %s set not null", business))
	notNull.undo = []string{t.alter("alter column %s drop not null", business)}
	return append(steps, notNull)
}

// required says that the catalog vouches for a business in every row.
func (t *table) required() bool {
	c := t.column(t.business)
	check := t.constraint(notNullCheck)
	isNotNull := c != nil && c.NotNull
	isChecked := check != nil && check.Valid
	return isNotNull || isChecked
}

func (t *table) search(title, badRows, fault string) Step {
	step := t.step(title, t.badRowsSQL(badRows))
	step.kind = searchStep
	step.badRows = badRows
	step.fault = fault
	return step
}

func (t *table) badRowsSQL(badRows string) string {
	var key []string
	for _, name := range t.Key {
		key = append(key, literal(name+"=")+" || t."+quote(name))
	}
	if key == nil {
		key = []string{"'ctid=' || t.ctid"}
	}
	return fmt.Sprintf("select %s, count(*) over () from %s t where %s limit %d", strings.Join(key, " || ' ' || "), t.sql(), badRows, keysShown)
}

func (t *table) index() []Step {
	name := t.objectName("index")
	if slices.ContainsFunc(t.Indexes, func(i index) bool { return i.First == t.business && i.Valid }) {
		return nil
	}
	step := t.step("index "+t.business,
		"drop index concurrently if exists "+quote(t.Schema, name), // An interrupted build leaves one that is not valid.
		fmt.Sprintf("create index concurrently %s on %s (%s)", quote(name), t.sql(), quote(t.business)),
		fmt.Sprintf("analyze %s (%s)", t.sql(), quote(t.business)))
	step.kind = scanStep
	step.undo = []string{"drop index if exists " + quote(t.Schema, name)}
	return []Step{step}
}

func (t *table) addForeignKey(businesses *relation) []Step {
	if businesses == nil || businesses.OID == t.OID {
		return nil
	}
	key := find(t.Constraints, func(c constraint) bool { return c.Target == businesses.OID && c.Column == t.business })
	if key != nil && (key.Valid || key.Name != foreignKey) {
		return nil
	}
	business := quote(t.business)
	validate := t.step("validate that every row's business exists", t.alter("validate constraint %s", foreignKey))
	validate.kind = scanStep
	validate.fault = "name a business that is not in " + businesses.Name
	validate.onViolation = t.alter("drop constraint %s", foreignKey)
	validate.badRows = fmt.Sprintf("not exists (select from %s b where b.%s = t.%s)", businesses.sql(), quote(businesses.Key[0]), business)
	if key != nil {
		return []Step{validate}
	}
	// Deferred, so that the app's own cascades come first when a business is deleted.
	add := t.step("refer to "+businesses.Name, t.alter("add constraint %s foreign key (%s) references %s deferrable initially deferred not valid",
		foreignKey, business, businesses.sql()))
	add.locks = []string{businesses.sql(), t.sql()}
	add.undo = []string{t.alter("drop constraint if exists %s", foreignKey)}
	return []Step{add, validate}
}
