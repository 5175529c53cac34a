package state

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"

	jsonv2 "github.com/go-json-experiment/json" // Go 1.27's encoding/json/v2, which reads in one pass
	"github.com/go-json-experiment/json/jsontext"

	"github.com/sysplex/sysplex/sa/policy"
)

const savedFormat = 1

type saved[Records map[Key]Record | recordList] struct {
	Format        int            `json:"format"`
	Time          time.Time      `json:"time"`
	PolicyVersion int            `json:"policyVersion"`
	Policy        *policy.Policy `json:"policy"`
	Systems       []System       `json:"systems"`
	Records       Records        `json:"records"`
}

// Save writes the state, as of now, as a JSON document.
func (s *State) Save(now time.Time) ([]byte, error) {
	document := saved[map[Key]Record]{savedFormat, now, s.PolicyVersion, s.Policy, s.Systems, map[Key]Record{}}
	for _, record := range s.Records() {
		document.Records[record.Key()] = record
	}
	return json.Marshal(document)
}

// Load reads what Save wrote.
func Load(data []byte) (*State, time.Time, error) {
	var document saved[recordList]
	err := jsonv2.Unmarshal(data, &document, jsonv2.MatchCaseInsensitiveNames(true), jsonv2.WithUnmarshalers(sharingShutdowns()))
	if err != nil {
		document.Format = formatOf(data) // The reading may have ended before it.
	}
	switch {
	case document.Format > savedFormat:
		return nil, time.Time{}, fmt.Errorf("the saved state has format %d, and this release reads up to %d: use a newer release", document.Format, savedFormat)
	case err != nil && document.Format < 1:
		return nil, time.Time{}, fmt.Errorf("not a saved state: %w", err)
	case err != nil:
		return nil, time.Time{}, fmt.Errorf("damaged saved state: %w", err)
	case document.Format < 1 || document.Policy == nil:
		return nil, time.Time{}, errors.New("not a saved state: it has no format or no policy")
	}
	if err := document.Policy.Intact(); err != nil {
		return nil, time.Time{}, fmt.Errorf("damaged saved state: %w", err)
	}
	s := New(document.Policy, document.Systems)
	s.PolicyVersion = document.PolicyVersion
	for _, record := range document.Records {
		record.putIn(s)
	}
	return s, document.Time, nil
}

// formatOf is 0 for what is not a JSON object with a format.
func formatOf(data []byte) int {
	var header struct{ Format int }
	_ = json.Unmarshal(data, &header)
	return header.Format
}

// recordList is read from an object in which each key tells the type of its value.
type recordList []Record

func (l *recordList) UnmarshalJSONFrom(decoder *jsontext.Decoder) error {
	switch opening, err := decoder.ReadToken(); {
	case err != nil || opening.Kind() == 'n':
		return err
	case opening.Kind() != '{':
		return errors.New("the records are not an object")
	}
	for decoder.PeekKind() != '}' {
		key, err := decoder.ReadToken()
		if err != nil {
			return err
		}
		record, err := decodeWith(Key(key.String()), func(empty Record) error { return jsonv2.UnmarshalDecode(decoder, empty) })
		if err != nil {
			return err
		}
		*l = append(*l, record)
	}
	_, err := decoder.ReadToken()
	return err
}

// sharingShutdowns reads equal shutdown passes once. They are nearly half of a policy, and few applications have their own.
func sharingShutdowns() *jsonv2.Unmarshalers {
	known := map[string]policy.Shutdown{}
	return jsonv2.UnmarshalFunc(func(text []byte, shutdown *policy.Shutdown) error {
		var ok bool
		if *shutdown, ok = known[string(text)]; ok {
			return nil
		}
		err := jsonv2.Unmarshal(text, shutdown, jsonv2.MatchCaseInsensitiveNames(true))
		known[string(text)] = *shutdown
		return err
	})
}
