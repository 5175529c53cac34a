package policy

import (
	"fmt"
	"strings"
)

// Summary says in a few lines what the policy holds. It has no final line end.
func (p *Policy) Summary() string {
	var vipas, details []string
	for _, a := range p.Applications {
		for _, vipa := range a.VIPAs {
			vipas = append(vipas, fmt.Sprintf("  VIPA %s belongs to %s", vipa, a.Name))
		}
	}
	for _, g := range p.Groups {
		details = append(details, fmt.Sprintf("  group %s %s %s", g.Name, g.purpose(), strings.Join(abridge(spell(g.Members)), ", ")))
	}
	counts := []string{counted(len(p.Applications), "application"), counted(len(p.Groups), "group"), counted(len(vipas), "VIPA")}
	if len(p.Schedules) > 0 {
		counts = append(counts, counted(len(p.Schedules), "schedule"))
	}
	if len(p.Fencing.Devices) > 0 {
		counts = append(counts, counted(len(p.Fencing.Devices), "fence device"))
	}
	lines := []string{fmt.Sprintf("sysplex %s: %s", p.Sysplex, strings.Join(counts, ", "))}
	lines = append(append(lines, firstOf(details, "group")...), firstOf(vipas, "VIPA")...)
	if p.Fencing.Required {
		lines = append(lines, "  a takeover waits until the lost system is fenced")
	}
	return strings.Join(lines, "\n")
}

func (g *Group) purpose() string {
	switch {
	case g.Nature == Move:
		return "runs one instance of"
	case g.Passive:
		return "sums up"
	case g.AvailabilityTarget > 0:
		return "runs " + counted(int(g.AvailabilityTarget), "instance") + " of"
	case g.AvailabilityTarget < 0:
		return "runs all but " + counted(-int(g.AvailabilityTarget), "instance") + " of"
	case g.PerSystem:
		return "holds together, on a system,"
	}
	return "runs every instance of"
}

func firstOf(lines []string, noun string) []string {
	const shown = 10
	if len(lines) <= shown {
		return lines
	}
	return append(lines[:shown], "  and "+counted(len(lines)-shown, "more "+noun))
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
