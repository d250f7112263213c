// Package problem is how a management call fails: a code for programs, and a
// sentence for people that names the cause.
package problem

import (
	"fmt"
	"net/http"

	"github.com/postern/postern/internal/decision"
)

// Code is a deciding code, or one of those below.
type Code string

// The codes that management adds to the deciding ones, and the deciding ones that it raises itself.
const (
	BadRequest    = Code(decision.BadRequest)
	Forbidden     = Code(decision.Forbidden)
	Unavailable   = Code(decision.Unavailable)
	NotFound      = Code("NOT_FOUND")
	AlreadyMember = Code("ALREADY_MEMBER")
	LastOwner     = Code("LAST_OWNER")
	Conflict      = Code("CONFLICT")
)

// Status is the code's HTTP status.
func (c Code) Status() int {
	switch c {
	case NotFound:
		return http.StatusNotFound
	case AlreadyMember, LastOwner, Conflict:
		return http.StatusConflict
	default:
		return decision.Code(c).Status()
	}
}

// Error is a failure that the caller may be told about.
type Error struct {
	Code   Code
	Detail string
}

func (e *Error) Error() string { return e.Detail }

// New returns an [Error].
func New(code Code, format string, args ...any) error {
	return &Error{Code: code, Detail: fmt.Sprintf(format, args...)}
}

// Unknown is the one answer for an id that does not exist and for one of another business.
func Unknown(what string) error { return New(NotFound, "there is no such %s", what) }
