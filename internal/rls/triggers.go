package rls

import (
	"fmt"
	"slices"
	"strings"
)

// Triggers fire in the order of their names, and ours must see what the app's own have made of a row.
const (
	fillTrigger   = "zz_postern_fill"
	refillTrigger = "zz_postern_refill"
	followPrefix  = "postern_follow_"
)

// callersBusiness is null, where get_current_business_id() raises: the app may not set it yet.
const callersBusiness = "nullif(current_setting('app.current_business_id', true), '')::uuid"

func (tr trigger) ours() bool {
	return tr.Name == fillTrigger || tr.Name == refillTrigger || strings.HasPrefix(tr.Name, followPrefix)
}

// filled also compares the functions' text, which a renamed column leaves behind.
func (t *table) filled() bool {
	fillsInserts := t.hasTrigger(fillTrigger, t.fillSource())
	fillsUpdates := t.from == "" || t.hasTrigger(refillTrigger, t.fillSource())
	followsParent := t.parent == nil || t.parent.hasTrigger(t.objectName("follow"), t.followSource())
	return fillsInserts && fillsUpdates && followsParent
}

// updateTriggers are the app's own triggers that an update of the business runs.
func (t *table) updateTriggers() (found []trigger) {
	for _, tr := range t.Triggers {
		if tr.OnUpdate && tr.Enabled && !tr.ours() {
			found = append(found, tr)
		}
	}
	return found
}

// tryFillingSQL fills one row that has no business, and selects whether the app's triggers prevented that. It must be rolled back.
func (t *table) tryFillingSQL() string {
	return fmt.Sprintf(`with one as (select ctid from %[1]s t where t.%[2]s is null and %[3]s is not null limit 1 for no key update skip locked),
tried as (update %[1]s t set %[2]s = %[3]s where ctid = (select ctid from one) returning t.%[2]s)
select exists (select from one) and not exists (select from tried where %[2]s is not null)`, t.sql(), quote(t.business), t.derive("t"))
}

// keepFilled tries what the triggers will do in the transaction that adds them, so that a failure leaves the app as it was.
func (t *table) keepFilled() []Step {
	business := quote(t.business)
	exists := t.column(t.business) != nil
	if exists && t.filled() {
		return nil
	}
	step := t.step("keep " + t.business + " filled in new rows")
	if !exists {
		step = t.step("add "+t.business+", and keep it filled in new rows",
			t.alter("add column %s uuid", business), fmt.Sprintf("comment on column %s.%s is '%s'", t.sql(), business, addedMark))
	}
	step.SQL = append(step.SQL, t.fillSQL()...)
	if t.parent != nil {
		step.SQL = append(step.SQL, t.followSQL()...)
		step.locks = []string{t.parent.sql(), t.sql()}
		if !t.hidden() {
			step.SQL = append(step.SQL, fmt.Sprintf("select %s from %s t limit 0", t.derive("t"), t.sql()))
		}
	}
	if !exists && t.updateTriggers() != nil {
		// The exception rolls back whatever the app's triggers did.
		step.SQL = append(step.SQL, "do $$ declare postern_refused boolean; begin "+t.tryFillingSQL()+
			" into postern_refused; raise sqlstate 'PN000'; exception when sqlstate 'PN000' then null; end $$")
	}
	step.undo = t.stopFilling()
	return []Step{step}
}

// stopFilling removes what keepFilled adds. A trigger that it only repairs stays repaired.
func (t *table) stopFilling() (sql []string) {
	addsColumn := t.column(t.business) == nil
	if addsColumn || t.trigger(fillTrigger) == nil {
		sql = append(sql, "drop function "+quote(t.Schema, t.objectName("fill"))+"() cascade")
	}
	if t.parent != nil && (addsColumn || t.parent.trigger(t.objectName("follow")) == nil) {
		sql = append(sql, "drop function "+quote(t.Schema, t.objectName("follow"))+"() cascade")
	}
	if addsColumn {
		sql = append(sql, t.alter("drop column %s", quote(t.business)))
	}
	return sql
}

