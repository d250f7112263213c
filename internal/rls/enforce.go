package rls

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// The business policy is restrictive, so that no other policy can widen it. Postgres shows nothing without a
// permissive one, so a table that had no row-level security also gets the open policy.
const (
	businessPolicy = "postern_business"
	openPolicy     = "postern_open"
	// ownerPolicy keeps the owner clear of the app's own permissive policies, as it was before they were forced.
	ownerPolicy = "postern_owner"
	// wasForcedMark is the business policy's comment on a table that the app had forced itself.
	wasForcedMark = "forced before postern rls"
)

// businessPolicyForm is the business policy's rule as Postgres prints it.
var businessPolicyForm = regexp.MustCompile(`^\(\(?"?(.+?)"?(?:\)::uuid)? = ` +
	regexp.QuoteMeta(`( SELECT COALESCE((NULLIF(current_setting('app.current_business_id'::text, true), ''::text))::uuid, `) +
	`(?:\S+\.)?get_current_business_id\(\)\) AS "coalesce"\)\)$`)

func (t *table) enforced() bool {
	p := t.policy(businessPolicy)
	if p == nil || !t.Enabled || !t.Forced {
		return false
	}
	if !p.Binding || p.Check != p.Using {
		return false
	}
	found := businessPolicyForm.FindStringSubmatch(p.Using)
	return found != nil && strings.ReplaceAll(found[1], `""`, `"`) == t.business
}

// enforce checks every table before it closes any, since a closed one cannot be read whole.
// One that is hidden from us already is closed unchecked, which is safer than leaving it open.
func (sc *schema) enforce() []Step {
	var searches, policies []Step
	for _, t := range sc.tables {
		if t.enforced() {
			continue
		}
		if t.from != "" && !t.hidden() {
			searches = append(searches, t.search("compare each row's business with its source",
				fmt.Sprintf("t.%s <> %s", quote(t.business), t.derive("t")), "have another business than their "+t.from+" gives"))
		}
		policies = append(policies, t.enforcePolicy(sc.function))
	}
	return append(searches, policies...)
}

// enforcePolicy is the step that closes one table. The function is get_current_business_id, with its schema.
func (t *table) enforcePolicy(function string) Step {
	// The subquery runs once for a statement, and not for each row. The function costs twice the rest, so it is called only to raise.
	rule := fmt.Sprintf("%s = (select coalesce(%s, %s))", quote(t.business), callersBusiness, function)
	step := t.step("enforce the policy", t.dropPolicy(businessPolicy),
		fmt.Sprintf("create policy %s on %s as restrictive\nusing (%[3]s)\nwith check (%[3]s)", businessPolicy, t.sql(), rule))
	if t.wasForcedByApp() {
		step.SQL = append(step.SQL, fmt.Sprintf("comment on policy %s on %s is '%s'", businessPolicy, t.sql(), wasForcedMark))
	}
	isFirstTime := t.policy(openPolicy) == nil && t.policy(businessPolicy) == nil
	switch {
	case isFirstTime && !t.Enabled:
		step.SQL = append(step.SQL, fmt.Sprintf("create policy %s on %s using (true)", openPolicy, t.sql()))
	case isFirstTime && !t.Forced && t.policy(ownerPolicy) == nil:
		step.SQL = append(step.SQL, fmt.Sprintf("create policy %s on %s to %s using (true)", ownerPolicy, t.sql(), quote(t.Owner)))
	}
	step.SQL = append(step.SQL, t.alter("enable row level security, force row level security"))
	step.undo = t.undoEnforce()
	return step
}

// wasForcedByApp reports whether the table forced row-level security before it was first enforced.
func (t *table) wasForcedByApp() bool {
	if ours := t.policy(businessPolicy); ours != nil {
		return ours.Comment == wasForcedMark
	}
	return t.Forced
}

// undoEnforce puts a table's row-level security back as it is now. A policy that is only repaired stays repaired.
func (t *table) undoEnforce() (sql []string) {
	if t.policy(businessPolicy) != nil {
		return nil
	}
	for _, name := range []string{businessPolicy, openPolicy, ownerPolicy} {
		if t.policy(name) == nil {
			sql = append(sql, t.dropPolicy(name))
		}
	}
	if !t.Forced {
		sql = append(sql, t.alter("no force row level security"))
	}
	if !t.Enabled {
		sql = append(sql, t.alter("disable row level security"))
	}
	return sql
}

// relax leaves any row-level security of the app's own as it was.
func (sc *schema) relax() (steps []Step) {
	for _, t := range sc.tables {
		old := t.policy(businessPolicy)
		hasOnlyOpenPolicy := t.policy(openPolicy) != nil && len(t.Policies) == 1
		if old == nil && t.policy(ownerPolicy) == nil && !hasOnlyOpenPolicy {
			continue
		}
		step := t.step("stop enforcing the policy", t.dropPolicy(businessPolicy), t.dropPolicy(ownerPolicy))
		if old == nil || old.Comment != wasForcedMark {
			step.SQL = append(step.SQL, t.alter("no force row level security"))
		}
		hasOtherPolicies := slices.ContainsFunc(t.Policies, func(p rowPolicy) bool { return p.Name != businessPolicy && p.Name != openPolicy })
		if t.policy(openPolicy) != nil && !hasOtherPolicies {
			step.SQL = append(step.SQL, t.dropPolicy(openPolicy), t.alter("disable row level security"))
		}
		steps = append(steps, step)
	}
	return steps
}

func (t *table) dropPolicy(name string) string {
	return fmt.Sprintf("drop policy if exists %s on %s", name, t.sql())
}

// purge drops only what prepare added. It leaves get_current_business_id(), which the app may have come to use.
func (sc *schema) purge() (steps []Step) {
	for _, t := range sc.tables {
		steps = append(steps, t.dropStale(nil)...)
	}
	for _, t := range slices.Backward(sc.tables) {
		step := t.step("remove what was added")
		if tr := t.trigger(fillTrigger); tr != nil {
			step.SQL = append(step.SQL, "drop function "+tr.Function+" cascade")
		}
		if i := find(t.Indexes, func(i index) bool { return strings.HasPrefix(i.Name, "postern_index_") }); i != nil {
			step.SQL = append(step.SQL, "drop index "+quote(t.Schema, i.Name))
		}
		if t.constraint(foreignKey) != nil {
			step.SQL = append(step.SQL, t.alter("drop constraint %s", foreignKey))
		}
		if c := t.constraint(notNullCheck); c != nil {
			step.SQL = append(step.SQL, t.alter("alter column %s drop not null, drop constraint %s", quote(c.Column), notNullCheck))
		}
		for _, name := range t.addedColumns() {
			step.SQL = append(step.SQL, t.alter("drop column %s", quote(name)))
		}
		if step.SQL != nil {
			steps = append(steps, step)
		}
	}
	return steps
}
