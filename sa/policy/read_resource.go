package policy

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sysplex/sysplex/internal/document"
	"github.com/sysplex/sysplex/internal/nearest"
)

// draft is what is read of an application or group before its references are resolved.
type draft struct {
	line  int
	given keyLines
	// unsound is set if reading found a mistake. Checks that would only echo it are left out.
	unsound       bool
	systems       []located[System]
	relationships []relationshipDraft
}

// lineOf returns the line of a key, or that of the resource's name.
func (d *draft) lineOf(key string) int { return cmp.Or(d.given[key], d.line) }

type relationshipDraft struct {
	Relationship
	written mention
	line    int
}

// resourceFields are the keys that applications and groups share.
func resourceFields[T any](parts func(*T) (*Resource, *draft)) []field[T] {
	resource := func(t *T) *Resource { r, _ := parts(t); return r }
	drafted := func(t *T) *draft { _, d := parts(t); return d }
	description := scalar(textSchema, func(text string) (string, error) { return oneLine(strings.Join(strings.Fields(text), " ")) })
	return []field[T]{
		key("description", "What it is, for people.", orBlank(description), func(t *T) *string { return &resource(t).Description }),
		key("systems", "The systems that it may run on. Default: all.", nonEmpty(setOf(nameForm[System]())),
			func(t *T) *[]located[System] { return &drafted(t).systems }),
		key("desired", "What is wanted of it while nothing votes. Default: always.", choice[Availability]("always", "onDemand", "asIs"),
			func(t *T) *Availability { return &resource(t).Desired }),
		key("schedule", "The service period that starts and stops it.", nameForm[Name](), func(t *T) *Name { return &resource(t).Schedule }),
		key("relationships", "What it depends on, each as \"- HasParent: NAME/APL/=\".", relationshipsForm(),
			func(t *T) *[]relationshipDraft { return &drafted(t).relationships }),
	}
}

// relationshipsForm adds to the relationships that a class gave.
func relationshipsForm() form[[]relationshipDraft] {
	supporters := oneOrMore(withLine(mentionForm()))
	conditions := slices.Sorted(maps.Keys(Conditions()))
	names := fmt.Sprintf("^(HasParent|HasPassiveParent|(MakeAvailable|MakeUnavailable|ForceDown)(/(%s))?(/Active|/Passive)?)$", strings.Join(spell(conditions), "|"))
	parseKey := func(text string) (relationshipKey, error) { return parseRelationship(text, conditions) }
	item := entriesOf(parseKey, supporters)
	item.schema.PropertyNames = &schema{Pattern: names}
	list := listOf(item)
	return form[[]relationshipDraft]{list.schema, func(r *reader, n *document.Node, into *[]relationshipDraft) bool {
		var items [][]entry[relationshipKey, []located[mention]]
		ok := list.read(r, n, &items)
		*into = slices.Clip(*into)
		for _, e := range slices.Concat(items...) {
			for _, written := range e.value {
				*into = append(*into, relationshipDraft{Relationship: Relationship(e.key), written: written.value, line: written.line})
			}
		}
		return ok
	}}
}

var (
	relationshipKinds = []RelationshipKind{HasParent, HasPassiveParent, MakeAvailable, MakeUnavailable, ForceDown}
	defaultConditions = map[RelationshipKind]Condition{MakeAvailable: "WhenAvailable", MakeUnavailable: "WhenDown", ForceDown: "WhenObservedDown"}
)

// relationshipKey is a relationship that has no supporter yet.
type relationshipKey Relationship

func (k relationshipKey) String() string { return Relationship(k).label() }

// parseRelationship reads Kind[/Condition][/Active|/Passive].
func parseRelationship(text string, conditions []Condition) (rel relationshipKey, err error) {
	parts := strings.Split(text, "/")
	if rel.Kind, err = knownWord("relationship", parts[0], relationshipKinds); err != nil {
		return rel, err
	}
	rel.Condition, parts = defaultConditions[rel.Kind], parts[1:]
	if len(parts) > 0 && rel.Condition == "" {
		return rel, fmt.Errorf("%s takes no condition or suffix; use HasParent, HasPassiveParent or MakeAvailable/Condition", rel.Kind)
	}
	if last := len(parts) - 1; last >= 0 {
		if index, err := wordIndex(parts[last], []string{"Active", "Passive"}); err == nil {
			// ForceDown never votes on its supporter, so there the suffix changes nothing.
			rel.Passive, parts = index == 1 && rel.Kind != ForceDown, parts[:last]
		}
	}
	switch len(parts) {
	case 0:
	case 1:
		rel.Condition, err = knownWord("condition", parts[0], conditions)
	default:
		err = fmt.Errorf("%s is not Kind/Condition or Kind/Condition/Passive", quote(text))
	}
	return rel, err
}

func knownWord[S ~string](what, text string, known []S) (S, error) {
	for _, word := range known {
		if strings.EqualFold(string(word), strings.TrimSpace(text)) {
			return word, nil
		}
	}
	best, _ := nearest.Word(text, slices.Values(known))
	return "", fmt.Errorf("unknown %s %s; the nearest known one is %s", what, quote(text), best)
}
