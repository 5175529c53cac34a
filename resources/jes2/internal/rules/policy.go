// Package rules reads and applies JES2 policies: rules in JSON that change or refuse jobs as they are converted.
package rules

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/sysplex/sysplex/internal/textfile"
	"github.com/sysplex/sysplex/resources/jes2/internal/jcl"
)

// Limits of a policy.
const (
	// MaxFileBytes leaves room for a policy of maxBytes in UTF-32.
	MaxFileBytes       = 4 * maxBytes
	maxBytes           = 24 << 10
	maxExpressionBytes = 1 << 10
	maxNesting         = 32
)

// Type is the only type of policy.
const Type = "JobConversion"

// Policy is ready to be applied.
type Policy struct {
	Name string
	// Source is the policy in a form that Parse reads again.
	Source      string
	definitions []definition
}

type definition struct {
	condition expression
	actions   []action
}

// action changes the job or the verdict, and tells whether the policy goes on.
type action func(*subject, *Verdict) (bool, error)

type document struct {
	Name        string `json:"policyName"`
	Version     int    `json:"policyVersion"`
	Type        string `json:"policyType"`
	Definitions []struct {
		Condition string           `json:"condition"`
		Actions   []actionDocument `json:"actions"`
	} `json:"definitions"`
}

type actionDocument struct {
	Action    string `json:"action"`
	Attribute string `json:"attribute,omitempty"`
	Value     string `json:"value,omitempty"`
	Message   string `json:"message,omitempty"`
}

// Parse reads a policy file.
func Parse(file []byte) (*Policy, error) {
	doc, source, err := decode(file)
	if err != nil {
		return nil, err
	}
	p := &Policy{Name: text(doc.Name).word(), Source: source}
	switch err := jcl.CheckName("policyName", p.Name); {
	case err != nil:
		return nil, err
	case doc.Version != 1:
		return nil, fmt.Errorf("policyVersion %d is not supported: write 1", doc.Version)
	case text(doc.Type).word() != text(Type).word():
		return nil, fmt.Errorf("policyType %.40q is not supported: write %s", doc.Type, Type)
	case len(doc.Definitions) == 0:
		return nil, errors.New("the policy has no definitions")
	}
	for i, written := range doc.Definitions {
		var d definition
		if d.condition, err = compile(written.Condition); err != nil {
			return nil, fmt.Errorf("definition %d, condition: %w", i+1, err)
		}
		for j, a := range written.Actions {
			compiled, err := a.compile()
			if err != nil {
				return nil, fmt.Errorf("definition %d, action %d: %w", i+1, j+1, err)
			}
			d.actions = append(d.actions, compiled)
		}
		p.definitions = append(p.definitions, d)
	}
	return p, nil
}

func decode(file []byte) (doc document, source string, err error) {
	if len(file) > MaxFileBytes {
		return doc, "", errTooLarge
	}
	content, err := textfile.Decode(file)
	if err != nil {
		return doc, "", err
	}
	if strings.TrimSpace(content) == "" {
		return doc, "", errors.New("the file is empty")
	}
	decoder := json.NewDecoder(strings.NewReader(content))
	decoder.DisallowUnknownFields()
	err = decoder.Decode(&doc)
	if syntax, found := errors.AsType[*json.SyntaxError](err); found {
		return doc, "", fmt.Errorf("line %d: %w", 1+strings.Count(content[:min(int(syntax.Offset), len(content))], "\n"), err)
	}
	if mistyped, found := errors.AsType[*json.UnmarshalTypeError](err); found {
		return doc, "", fmt.Errorf("%q cannot be a JSON %s", mistyped.Field, mistyped.Value)
	}
	if err != nil {
		return doc, "", fmt.Errorf("the policy is not as expected: %s", strings.TrimPrefix(err.Error(), "json: "))
	}
	if strings.TrimSpace(content[decoder.InputOffset():]) != "" {
		return doc, "", errors.New("text follows the policy's closing brace")
	}
	compact, err := json.Marshal(doc)
	if len(compact) > maxBytes {
		err = errTooLarge
	}
	return doc, string(compact), err
}

var errTooLarge = fmt.Errorf("a policy cannot be larger than %d KiB", maxBytes>>10)

func (a actionDocument) compile() (action, error) {
	name := text(a.Action).word()
	modifies, speaks := name == "MODIFYJOB", name == "SENDMESSAGE" || name == "LOGMESSAGE"
	switch {
	case !modifies && !speaks && name != "HOLDJOB" && name != "CANCELJOB" && name != "LEAVE":
		return nil, fmt.Errorf("the action %.40q is not supported", a.Action)
	case !modifies && a.Attribute+a.Value != "":
		return nil, fmt.Errorf("%s takes no attribute or value", a.Action)
	case !speaks && a.Message != "":
		return nil, fmt.Errorf("%s takes no message", a.Action)
	case modifies:
		return a.modification()
	case speaks:
		message, err := compile(a.Message)
		return func(s *subject, v *Verdict) (bool, error) {
			said, err := evaluate[text](message, s)
			v.Messages = append(v.Messages, Message{string(said), name == "SENDMESSAGE"})
			return true, err
		}, err
	}
	return func(s *subject, v *Verdict) (bool, error) {
		s.job.Hold = s.job.Hold || name == "HOLDJOB"
		v.Cancelled = name == "CANCELJOB"
		return name == "HOLDJOB", nil
	}, nil
}

func (a actionDocument) modification() (action, error) {
	set := attributes[text(a.Attribute).word()].set
	if set == nil {
		return nil, fmt.Errorf("the attribute %.40q cannot be modified: only JobClass, JobPrty and SYSAFF can", a.Attribute)
	}
	compute, err := compile(a.Value)
	return func(s *subject, _ *Verdict) (bool, error) {
		v, err := compute(s)
		if err != nil {
			return false, err
		}
		return true, set(s, v)
	}, err
}

// Message is a policy's word for the job's log and, if Console is set, the system log.
type Message struct {
	Text    string `json:"text"`
	Console bool   `json:"console,omitempty"`
}

// Verdict is what a policy did, other than change the job.
type Verdict struct {
	Messages  []Message
	Cancelled bool
}

// Apply runs the policy on a job that owner submitted on a member. If it fails, the job is unchanged.
func (p *Policy) Apply(job *jcl.Job, owner, member string) (Verdict, error) {
	s := subject{*job, owner, member}
	var verdict Verdict
	goOn := true
	for i := 0; goOn && i < len(p.definitions); i++ {
		d := p.definitions[i]
		applies, err := evaluate[truth](d.condition, &s)
		for j := 0; err == nil && bool(applies) && goOn && j < len(d.actions); j++ {
			goOn, err = d.actions[j](&s, &verdict)
		}
		if err != nil {
			return Verdict{}, fmt.Errorf("definition %d: %w", i+1, err)
		}
	}
	*job = s.job
	return verdict, nil
}