func functionSQL(function, security, source string) []string {
	return []string{
		fmt.Sprintf("create or replace function %s() returns trigger language plpgsql\nsecurity %s as $$%s$$", function, security, source),
		"revoke all on function " + function + "() from public",
	}
}

func triggerSQL(name, event string, on *table, when, function string) string {
	return fmt.Sprintf("create or replace trigger %s %s on %s for each row\nwhen (%s) execute function %s()", quote(name), event, on.sql(), when, function)
}

func changed(column string) string {
	return fmt.Sprintf("old.%s is distinct from new.%[1]s", quote(column))
}

// fillSQL runs as its owner, because a role that may insert a child need not be able to read or lock the parent.
func (t *table) fillSQL() []string {
	function := quote(t.Schema, t.objectName("fill"))
	security := "invoker"
	when := "true"
	if t.from == "" {
		when = "new." + quote(t.business) + " is null"
	} else if t.parent != nil {
		security = "definer set search_path = "
		for _, schema := range t.path {
			security += quote(schema) + ", "
		}
		security += "pg_temp"
	}
	sql := append(functionSQL(function, security, t.fillSource()), triggerSQL(fillTrigger, "before insert", t, when, function))
	if t.from == "" {
		return append(sql, fmt.Sprintf("drop trigger if exists %s on %s", refillTrigger, t.sql()))
	}
	return append(sql, triggerSQL(refillTrigger, "before update", t, changed(t.from), function))
}

func (t *table) fillSource() string {
	business := quote(t.business)
	from := quote(t.from)
	if t.from == "" {
		return fmt.Sprintf("\nbegin\n    new.%s := %s;\n    return new;\nend\n", business, callersBusiness)
	}
	var lock string
	if t.parent != nil {
		// The lock that a foreign key takes anyway. The read that follows it sees any move of the parent.
		lock = fmt.Sprintf("\n    perform from %s p where p.%s = new.%s for key share;", t.parent.sql(), quote(t.parentKey), from)
	}
	return fmt.Sprintf(`
declare
    postern_derived uuid;
begin
    if new.%[1]s is null then
        new.%[2]s := coalesce(new.%[2]s, %[3]s);
        return new;
    end if;%[4]s
    postern_derived := %[5]s;
    if new.%[2]s <> postern_derived and (tg_op = 'INSERT' or new.%[2]s <> old.%[2]s) then
        raise exception '%%: %% gives another business', tg_table_name, %[6]s using errcode = 'insufficient_privilege';
    end if;
    new.%[2]s := postern_derived;
    return new;
end
`, from, business, callersBusiness, lock, t.derive("new"), literal(t.from))
}

// followSQL takes children along when their parent moves to another business.
func (t *table) followSQL() []string {
	function := quote(t.Schema, t.objectName("follow"))
	return append(functionSQL(function, "invoker", t.followSource()), triggerSQL(t.objectName("follow"), "after update", t.parent, changed(t.parent.business), function))
}

// followSource locks the parent to wait for children that are being added. Only a new snapshot then sees them.
func (t *table) followSource() string {
	return fmt.Sprintf(`
begin
    if current_setting('transaction_isolation') <> 'read committed' then
        raise exception 'a row of %% can change its business only under READ COMMITTED', tg_table_name;
    end if;
    perform from %[1]s p where p.%[2]s = new.%[2]s for update;
    update %[3]s c set %[4]s = new.%[5]s where c.%[6]s = new.%[2]s;
    return null;
end
`, t.parent.sql(), quote(t.parentKey), t.sql(), quote(t.business), quote(t.parent.business), quote(t.from))
}

// dropStale removes the triggers for children that are not among the given ones, having been dropped or renamed.
func (t *table) dropStale(children []*table) (steps []Step) {
	for _, tr := range t.Triggers {
		wanted := slices.ContainsFunc(children, func(child *table) bool { return child.parent == t && child.objectName("follow") == tr.Name })
		if strings.HasPrefix(tr.Name, followPrefix) && !wanted {
			steps = append(steps, t.step("drop "+tr.Name, "drop function if exists "+tr.Function+" cascade"))
		}
	}
	return steps
}
