package api

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/sysplex/sysplex/internal/nodeapi"
	"github.com/sysplex/sysplex/internal/nodeapi/wire"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/command"
)

const (
	maxRequestBytes = 2 << 20
	// writeTimeout drops a caller that has stopped reading.
	writeTimeout = 30 * time.Second
)

func invalid(format string, args ...any) error {
	return client.Errorf(client.CodeInvalid, format, args...)
}

func readBody(r *http.Request, limit int64) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r.Body, limit+1))
	if err != nil {
		return nil, invalid("cannot read the request: %v", err)
	}
	if int64(len(data)) > limit {
		return nil, client.Errorf(client.CodeTooLarge, "the request is larger than %d bytes", limit)
	}
	return data, nil
}

// Decode reads a request. It refuses a field that it does not know: a misspelt "dryRun" must not become a real change.
func Decode[T any](r *http.Request, limit int64) (T, error) {
	var value T
	data, err := readBody(r, limit)
	if err != nil {
		return value, err
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&value); err != nil {
		return value, invalid("the request is not the JSON that this route takes: %v", err)
	}
	if decoder.More() {
		return value, invalid("the request has more than one JSON value")
	}
	return value, nil
}

// Answer sends a value as JSON.
func Answer(w http.ResponseWriter, value any) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	_ = send(w, data) // nobody is left to tell
	return nil
}

func send(w http.ResponseWriter, data []byte) error {
	if err := http.NewResponseController(w).SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
		return err
	}
	_, err := w.Write(append(data, '\n'))
	return err
}

// listOf keeps an empty list from becoming null.
func listOf[T any](items []T) []T { return append([]T{}, items...) }

func writeError(w http.ResponseWriter, r *http.Request, err error) {
	switch {
	case errors.Is(err, command.ErrUsage):
		err = invalid("%v", err)
	case errors.Is(err, command.ErrRefused):
		err = client.Errorf(client.CodeRefused, "%v", err)
	}
	if client.CodeOf(err) == client.CodeUnauthenticated {
		w.Header().Set("WWW-Authenticate", `Basic realm="sysplex"`)
	}
	if strings.HasPrefix(r.URL.Path, "/zosmf/") {
		writeZosmfError(w, err)
		return
	}
	nodeapi.WriteError(w, err)
}

// stream is an answer of one JSON value a line. Its context ends when the caller goes or loses its
// credential, or the node stops.
type stream struct {
	context.Context
	end context.CancelFunc
	w   http.ResponseWriter
}

func (s *server) openStream(w http.ResponseWriter, r *http.Request) *stream {
	ctx, end := s.whileServing(r.Context())
	w.Header().Set("Content-Type", wire.StreamType)
	w.WriteHeader(http.StatusOK)
	if http.NewResponseController(w).Flush() != nil {
		end()
	}
	if id := nodeapi.Caller(r).Credential; id != "" {
		go func() {
			s.credentials.awaitEnd(ctx, id)
			end()
		}()
	}
	return &stream{ctx, end, w}
}

func (s *server) whileServing(parent context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(parent)
	release := context.AfterFunc(s.lifetime, cancel)
	return ctx, func() {
		release()
		cancel()
	}
}

// send ends the stream if the value cannot be delivered.
func (out *stream) send(value any) {
	data, err := json.Marshal(value)
	if err != nil || out.Err() != nil || send(out.w, data) != nil || http.NewResponseController(out.w).Flush() != nil {
		out.end()
	}
}

// sleep tells whether ctx outlasted the time.
func sleep(ctx context.Context, length time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(length):
	}
	return ctx.Err() == nil
}

func timeParameter(r *http.Request, name string) (time.Time, error) {
	text := r.URL.Query().Get(name)
	if text == "" {
		return time.Time{}, nil
	}
	moment, err := time.Parse(time.RFC3339Nano, text)
	if err != nil {
		return moment, invalid("%s needs a time such as 2006-01-02T15:04:05Z, not %q", name, text)
	}
	return moment, nil
}

func intParameter(r *http.Request, name string) (int, error) {
	text := r.URL.Query().Get(name)
	n, err := strconv.Atoi(cmp.Or(text, "0"))
	if err != nil {
		return 0, invalid("%s needs a number, not %q", name, text)
	}
	return n, nil
}
