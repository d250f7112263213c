// Package problem is how a management call fails: a code for programs, and a
// sentence for people that names the cause.
package problem

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/platform/limit"
)

// Code is a [decision.Code], or one of those below.
type Code string

// The codes that management adds to those of decisions, and those of decisions that it raises itself.
const (
	BadRequest     = Code(decision.BadRequest)
	Forbidden      = Code(decision.Forbidden)
	Unavailable    = Code(decision.Unavailable)
	NotFound       = Code("NOT_FOUND")
	AlreadyMember  = Code("ALREADY_MEMBER")
	LastOwner      = Code("LAST_OWNER")
	Conflict       = Code("CONFLICT")
	PlanRequired   = Code(decision.PlanRequired)
	AlreadyInvited = Code("ALREADY_INVITED")
	SeatLimit      = Code("SEAT_LIMIT")
	TokenInvalid   = Code("TOKEN_INVALID")
	TokenExpired   = Code("TOKEN_EXPIRED")
	TokenUsed      = Code("TOKEN_USED")
	EmailMismatch  = Code("EMAIL_MISMATCH")
	RateLimited    = Code("RATE_LIMITED")
)

// Status is the code's HTTP status.
func (c Code) Status() int {
	switch c {
	case NotFound, TokenInvalid:
		return http.StatusNotFound
	case AlreadyMember, AlreadyInvited, SeatLimit, LastOwner, TokenUsed, Conflict:
		return http.StatusConflict
	case TokenExpired:
		return http.StatusGone
	case EmailMismatch:
		return http.StatusForbidden
	case RateLimited:
		return http.StatusTooManyRequests
	default:
		return decision.Code(c).Status()
	}
}

// Error is a failure that the caller may be told about.
type Error struct {
	Code       Code
	Detail     string
	RetryAfter time.Duration // zero where waiting does not help
}

// Error is the sentence for people.
func (e *Error) Error() string { return e.Detail }

// New returns an [Error].
func New(code Code, format string, args ...any) error {
	return &Error{Code: code, Detail: fmt.Sprintf(format, args...)}
}

// Unknown is the one answer for an id that does not exist and for one of another business.
func Unknown(what string) error { return New(NotFound, "there is no such %s", what) }

// Limited is the error for a rate that asks for a wait, and nil if it asks for none.
func Limited(rate limit.Rate, wait time.Duration) error {
	if wait <= 0 {
		return nil
	}
	detail := fmt.Sprintf("the limit of %d %s in %.0f minutes is reached: try again in %v", rate.Count, rate.Name, rate.Per.Minutes(), wait.Round(time.Second))
	return &Error{Code: RateLimited, Detail: detail, RetryAfter: wait}
}

// Is reports whether err is an [Error] with one of the codes.
func Is(err error, codes ...Code) bool {
	known, ok := errors.AsType[*Error](err)
	return ok && slices.Contains(codes, known.Code)
}
