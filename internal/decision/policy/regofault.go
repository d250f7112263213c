package policy

import (
	"errors"
	"fmt"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy/packrego"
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
		if b := ast.BuiltinMap[strings.TrimPrefix(message, "undefined function ")]; b != nil && packrego.IsDisabled(b) {
			message = b.Name + " is switched off: a policy cannot reach the network, files or the environment"
		}
		switch details := e.Details.(type) {
		case *ast.RefErrInvalidDetail:
			var names []string
			for _, name := range details.OneOf {
				names = append(names, strings.Trim(name.String(), `"`))
			}
			if wrong, isName := details.Ref[details.Pos].Value.(ast.String); isName && names != nil {
				message = fmt.Sprintf("there is no %v: %s", details.Ref[:details.Pos+1], pack.Suggest(string(wrong), names))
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
