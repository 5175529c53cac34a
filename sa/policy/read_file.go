package policy

import (
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sysplex/sysplex/internal/document"
)

// fileDraft is a policy file as it was read. Classes and applications wait until every class is known.
type fileDraft struct {
	version         int
	sysplex         string
	vipaRange       []located[netip.Prefix]
	vipaRangeSound  bool
	classes         []entry[Name, *document.Node]
	applications    []entry[Name, *document.Node]
	groups          []entry[Name, groupDraft]
	schedules       []entry[Name, Schedule]
	fencingRequired bool
	fenceDevices    []entry[System, FenceDevice]
}

var fileForm = sync.OnceValue(func() form[fileDraft] {
	type file = fileDraft
	one := 1
	version := scalar(schema{Type: types{"integer"}, Minimum: &one, Maximum: &one}, func(text string) (int, error) {
		if number, err := wholeNumber(text); err != nil || number != 1 {
			return 0, fmt.Errorf("%s is not a version of the format that this release reads; it reads 1", quote(text))
		}
		return 1, nil
	})
	application := deferred(schema{Ref: "#/definitions/application"})
	vipaRange := key("viparange", "The addresses that applications may claim. Default: any.", setOf(scalar(stringSchema, parseVIPARange)),
		func(f *file) *[]located[netip.Prefix] { return &f.vipaRange })
	vipaRange.form = noting(vipaRange.form, func(f *file, sound bool) { f.vipaRangeSound = sound })
	fencing := object(nil,
		key("required", "Hold back a takeover until the lost system is confirmed down.", boolean(), func(f *file) *bool { return &f.fencingRequired }),
		key("devices", "The fence agent of each system.", entriesOf(ParseSystem, fenceDeviceForm()), func(f *file) *[]entry[System, FenceDevice] { return &f.fenceDevices }),
	)
	return object(nil,
		key("version", "The version of this format: 1.", version, func(f *file) *int { return &f.version }),
		required(key("sysplex", "The name of the sysplex.", nameForm[string](), func(f *file) *string { return &f.sysplex })),
		vipaRange,
		key("classes", "Keys that applications share, by the name of the class.", entriesOf(parseName[Name], application),
			func(f *file) *[]entry[Name, *document.Node] { return &f.classes }),
		key("applications", "What runs, by name.", entriesOf(parseResourceName, application), func(f *file) *[]entry[Name, *document.Node] { return &f.applications }),
		key("groups", "Sets of applications or other groups, by name.", entriesOf(parseResourceName, groupForm()),
			func(f *file) *[]entry[Name, groupDraft] { return &f.groups }),
		key("schedules", "Service periods, by name.", entriesOf(parseName[Name], scheduleForm()), func(f *file) *[]entry[Name, Schedule] { return &f.schedules }),
		key("fencing", "How a lost system is made certainly dead.", fencing, func(f *file) *file { return f }),
	)
})

func fenceDeviceForm() form[FenceDevice] {
	agent := patterned(`^(/.+|[A-Za-z0-9_][A-Za-z0-9_.-]*)$`, "the name of a fence agent, such as fence_ipmilan, or an absolute path")
	// The agent reads name=value lines, so a line end in either would smuggle in another option.
	option := func(text string) (string, error) {
		if strings.EqualFold(text, "action") {
			return "", errors.New("the action is set by the node")
		}
		return variableName(text)
	}
	return startingFrom(FenceDevice{Timeout: Duration(time.Minute)}, object(nil,
		required(key("agent", "The fence agent, such as fence_ipmilan.", agent, func(d *FenceDevice) *string { return &d.Agent })),
		key("options", "What the agent reads from its input.", variables(option, scalar(textSchema, oneLine)), func(d *FenceDevice) *map[string]string { return &d.Options }),
		key("timeout", "How long it may take. Default: 1m.", duration(10*time.Millisecond), func(d *FenceDevice) *Duration { return &d.Timeout }),
	))
}

var sharedApplicationForm = sync.OnceValue(applicationForm)

// classReader reads applications over their classes, and each class once over its own.
type classReader struct {
	*report
	unread map[Name]entry[Name, *document.Node]
	read   map[Name]*applicationDraft
	// chain has the classes that are waiting for their own class to be read.
	chain []Name
}

// readApplications returns false if the classes expand beyond the limit.
func readApplications(r *report, file *fileDraft) ([]*applicationDraft, bool) {
	c := classReader{report: r, unread: map[Name]entry[Name, *document.Node]{}, read: map[Name]*applicationDraft{}}
	for _, class := range file.classes {
		c.unread[class.key] = class
	}
	weight := 0
	affordable := func(a *applicationDraft) bool {
		if weight += a.weight; weight > document.MaxWeight {
			r.add(a.line, "with its classes expanded the policy is over the limit of %d MiB", document.MaxWeight>>20)
			return false
		}
		return true
	}
	for _, class := range file.classes {
		if !affordable(c.class(class.key, class.line)) {
			return nil, false
		}
	}
	applications := make([]*applicationDraft, len(file.applications))
	for i, application := range file.applications {
		if applications[i] = c.overClass("applications", application); !affordable(applications[i]) {
			return nil, false
		}
	}
	return applications, true
}

// class returns the class that is named on a line, or unsound defaults if it cannot be had.
func (c *classReader) class(name Name, line int) *applicationDraft {
	if class := c.read[name]; class != nil {
		return class
	}
	source, known := c.unread[name]
	switch at := slices.Index(c.chain, name); {
	case !known:
		c.add(line, "unknown class %s%s", name, suggest(c.report, name, maps.Keys(c.unread)))
	case at >= 0:
		c.add(line, "classes inherit in a cycle: %s -> %s", strings.Join(spell(c.chain[at:]), " -> "), name)
	case len(c.chain) > maxNesting:
		c.add(line, "classes inherit through more than %d levels", maxNesting)
	default:
		c.chain = append(c.chain, name)
		c.read[name] = c.overClass("classes", source)
		c.chain = c.chain[:len(c.chain)-1]
		return c.read[name]
	}
	fallback := defaultApplication()
	fallback.unsound = true
	return &fallback
}

func (c *classReader) overClass(section string, source entry[Name, *document.Node]) *applicationDraft {
	a := defaultApplication()
	if at := slices.IndexFunc(source.value.Pairs, func(pair document.Pair) bool { return strings.EqualFold(pair.Key, "class") }); at >= 0 {
		pair := source.value.Pairs[at]
		if name, err := parseName[Name](pair.Value.Text); err == nil { // otherwise the form reports it
			a = *c.class(name, pair.Line)
			if a.depth++; a.depth == maxNesting+1 {
				c.add(pair.Line, "classes inherit through more than %d levels", maxNesting)
			}
		}
	}
	a.Name, a.line = source.key, source.line
	a.weight += source.value.Weight
	if !sharedApplicationForm().read(&reader{c.report, []string{section, string(source.key)}}, source.value, &a) {
		a.unsound = true
	}
	return &a
}
