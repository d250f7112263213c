package policy

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/postern/postern/internal/decision/pack"
)

// regoFaults words OPA's errors for someone who edits a pack.
func regoFaults(err error) pack.Faults {
	all, is := errors.AsType[ast.Errors](err)
	if !is {
		return pack.FaultsOf(err)
	}
	var f pack.Faults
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
		f.AddUnless(false, e.Location, "%s", message)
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
