package policy

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/open-policy-agent/opa/v1/ast"
)

// Fault is one thing that is wrong with a pack.
type Fault struct {
	File    string `json:"file,omitempty"`
	Line    int    `json:"line,omitempty"`
	Message string `json:"message"`
}

func (f Fault) String() string {
	switch {
	case f.File == "":
		return f.Message
	case f.Line == 0:
		return f.File + ": " + f.Message
	}
	return fmt.Sprintf("%s:%d: %s", f.File, f.Line, f.Message)
}

// Faults is all that one run found wrong.
type Faults []Fault

func (f Faults) Error() string {
	lines := make([]string, len(f))
	for i, fault := range f {
		lines[i] = fault.String()
	}
	return strings.Join(lines, "\n")
}

func (f Faults) orNil() error {
	if len(f) == 0 {
		return nil
	}
	return f
}

func (f *Faults) unless(ok bool, where *ast.Location, format string, args ...any) {
	fault := Fault{Message: fmt.Sprintf(format, args...)}
	if where != nil {
		fault.File, fault.Line = where.File, where.Row
	}
	if !ok && !slices.Contains(*f, fault) {
		*f = append(*f, fault)
	}
}

// FaultsOf gives any error of reading or compiling a pack as faults.
func FaultsOf(err error) Faults {
	if faults, is := errors.AsType[Faults](err); is || err == nil {
		return faults
	}
	return Faults{{Message: err.Error()}}
}

// regoFaults words OPA's errors for someone who edits a pack.
func regoFaults(err error) Faults {
	all, is := errors.AsType[ast.Errors](err)
	if !is {
		return FaultsOf(err)
	}
	var f Faults
	for _, e := range all {
		message := e.Message
		if b := ast.BuiltinMap[strings.TrimPrefix(message, "undefined function ")]; b != nil && switchedOff(b) {
			message = b.Name + " is switched off: a policy cannot reach the network, files or the environment"
		}
		switch details := e.Details.(type) {
		case *ast.RefErrInvalidDetail:
			var names []string
			for _, name := range details.OneOf {
				names = append(names, strings.Trim(name.String(), `"`))
			}
			if wrong, isName := details.Ref[details.Pos].Value.(ast.String); isName && names != nil {
				message = fmt.Sprintf("there is no %v: %s", details.Ref[:details.Pos+1], suggest(string(wrong), names))
			} else {
				message += ": what stands before that key is not an object"
			}
		case *ast.UnificationErrDetail:
			message = fmt.Sprintf("%v and %v can never be equal", details.Left, details.Right)
		case *ast.ArgErrDetail:
			message += ": " + strings.Join(details.Lines(), ", ")
		}
		f.unless(false, e.Location, "%s", message)
	}
	return f
}

func near(wrong, right string) bool {
	return levenshtein.ComputeDistance(strings.ToLower(wrong), right) <= 1+len(right)/4
}

// suggest names the nearest choice, or all where none is near.
func suggest(wrong string, choices []string) string {
	distance := func(choice string) int { return levenshtein.ComputeDistance(strings.ToLower(wrong), choice) }
	if nearest := slices.MinFunc(choices, func(a, b string) int { return distance(a) - distance(b) }); near(wrong, nearest) {
		return "did you mean " + nearest + "?"
	}
	return "choose from " + strings.Join(choices, ", ")
}
