package wire

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"time"

	"github.com/sysplex/sysplex/sysplex/store"
)

// StreamType is the media type of an answer with one JSON value a line.
const StreamType = "application/x-ndjson"

// Follow passes on the lines of a JSON stream, and opens it again whenever it breaks,
// until ctx ends, each fails or the sysplex refuses.
func Follow[T any](ctx context.Context, open func() (io.ReadCloser, error), each func(T) error) error {
	for {
		body, err := open()
		if err == nil {
			err = readStream(body, each)
			body.Close()
			if err != nil {
				return err
			}
		} else if ctx.Err() == nil && !errors.Is(err, store.ErrUnavailable) {
			return err
		}
		if err := Pause(ctx); err != nil {
			return err
		}
	}
}

// Pause comes before another attempt.
func Pause(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(100 * time.Millisecond):
		return nil
	}
}

// readStream returns nil when the stream ends or breaks.
func readStream[T any](body io.Reader, each func(T) error) error {
	decoder := json.NewDecoder(body)
	for {
		var item T
		if decoder.Decode(&item) != nil {
			return nil
		}
		if err := each(item); err != nil {
			return err
		}
	}
}
