package state

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

// ErrUnknownKind means that a key belongs to no kind of record that this release knows.
var ErrUnknownKind = errors.New("unknown kind of record")

// Decode reads the JSON form of the record that is stored under key.
func Decode(key Key, value []byte) (Record, error) {
	return decodeWith(key, func(empty Record) error { return json.Unmarshal(value, empty) })
}

func decodeWith(key Key, fill func(empty Record) error) (Record, error) {
	kind, _, _ := strings.Cut(string(key), "/")
	create, ok := kinds[kind]
	if !ok {
		return nil, fmt.Errorf("%s: %w", key, ErrUnknownKind)
	}
	record := create()
	if err := fill(record); err != nil {
		return nil, fmt.Errorf("%s: %w", key, err)
	}
	if record.Key() != key {
		return nil, fmt.Errorf("%s: holds the record of %s", key, record.Key())
	}
	return record, nil
}
