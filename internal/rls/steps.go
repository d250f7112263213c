package rls

import (
	"fmt"
	"slices"
	"strings"
)

// The names of what goes on each table.
const (
	presence   = "postern_business_present"
	foreignKey = "postern_business_exists"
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

	way   way
	table *table
	// locks are the tables that a brief step locks against writers.
	locks []string
	// culprits selects the rows that stop the step, and fault says what is wrong with them.
	culprits, fault string
	// advice says what to do about them, where that is not to fix or delete them.
	advice string
	// afterRelaxing says that the policy which hides rows now will be off by then.
	afterRelaxing bool
	// undo is run where the step fails on such rows.
	undo string
	// back removes what the step adds, if the run fails. That of a long step must also work where the step was cut short.
	back []string
}

type way uint8

const (
	// brief is one transaction that changes only the catalog.
	brief way = iota
	// long reads the whole table, under locks that writers do not wait for.
	long
	backfill
	// search changes nothing, and fails if there are culprits.
	search
)

func (t *table) step(title string, sql ...string) Step {
	return Step{Title: t.listed + ": " + title, SQL: sql, table: t, locks: []string{t.sql()}}
}

func (t *table) alter(format string, args ...any) string {
	return "alter table " + t.sql() + " " + fmt.Sprintf(format, args...)
}

// prepare finishes each parent before it begins on a child, so that a child's trigger always finds a business.
func (sc *schema) prepare() (steps []Step) {
	steps = sc.survey()
	if sc.functionSource == nil {
		steps = append(steps, Step{Title: "install get_current_business_id()", SQL: []string{
			fmt.Sprintf("create function %s returns uuid language plpgsql stable parallel safe as $$%s$$", sc.function, functionSource),
			"grant execute on function " + sc.function + " to public",
		}, back: []string{"drop function if exists " + sc.function}})
	}
	for _, t := range sc.tables {
		steps = slices.Concat(steps, t.dropStale(sc.tables), t.keepFilled(), t.require(), t.index(), t.refer(sc.businesses))
	}
	return steps
}

// require ends with NOT NULL. The validated check spares that a scan, and stays as the sign that it is ours.
func (t *table) require() (steps []Step) {
	if c := t.column(t.business); c != nil && c.NotNull {
		return nil
	}
	business := quote(t.business)
	check := t.constraint(presence)
	if check == nil || !check.Valid {
		if t.from != "" {
			steps = append(steps, t.backfill())
		}
		unfilled := t.search("look for rows with no business", "t."+business+" is null", "have no business")
		validate := t.step("validate that every row has a business", t.alter("validate constraint %s", presence))
		validate.way = long
		validate.culprits = unfilled.culprits
		validate.fault = unfilled.fault
		// Left in place, the check would fail every update of such a row.
		validate.undo = t.alter("drop constraint %s", presence)
		if check == nil {
			add := t.step("require a business in new rows", t.alter("add constraint %s check (%s is not null) not valid", presence, business))
			add.back = []string{t.alter("drop constraint if exists %s", presence)}
			steps = append(steps, unfilled, add)
		}
		steps = append(steps, validate)
	}
	notNull := t.step("make "+t.business+" NOT NULL", t.alter("alter column %s set not null", business))
	notNull.back = []string{t.alter("alter column %s drop not null", business)}
	return append(steps, notNull)
}

// required says that the catalog vouches for a business in every row.
func (t *table) required() bool {
	c := t.column(t.business)
	check := t.constraint(presence)
	isNotNull := c != nil && c.NotNull
	isChecked := check != nil && check.Valid
	return isNotNull || isChecked
}

func (t *table) search(title, culprits, fault string) Step {
	step := t.step(title, t.culpritsSQL(culprits))
	step.way = search
	step.culprits = culprits
	step.fault = fault
	return step
}

func (t *table) culpritsSQL(culprits string) string {
	var key []string
	for _, name := range t.Key {
		key = append(key, literal(name+"=")+" || t."+quote(name))
	}
	if key == nil {
		key = []string{"'ctid=' || t.ctid"}
	}
	return fmt.Sprintf("select %s, count(*) over () from %s t where %s limit %d", strings.Join(key, " || ' ' || "), t.sql(), culprits, keysShown)
}

func (t *table) index() []Step {
	name := t.own("index")
	if slices.ContainsFunc(t.Indexes, func(i index) bool { return i.First == t.business && i.Valid }) {
		return nil
	}
	step := t.step("index "+t.business,
		"drop index concurrently if exists "+quote(t.Schema, name), // An interrupted build leaves one that is not valid.
		fmt.Sprintf("create index concurrently %s on %s (%s)", quote(name), t.sql(), quote(t.business)),
		fmt.Sprintf("analyze %s (%s)", t.sql(), quote(t.business)))
	step.way = long
	step.back = []string{"drop index if exists " + quote(t.Schema, name)}
	return []Step{step}
}

func (t *table) refer(businesses *relation) []Step {
	if businesses == nil || businesses.OID == t.OID {
		return nil
	}
	key := find(t.Constraints, func(c constraint) bool { return c.Target == businesses.OID && c.Column == t.business })
	if key != nil && (key.Valid || key.Name != foreignKey) {
		return nil
	}
	business := quote(t.business)
	validate := t.step("validate that every row's business exists", t.alter("validate constraint %s", foreignKey))
	validate.way = long
	validate.fault = "name a business that is not in " + businesses.Name
	validate.undo = t.alter("drop constraint %s", foreignKey)
	validate.culprits = fmt.Sprintf("not exists (select from %s b where b.%s = t.%s)", businesses.sql(), quote(businesses.Key[0]), business)
	if key != nil {
		return []Step{validate}
	}
	// Deferred, so that the app's own cascades come first when a business is deleted.
	add := t.step("refer to "+businesses.Name, t.alter("add constraint %s foreign key (%s) references %s deferrable initially deferred not valid",
		foreignKey, business, businesses.sql()))
	add.locks = []string{businesses.sql(), t.sql()}
	add.back = []string{t.alter("drop constraint if exists %s", foreignKey)}
	return []Step{add, validate}
}
