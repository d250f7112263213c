package rls

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// The wall is restrictive, so that no other policy can widen it. Postgres shows nothing without a
// permissive one, so a table that had no row-level security also gets the door.
const (
	wall = "postern_business"
	door = "postern_open"
	// wasForced is the wall's comment on a table that the app had forced itself.
	wasForced = "forced before postern rls"
)

var wallForm = regexp.MustCompile(`^\(\(?"?(.+?)"?(?:\)::uuid)? = \( SELECT (?:\S+\.)?get_current_business_id\(\) AS get_current_business_id\)\)$`)

func (t *table) enforced() bool {
	p := t.policy(wall)
	if p == nil || !p.Binding || p.Check != p.Using || !t.Enabled || !t.Forced {
		return false
	}
	found := wallForm.FindStringSubmatch(p.Using)
	return found != nil && strings.ReplaceAll(found[1], `""`, `"`) == t.business
}

// enforce checks every table before it closes any, since a closed one cannot be read whole.
// One that is hidden from us already is closed unchecked, which is safer than leaving it open.
func (sc *schema) enforce() []Step {
	var searches, walls []Step
	for _, t := range sc.tables {
		if t.enforced() {
			continue
		}
		if t.from != "" && !t.hidden() {
			searches = append(searches, t.search("compare each row's business with its source",
				fmt.Sprintf("t.%s <> %s", quote(t.business), t.derive("t")), "have another business than their "+t.from+" gives"))
		}
		// The subquery has the function run once for a statement, and not once for a row.
		rule := fmt.Sprintf("%s = (select %s)", quote(t.business), sc.function)
		step := t.step("enforce the policy", fmt.Sprintf("drop policy if exists %s on %s", wall, t.sql()),
			fmt.Sprintf("create policy %s on %s as restrictive\nusing (%[3]s)\nwith check (%[3]s)", wall, t.sql(), rule))
		if old := t.policy(wall); old == nil && t.Forced || old != nil && old.Comment == wasForced {
			step.SQL = append(step.SQL, fmt.Sprintf("comment on policy %s on %s is '%s'", wall, t.sql(), wasForced))
		}
		if !t.Enabled && t.policy(door) == nil && t.policy(wall) == nil {
			step.SQL = append(step.SQL, fmt.Sprintf("create policy %s on %s using (true)", door, t.sql()))
		}
		step.SQL = append(step.SQL, t.alter("enable row level security, force row level security"))
		walls = append(walls, step)
	}
	return append(searches, walls...)
}

// relax leaves any row-level security of the app's own as it was.
func (sc *schema) relax() (steps []Step) {
	for _, t := range sc.tables {
		old := t.policy(wall)
		if old == nil && t.policy(door) == nil {
			continue
		}
		step := t.step("stop enforcing the policy", fmt.Sprintf("drop policy if exists %s on %s", wall, t.sql()))
		if old == nil || old.Comment != wasForced {
			step.SQL = append(step.SQL, t.alter("no force row level security"))
		}
		if t.policy(door) != nil {
			step.SQL = append(step.SQL, fmt.Sprintf("drop policy %s on %s", door, t.sql()), t.alter("disable row level security"))
		}
		steps = append(steps, step)
	}
	return steps
}

// purge drops only what prepare added. It leaves get_current_business_id(), which the app may have come to use.
func (sc *schema) purge() (steps []Step) {
	for _, t := range slices.Backward(sc.tables) {
		own := t.column(t.business)
		if own == nil || !slices.ContainsFunc(t.Triggers, func(g trigger) bool { return g.Name == fillTrigger }) {
			continue
		}
		step := t.step("remove what was added", "drop index if exists "+quote(t.Schema, t.own("index")),
			t.alter("drop constraint if exists %s", foreignKey), "drop function "+quote(t.Schema, t.own("fill"))+" cascade")
		if t.parent != nil {
			step.SQL = append(step.SQL, "drop function if exists "+quote(t.Schema, t.own("follow"))+" cascade")
		}
		if own.Comment == t.mark() {
			step.SQL = append(step.SQL, t.alter("drop column %s", quote(t.business)))
		} else if t.constraint(presence) != nil {
			step.SQL = append(step.SQL, t.alter("alter column %s drop not null, drop constraint %s", quote(t.business), presence))
		}
		steps = append(steps, step)
	}
	return steps
}
