package sqlfilter

import (
	"slices"
	"strings"
)

// Condition is SQL that is true or false, and that binds more tightly than AND.
type Condition string

// The two constants. Conditions that are made from them simplify.
const (
	True  Condition = "TRUE"
	False Condition = "FALSE"
)

func constant(holds bool) Condition {
	if holds {
		return True
	}
	return False
}

// And holds where all do.
func And(all ...Condition) Condition { return join(all, " AND ", True, False) }

// Or holds where any does.
func Or(all ...Condition) Condition { return join(all, " OR ", False, True) }

func join(all []Condition, operator string, neutral, decisive Condition) Condition {
	var parts []string
	seen := map[Condition]bool{neutral: true}
	for _, c := range all {
		if c == decisive {
			return decisive
		}
		if !seen[c] {
			seen[c] = true
			parts = append(parts, string(c))
		}
	}
	switch len(parts) {
	case 0:
		return neutral
	case 1:
		return Condition(parts[0])
	}
	return Condition("(" + strings.Join(parts, operator) + ")")
}

func not(c Condition) Condition {
	if c == True || c == False {
		return constant(c == False)
	}
	return "NOT (" + c + ")"
}

// several holds where more than one does.
func several(all []Condition) Condition {
	if i := slices.Index(all, True); i >= 0 {
		return Or(slices.Concat(all[:i], all[i+1:])...)
	}
	if len(all) < 2 {
		return False
	}
	counts := make([]string, len(all))
	for i, c := range all {
		counts[i] = "(" + string(c) + ")::int"
	}
	return Condition(strings.Join(counts, " + ") + " > 1")
}

// An outcome says for which rows a piece of Rego holds, and for which it fails with an error.
type outcome struct {
	holds, fails Condition
	// yields are the values of the rule whose body this is.
	yields []yield
}

// yield is a value that a rule has on some rows.
type yield struct {
	rows  Condition
	value value
}

var (
	success = holding(True)
	nothing = holding(False)
)

func holding(c Condition) outcome { return outcome{holds: c, fails: False} }

func failure(c Condition) outcome { return outcome{holds: False, fails: c} }

// where goes on only for the rows that meet a condition.
func where(c Condition, then func() outcome) outcome {
	if c == False {
		return nothing
	}
	o := then()
	limited := outcome{holds: And(c, o.holds), fails: And(c, o.fails)}
	for _, y := range o.yields {
		limited.yields = append(limited.yields, yield{And(c, y.rows), y.value})
	}
	return limited
}

func (o outcome) or(other outcome) outcome { return anyOf([]outcome{o, other}) }

func anyOf(all []outcome) outcome {
	var holds, fails []Condition
	var yields []yield
	for _, o := range all {
		holds = append(holds, o.holds)
		fails = append(fails, o.fails)
		yields = append(yields, o.yields...)
	}
	return outcome{holds: Or(holds...), fails: Or(fails...), yields: yields}
}
