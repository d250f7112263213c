package pack

import (
	"errors"
	"fmt"
	"slices"
	"strings"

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

// Err is nil where there are no faults.
func (f Faults) Err() error {
	if len(f) == 0 {
		return nil
	}
	return f
}

// AddUnless adds a fault, once, where a condition does not hold.
func (f *Faults) AddUnless(ok bool, where *ast.Location, format string, args ...any) {
	if ok {
		return
	}
	fault := Fault{Message: fmt.Sprintf(format, args...)}
	if where != nil {
		fault.File = where.File
		fault.Line = where.Row
	}
	if !slices.Contains(*f, fault) {
		*f = append(*f, fault)
	}
}

// FaultsOf gives any error of reading or compiling a pack as faults.
func FaultsOf(err error) Faults {
	if err == nil {
		return nil
	}
	if faults, ok := errors.AsType[Faults](err); ok {
		return faults
	}
	return Faults{{Message: err.Error()}}
}
