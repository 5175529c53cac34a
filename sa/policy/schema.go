package policy

import "encoding/json"

// schema is the part of JSON Schema that the forms need.
type schema struct {
	Dialect              string            `json:"$schema,omitempty"`
	Ref                  string            `json:"$ref,omitempty"`
	Title                string            `json:"title,omitempty"`
	Description          string            `json:"description,omitempty"`
	Type                 types             `json:"type,omitempty"`
	Enum                 []string          `json:"enum,omitempty"`
	Pattern              string            `json:"pattern,omitempty"`
	Minimum              *int              `json:"minimum,omitempty"`
	Maximum              *int              `json:"maximum,omitempty"`
	Items                *schema           `json:"items,omitempty"`
	MinItems             int               `json:"minItems,omitempty"`
	AnyOf                []schema          `json:"anyOf,omitempty"`
	Required             []string          `json:"required,omitempty"`
	Properties           map[string]schema `json:"properties,omitempty"`
	PropertyNames        *schema           `json:"propertyNames,omitempty"`
	AdditionalProperties *schema           `json:"additionalProperties,omitempty"`
	Definitions          map[string]schema `json:"definitions,omitempty"`
	// Closed allows no keys but the Properties.
	Closed bool `json:"-"`
}

type types []string

func (t types) MarshalJSON() ([]byte, error) {
	if len(t) == 1 {
		return json.Marshal(t[0])
	}
	return json.Marshal([]string(t))
}

func (s schema) MarshalJSON() ([]byte, error) {
	type plain schema
	if !s.Closed {
		return json.Marshal(plain(s))
	}
	return json.Marshal(struct {
		plain
		AdditionalProperties bool `json:"additionalProperties"`
	}{plain: plain(s)})
}

// Schema returns the JSON Schema of policy files, for editors. It knows the usual spelling of each key and
// word, and the shape of each value; Parse accepts other letter cases and checks much more.
func Schema() []byte {
	s := fileForm().schema
	s.Dialect, s.Title = "http://json-schema.org/draft-07/schema#", "sysplex policy"
	s.Definitions = map[string]schema{"application": applicationForm().schema}
	encoded, err := json.MarshalIndent(s, "", "  ")
	if err != nil {
		panic(err) // every field is plain data
	}
	return append(encoded, '\n')
}
