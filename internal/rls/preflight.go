package rls

import (
	"fmt"
	"slices"
	"strings"
)

// fillsOwnColumn says that the business is to be written into a column that the app made, which may mean something else there.
func (t *table) fillsOwnColumn() bool {
	c := t.column(t.business)
	return t.from != "" && c != nil && c.Comment != addedMark
}

// alreadyFills says that an earlier apply has finished with the column, so that a file from before `fill` goes on working.
func (t *table) alreadyFills() bool {
	assignment := "new." + quote(t.business) + " := postern_derived"
	return t.column(t.business).NotNull && slices.ContainsFunc(t.Triggers, func(tr trigger) bool {
		return tr.Name == fillTrigger && strings.Contains(tr.Source, assignment)
	})
}

// checkTarget refuses a column that the file does not give us, and a second column beside the one that is set up.
func (t *table) checkTarget() error {
	for _, name := range []string{notNullCheck, foreignKey} {
		if c := t.constraint(name); c != nil && c.Column != t.business {
			return fmt.Errorf("it is set up with the business in %s, and the file says %s: run `postern rls rollback --purge` first", c.Column, t.business)
		}
	}
	if t.fillsOwnColumn() && !t.mayFill && !t.alreadyFills() {
		return fmt.Errorf("it has a column %s of its own, which Postern would write to: if that is the row's business, add `fill: true`; "+
			"if not, name a new column, as in `into: tenant_id`", t.business)
	}
	return nil
}

// preflight looks, before the first write, for the rows that would stop a later step or be overwritten by one.
func (sc *schema) preflight() (steps []Step) {
	for _, t := range sc.tables {
		steps = slices.Concat(steps, t.compareOwnColumn(), t.findBusinesses(), t.findInBusinesses(sc.businesses))
	}
	return steps
}

func (t *table) compareOwnColumn() []Step {
	if !t.fillsOwnColumn() || t.policy(businessPolicy) != nil { // Enforcing has compared it.
		return nil
	}
	if t.alreadyFills() && (t.mayFill || t.hidden()) {
		return nil
	}
	step := t.search("compare its own "+t.business+" with what would be written there",
		fmt.Sprintf("t.%s <> %s", quote(t.business), t.willDerive("t")), "have another "+t.business+" than their "+t.from+" gives")
	step.advice = "if the column means something else, name a new one, as in `into: tenant_id`; if not, mend the rows"
	if t.alreadyFills() {
		step.advice = "an earlier apply has been writing to that column. If it means something else, run `postern rls rollback --purge`, " +
			"take its values from a backup, and name a new one, as in `into: tenant_id`; if not, mend the rows"
	}
	return []Step{step}
}

func (t *table) findBusinesses() []Step {
	if t.required() {
		return nil
	}
	badRows := t.willHold("t") + " is null"
	if t.parent != nil {
		// The parent has been checked, so any of its rows will do. This form is one join, and not a probe for each row.
		badRows = fmt.Sprintf("not exists (select from %s p where p.%s = t.%s)", t.parent.sql(), quote(t.parentKey), quote(t.from))
		if t.column(t.business) != nil {
			badRows += " and t." + quote(t.business) + " is null"
		}
	}
	return []Step{t.search("check that every row's business can be found", badRows, "have no business")}
}

// findInBusinesses leaves children out, since they take their business from a table that is checked.
func (t *table) findInBusinesses(businesses *relation) []Step {
	if t.parent != nil || t.addForeignKey(businesses) == nil || t.hidden() || businesses.Hidden {
		return nil
	}
	badRows := fmt.Sprintf("not exists (select from %s b where b.%s = %s)", businesses.sql(), quote(businesses.Key[0]), t.willHold("t"))
	return []Step{t.search("check that every row's business is in "+businesses.Name, badRows, "name a business that is not in "+businesses.Name)}
}

// willHold is the SQL for the business that a row will have once its table is filled.
func (t *table) willHold(row string) string {
	stored := row + "." + quote(t.business)
	switch {
	case t.column(t.business) == nil:
		return t.willDerive(row)
	case t.from == "" || t.required():
		return stored
	}
	return "coalesce(" + stored + ", " + t.willDerive(row) + ")"
}

// willDerive is [table.derive] for a parent that may not be filled yet.
func (t *table) willDerive(row string) string {
	if t.parent == nil {
		return t.derive(row)
	}
	parent := row + "p"
	return fmt.Sprintf("(select %s from %s %s where %[3]s.%s = %s.%s)", t.parent.willHold(parent), t.parent.sql(), parent, quote(t.parentKey), row, quote(t.from))
}
