package manager_test

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/sysplex/sysplex/sa/policy"
)

// dice makes random policies and operator commands from a seed.
type dice struct{ *rand.Rand }

func pick[T any](d dice, options ...T) T { return options[d.IntN(len(options))] }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

// policy draws until the checks accept one. A plain policy can always be satisfied on healthy systems.
func (d dice) policy(systems []string, plain bool) (*policy.Policy, string) {
	for {
		source := d.policySource(systems, plain)
		if p, err := policy.Parse("random", []byte(source)); err == nil {
			return p, source
		}
	}
}

func (d dice) policySource(systems []string, plain bool) string {
	count := 2 + d.IntN(6)
	var applications, groups, supporters, choosers []string
	for i := 0; i < count; {
		// Each turn adds a loose application, a group of one, or a group around a stack.
		size, shape := 1, pick(d, "loose", "loose", "move", "move", "server", "stack", "basic")
		if shape == "stack" || shape == "basic" {
			size = 2
		}
		var members []string
		usable := supporters
		for range size {
			name := fmt.Sprintf("A%d", i)
			i++
			keys := []string{"start: [/bin/true]", "relationships: [" + d.relationships(usable, systems, plain) + "]"}
			if (shape == "move" || shape == "stack") && d.oneIn(2) {
				keys = append(keys, fmt.Sprintf("vipa: 10.0.0.%d", 1+d.IntN(4)))
			}
			if !plain {
				keys = append(keys, pick(d, "", "", "", "desired: onDemand", "desired: asIs", "transient: true", "backoff: [1s]", "restart: never", "systems: [SYS1, SYS2]"))
			}
			applications = append(applications, fmt.Sprintf("  %s: {%s}", name, strings.TrimSuffix(strings.Join(keys, ", "), ", ")))
			members = append(members, name)
			usable = append(usable[:len(usable):len(usable)], name+"/APL/=")
		}
		if shape == "loose" || shape == "basic" || !plain {
			supporters = usable
		}
		if size == 2 {
			stack := fmt.Sprintf("B%d", i)
			groups = append(groups, fmt.Sprintf("  %s: {nature: basic, members: [%s]}", stack, strings.Join(members, ", ")))
			members = []string{stack}
		}
		if shape == "loose" || shape == "basic" {
			continue
		}
		name := fmt.Sprintf("G%d", i)
		keys := "nature: move" + pick(d, "", "", "", ", moveMode: parallel")
		if shape == "server" {
			keys = "nature: server, availabilityTarget: " + pick(d, "1", "2", "-1")
		}
		if !plain && len(choosers) > 0 && d.oneIn(3) {
			keys += ", apartFrom: [" + pick(d, choosers...) + "]"
		}
		groups = append(groups, fmt.Sprintf("  %s: {%s, members: [%s], preferences: {%s: %d}}", name, keys, members[0], pick(d, systems...), pick(d, 1, 600, 700, 800, 1000)))
		choosers, supporters = append(choosers, name), append(supporters, name+"/APG")
	}
	source := "version: 1\nsysplex: TEST\napplications:\n" + strings.Join(applications, "\n") + "\n"
	if groups != nil {
		source += "groups:\n" + strings.Join(groups, "\n") + "\n"
	}
	return source
}

func (d dice) relationships(supporters, systems []string, plain bool) string {
	var list []string
	for range min(d.IntN(3), len(supporters)) {
		supporter := pick(d, supporters...)
		if !plain && d.oneIn(8) {
			supporter = strings.Replace(supporter, "=", pick(d, systems...), 1)
		}
		kind := pick(d, "HasParent", "HasParent", "HasPassiveParent", "MakeAvailable/WhenAvailable", "ForceDown/WhenObservedDownOrStopping")
		if !plain && d.oneIn(3) {
			kind = pick(d, "MakeAvailable/WhenDown", "MakeAvailable/WhenObservedDown/Passive", "MakeAvailable/WhenRunningOrStarting/Passive",
				"MakeUnavailable/WhenDown", "MakeUnavailable/WhenAvailable", "MakeUnavailable/WhenObservedDown/Passive",
				"ForceDown/WhenObservedHardDown", "ForceDown/WhenDown", "ForceDown/WhenObservedAvailable")
		}
		list = append(list, kind+": "+supporter)
	}
	return strings.Join(list, ", ")
}

// command may well be refused.
func (d dice) command(resource, group, system string) string {
	return pick(d,
		"INGREQ "+resource+" REQ=START"+pick(d, "", " PRI=HIGH", " SCOPE=ALL", " OVERRIDE=STS", " SOURCE=AUTOOPS"),
		"INGREQ "+resource+" REQ=STOP"+pick(d, "", " PRI=HIGH", " SCOPE=ONLY", " SCOPE=CHILDREN", " RESTART=YES", " TYPE=FORCE"),
		"INGREQ "+resource+" REQ=CANCEL",
		"INGSUSPD "+resource+" REQ="+pick(d, "SUSPEND", "RESUME"),
		"INGAUTO "+pick(d, "ON", "OFF")+" "+resource+" FLAG="+pick(d, "START", "TERMINATE", "RECOVERY"),
		"SETSTATE "+resource+" "+pick(d, "AUTODOWN", "CTLDOWN"),
		"INGMOVE "+group+" TO="+system+pick(d, "", "", " ACTION=PREPARE"),
		"INGMOVE "+group+" TO="+system,
		"INGGROUP "+group+" ACTION="+pick(d, "EXCLUDE", "AVOID", "INCLUDE")+" SYSTEMS="+system,
		"INGGROUP "+group+" ACTION="+pick(d, "RECYCLE", "PACIFY", "RESET"))
}
