// Package record writes and reads JSON objects that carry the number of their format.
package record

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/sysplex/sysplex/sysplex/store"
)

const format = 1

// ErrNewer means that a later release wrote the data.
var ErrNewer = errors.New("written by a newer release: upgrade this system")

// CheckFormat refuses a format that is later than the latest that this release knows.
func CheckFormat(found, known uint64) error {
	switch {
	case found > known:
		return fmt.Errorf("%w (it has format %d, and this release reads up to %d)", ErrNewer, found, known)
	case found == 0:
		return errors.New("it has no format number")
	}
	return nil
}

// Encode returns the JSON of a struct that has at least one field, with the format added.
func Encode[T any](value T) []byte {
	object, err := json.Marshal(value)
	if err != nil {
		panic(err) // Only a type that JSON cannot express gets here.
	}
	return append(fmt.Appendf(nil, `{"format":%d,`, format), object[1:]...)
}

// Decode reads what Encode wrote. Errors begin with name.
func Decode[T any](name string, data []byte) (T, error) {
	var value T
	var header struct {
		Format uint64 `json:"format"`
	}
	err := json.Unmarshal(data, &header)
	if err == nil {
		err = CheckFormat(header.Format, format)
	}
	if err == nil {
		err = json.Unmarshal(data, &value)
	}
	if err != nil {
		return value, fmt.Errorf("%s: %w", name, err)
	}
	return value, nil
}

// DecodeAll decodes the value of each entry.
func DecodeAll[T any](entries []store.Entry) ([]T, error) {
	values := make([]T, 0, len(entries))
	for _, entry := range entries {
		value, err := Decode[T](entry.Key, entry.Value)
		if err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	return values, nil
}
