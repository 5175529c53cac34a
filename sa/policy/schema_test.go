package policy_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/sysplex/sysplex/sa/policy"
)

var update = flag.Bool("update", false, "rewrite the published schema")

const (
	manual          = "../../docs/policy.md"
	publishedSchema = "../../docs/policy.schema.json"
)

func TestThePublishedSchemaIsCurrent(t *testing.T) {
	if *update {
		if err := os.WriteFile(publishedSchema, policy.Schema(), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if readFile(t, publishedSchema) != string(policy.Schema()) {
		t.Error("it is out of date: run go test ./sa/policy -update")
	}
}

func validator(t *testing.T) func(text string) error {
	t.Helper()
	compiler := jsonschema.NewCompiler()
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(policy.Schema()))
	if err == nil {
		err = compiler.AddResource("policy.json", document)
	}
	if err != nil {
		t.Fatal(err)
	}
	schema := compiler.MustCompile("policy.json")
	return func(text string) error {
		value, err := jsonschema.UnmarshalJSON(strings.NewReader(asJSON(t, text)))
		if err != nil {
			t.Fatal(err)
		}
		return schema.Validate(value)
	}
}

func TestTheExamplesLoadAndFitTheSchema(t *testing.T) {
	var texts []string
	for _, block := range regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(readFile(t, manual), -1) {
		texts = append(texts, block[1])
	}
	if len(texts) == 0 {
		t.Fatal("the manual has no examples")
	}
	for _, path := range soundFiles(t) {
		texts = append(texts, readFile(t, path))
	}
	validate := validator(t)
	for _, text := range texts {
		parse(t, text)
		if err := validate(text); err != nil {
			t.Errorf("%v in\n%s", err, text)
		}
	}
}

func TestTheSchemaRefusesWhatTheLoaderDoes(t *testing.T) {
	validate, sound := validator(t), readFile(t, everyKey)
	for old, wrong := range map[string]string{
		"version: 1": "version: 2", "sysplex: PLEX1": "", "pidFile:": "pidfle:", "[/usr/bin/setup]": "/usr/bin/setup", "tcp: 6379": "tcp: 0",
		"nature: server": "nature: farm", "timeout: 20s": "timeout: 20", "HasPassiveParent": "HasUncle", "SYS1: 900": "SYS1: 9000", "SIGSEGV": "SIGNOPE",
	} {
		text := strings.Replace(sound, old, wrong, 1)
		if _, err := policy.Parse("p.yaml", []byte(text)); err == nil || validate(text) == nil {
			t.Errorf("%q: the loader says %v and the schema %v", wrong, err, validate(text))
		}
	}
}

// eachKey calls visit with every fixed key in a part of the schema.
func eachKey(part any, visit func(key string)) {
	switch part := part.(type) {
	case []any:
		for _, item := range part {
			eachKey(item, visit)
		}
	case map[string]any:
		properties, _ := part["properties"].(map[string]any)
		for key := range properties {
			visit(key)
		}
		for _, value := range part {
			eachKey(value, visit)
		}
	}
}

func TestEveryKeyIsDocumentedAndTested(t *testing.T) {
	var schema any
	if err := json.Unmarshal(policy.Schema(), &schema); err != nil {
		t.Fatal(err)
	}
	page, fixture := readFile(t, manual), readFile(t, everyKey)
	eachKey(schema, func(key string) {
		if !regexp.MustCompile("`" + key + "[`:]").MatchString(page) {
			t.Errorf("%s does not describe %s", manual, key)
		}
		if !strings.Contains(fixture, key+":") {
			t.Errorf("%s does not use %s", everyKey, key)
		}
	})
}
