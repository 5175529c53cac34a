package nodeapi

import (
	"encoding/json"
	"net/http"

	"github.com/sysplex/sysplex/node/client"
)

// WriteError answers a request with err, in the form that client.ErrorOf reads.
func WriteError(w http.ResponseWriter, err error) {
	code := client.CodeOf(err)
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(HTTPStatus(code))
	_ = json.NewEncoder(w).Encode(client.Error{Code: code, Message: err.Error()}) // the caller has gone
}

// HTTPStatus is the status of an answer with that code.
func HTTPStatus(code client.Code) int {
	switch code {
	case client.CodeInvalid:
		return http.StatusBadRequest
	case client.CodeRefused:
		return http.StatusUnprocessableEntity
	case client.CodeUnauthenticated:
		return http.StatusUnauthorized
	case client.CodeForbidden:
		return http.StatusForbidden
	case client.CodeNotFound:
		return http.StatusNotFound
	case client.CodeConflict:
		return http.StatusConflict
	case client.CodeTooLarge:
		return http.StatusRequestEntityTooLarge
	case client.CodeNoQuorum:
		return http.StatusServiceUnavailable
	case client.CodeUnreachable:
		return http.StatusBadGateway
	}
	return http.StatusInternalServerError
}
