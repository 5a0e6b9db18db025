// Package sqlerr is the one kind of error that a client sees: PostgreSQL's
// SQLSTATE, a message, and the optional fields of an ErrorResponse.
package sqlerr

import (
	"errors"
	"fmt"
	"strings"
)

// Error is an error or a notice for a client.
type Error struct {
	Code    Code
	Message string
	Detail  string
	Hint    string
	// Where says what was being done, such as the line of a COPY.
	Where string
	// Position counts characters of the query text from 1; 0 is no position.
	Position int
	// Schema, Table, Column and Constraint name the object that a row violated.
	Schema, Table, Column, Constraint string
	// Routine names the PostgreSQL function that raises the error, where drivers go by that.
	Routine string
}

// New returns an error with a formatted message.
func New(code Code, format string, args ...any) *Error {
	return &Error{Code: code, Message: sprintf(format, args...)}
}

// maxQuoted is the most bytes of a string that a message repeats. An error about
// a huge value would otherwise take several times its memory.
const maxQuoted = 1 << 16

func sprintf(format string, args ...any) string {
	for i, arg := range args {
		if s, ok := arg.(string); ok && len(s) > maxQuoted {
			args[i] = strings.ToValidUTF8(s[:maxQuoted], "") + "..."
		}
	}
	return fmt.Sprintf(format, args...)
}

// Unsupported returns the error for a feature that dilidb does not have.
func Unsupported(feature string) *Error {
	return New(FeatureNotSupported, "%s is not supported", feature)
}

// From returns a copy of the Error in err's chain, which the caller may add
// to. An error from anywhere else becomes an internal error.
func From(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		clone := *e
		return &clone
	}
	return New(InternalError, "%v", err)
}

// Is reports whether err carries code.
func Is(err error, code Code) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.Code == code
}

func (e *Error) Error() string { return e.Message }

// WithDetail sets the detail and returns e.
func (e *Error) WithDetail(format string, args ...any) *Error {
	e.Detail = sprintf(format, args...)
	return e
}

// WithHint sets the hint and returns e.
func (e *Error) WithHint(format string, args ...any) *Error {
	e.Hint = fmt.Sprintf(format, args...)
	return e
}
