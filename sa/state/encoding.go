package state

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/sysplex/sysplex/sa/policy"
)

// ErrUnknownKind means that a key belongs to no kind of record that this release knows.
var ErrUnknownKind = errors.New("unknown kind of record")

// Decode reads the JSON form of the record that is stored under key.
func Decode(key Key, value []byte) (Record, error) {
	kind, _, _ := strings.Cut(string(key), "/")
	create, ok := kinds[kind]
	if !ok {
		return nil, fmt.Errorf("%s: %w", key, ErrUnknownKind)
	}
	record := create()
	if err := json.Unmarshal(value, record); err != nil {
		return nil, fmt.Errorf("%s: %w", key, err)
	}
	if record.Key() != key {
		return nil, fmt.Errorf("%s: holds the record of %s", key, record.Key())
	}
	return record, nil
}

const savedFormat = 1

type saved[R any] struct {
	Format        int            `json:"format"`
	Time          time.Time      `json:"time"`
	PolicyVersion int            `json:"policyVersion"`
	Policy        *policy.Policy `json:"policy"`
	Systems       []System       `json:"systems"`
	Records       map[Key]R      `json:"records"`
}

// Save writes the state, as of now, as a JSON document.
func (s *State) Save(now time.Time) ([]byte, error) {
	document := saved[Record]{savedFormat, now, s.PolicyVersion, s.Policy, s.Systems, map[Key]Record{}}
	for _, record := range s.Records() {
		document.Records[record.Key()] = record
	}
	return json.Marshal(document)
}

// Load reads what Save wrote.
func Load(data []byte) (*State, time.Time, error) {
	var document saved[json.RawMessage]
	err := json.Unmarshal(data, &document)
	switch {
	case document.Format > savedFormat:
		return nil, time.Time{}, fmt.Errorf("the saved state has format %d, and this release reads up to %d: use a newer release", document.Format, savedFormat)
	case err != nil:
		return nil, time.Time{}, fmt.Errorf("not a saved state: %w", err)
	case document.Format < 1 || document.Policy == nil:
		return nil, time.Time{}, errors.New("not a saved state: it has no format or no policy")
	}
	if err := document.Policy.Intact(); err != nil {
		return nil, time.Time{}, fmt.Errorf("damaged saved state: %w", err)
	}
	s := New(document.Policy, document.Systems)
	s.PolicyVersion = document.PolicyVersion
	for key, value := range document.Records {
		record, err := Decode(key, value)
		if err != nil {
			return nil, time.Time{}, fmt.Errorf("damaged saved state: %w", err)
		}
		record.putIn(s)
	}
	return s, document.Time, nil
}
