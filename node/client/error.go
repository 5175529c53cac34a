package client

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/sysplex/sysplex/sysplex/store"
)

// Code classifies an Error.
type Code string

// The codes.
const (
	CodeInvalid         Code = "invalid"         // bad usage or input
	CodeRefused         Code = "refused"         // understood, but not possible now
	CodeUnauthenticated Code = "unauthenticated" // no valid credential
	CodeForbidden       Code = "forbidden"       // the caller's role does not allow it
	CodeNotFound        Code = "notFound"
	CodeConflict        Code = "conflict" // a condition did not hold
	CodeTooLarge        Code = "tooLarge"
	CodeNoQuorum        Code = "noQuorum"    // a change may or may not have been made
	CodeUnreachable     Code = "unreachable" // no system, or not the one that was needed, answered
	CodeInternal        Code = "internal"
)

// Error is the body of every answer that is not a success.
type Error struct {
	Code    Code   `json:"code"`
	Message string `json:"message"`
}

// Errorf makes an Error.
func Errorf(code Code, format string, args ...any) *Error {
	return &Error{code, fmt.Sprintf(format, args...)}
}

func (e *Error) Error() string { return e.Message }

// Is matches the store's errors.
func (e *Error) Is(target error) bool {
	switch target {
	case store.ErrConflict:
		return e.Code == CodeConflict
	case store.ErrTooLarge:
		return e.Code == CodeTooLarge
	case store.ErrUnavailable:
		return e.Code == CodeNoQuorum || e.Code == CodeUnreachable
	}
	return false
}

// ErrorOf is for an answer to [Client.Do]. It is nil for a success. Otherwise it reads the body and returns an *Error.
func ErrorOf(response *http.Response) error {
	if response.StatusCode < http.StatusMultipleChoices {
		return nil
	}
	data, _ := io.ReadAll(io.LimitReader(response.Body, 1<<20))
	answer := new(Error)
	if json.Unmarshal(data, answer) != nil || answer.Code == "" {
		return Errorf(CodeInternal, "%s: %s", response.Status, bytes.TrimSpace(data))
	}
	return answer
}

// CodeOf classifies any error. It is empty for nil.
func CodeOf(err error) Code {
	if known, ok := errors.AsType[*Error](err); ok {
		return known.Code
	}
	switch {
	case err == nil:
		return ""
	case errors.Is(err, store.ErrConflict):
		return CodeConflict
	case errors.Is(err, store.ErrTooLarge):
		return CodeTooLarge
	case errors.Is(err, store.ErrUnavailable):
		return CodeNoQuorum
	}
	return CodeInternal
}
