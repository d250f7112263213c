package filter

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
	for _, c := range all {
		if c == decisive {
			return decisive
		}
		if c != neutral && !slices.Contains(parts, string(c)) {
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

// An outcome says for which rows a piece of Rego holds, and for which it fails with an error.
type outcome struct{ holds, fails Condition }

var (
	success = outcome{True, False}
	nothing = outcome{False, False}
)

// where goes on only for the rows that meet a condition.
func where(c Condition, then func() outcome) outcome {
	if c == False {
		return nothing
	}
	o := then()
	return outcome{And(c, o.holds), And(c, o.fails)}
}

func (o outcome) or(other outcome) outcome {
	return outcome{Or(o.holds, other.holds), Or(o.fails, other.fails)}
}

func failure(c Condition) outcome { return outcome{False, c} }
