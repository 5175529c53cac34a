package sample

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/sysplex/sysplex/internal/nearest"
	"github.com/sysplex/sysplex/resources/internal/inventory"
)

// The statuses of a managed system.
const (
	Online  = "*ONLINE"
	Offline = "*OFFLINE"
	// Unknown is for a short while after the hub starts, until the system reports or is overdue.
	Unknown = "*UNKNOWN"
)

// Group is an attribute group: a table with one row for each system, or for each item of a system.
type Group struct {
	Name       string      `json:"name"`
	Attributes []Attribute `json:"attributes"`
	rows       func(*Sample) []Row
}

// Attribute is a column.
type Attribute struct {
	Name    string `json:"name"`
	Numeric bool   `json:"numeric"`
	// Values lists all that it can be, if they are few.
	Values []string `json:"values,omitempty"`
}

// Row has a value for each attribute of its group.
type Row struct {
	Item   string
	Values map[string]string
	// Application is the one that the row is about, if any, and PID its main process.
	Application string
	PID         int
}

var agentStatuses = strings.Fields(`DOWN AUTODOWN INACTIVE STOPPED CTLDOWN BROKEN RESTART STARTED ACTIVE RUNNING UP ENDED
	AUTOTERM STOPPING ABENDING BREAKING STUCK`)

// The groups. The hub itself makes the rows of ManagedSystems.
var (
	ManagedSystems = &Group{Name: "ManagedSystem", Attributes: []Attribute{{Name: "Name"}, {Name: "Status", Values: []string{Online, Offline}}}}
	systems        = &Group{Name: "System", rows: systemRows, Attributes: append([]Attribute{{Name: "Name"}},
		numeric("CPUPercent", "Load", "MemoryPercent", "MemoryAvailableMB", "SwapPercent")...)}
	disks = &Group{Name: "Disk", rows: diskRows, Attributes: append([]Attribute{{Name: "System"}, {Name: "Path"}},
		numeric("UsedPercent", "FreeMB", "InodePercent")...)}
	Processes = &Group{Name: "Process", rows: processRows, Attributes: append([]Attribute{
		{Name: "System"}, {Name: "Name"}, {Name: "Status", Values: agentStatuses},
		{Name: "Health", Values: []string{"N/A", "UNKNOWN", "NORMAL", "WARNING", "MINOR", "CRITICAL", "FATAL"}},
	}, numeric("PID", "CPUPercent", "MemoryMB", "Count", "Threads")...)}
	VIPAs = &Group{Name: "VIPA", rows: vipaRows, Attributes: append([]Attribute{
		{Name: "System"}, {Name: "Address"}, {Name: "Status", Values: []string{inventory.Active, inventory.Backup}}, {Name: "Interface"},
		{Name: "Application"}, {Name: "ApplicationStatus", Values: agentStatuses},
	}, numeric("Listeners", "Connections")...)}

	Groups = []*Group{ManagedSystems, systems, disks, Processes, VIPAs}
)

func numeric(names ...string) []Attribute {
	attributes := make([]Attribute, len(names))
	for i, name := range names {
		attributes[i] = Attribute{Name: name, Numeric: true}
	}
	return attributes
}

// Find looks up "Group.Attribute", whatever its letter case and underscores.
func Find(name string) (*Group, Attribute, error) {
	plain := strings.ReplaceAll(name, "_", "")
	known := map[string]bool{}
	var elsewhere []string
	for _, group := range Groups {
		for _, attribute := range group.Attributes {
			full := group.Name + "." + attribute.Name
			if strings.EqualFold(plain, full) {
				return group, attribute, nil
			}
			if known[full] = true; strings.EqualFold(plain, attribute.Name) {
				elsewhere = append(elsewhere, full)
			}
		}
	}
	if len(elsewhere) > 0 {
		return nil, Attribute{}, fmt.Errorf("%s needs its group: write %s", name, strings.Join(elsewhere, " or "))
	}
	if meant, near := nearest.Word(plain, maps.Keys(known)); near {
		return nil, Attribute{}, fmt.Errorf("there is no attribute %.60q; did you mean %s?", name, meant)
	}
	return nil, Attribute{}, fmt.Errorf("there is no attribute %.60q: 'sysplex tems attributes' lists them", name)
}

// Rows returns the group's part of a sample, and false if the sample does not tell.
func (g *Group) Rows(s *Sample) ([]Row, bool) {
	if g.rows == nil || slices.Contains(s.Missing, g.Name) {
		return nil, false
	}
	return g.rows(s), true
}

func decimal(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }

// StatusRow is a system's row of ManagedSystems.
func StatusRow(system, status string) Row {
	return Row{Item: system, Values: map[string]string{"Name": system, "Status": status}}
}

func systemRows(s *Sample) []Row {
	return []Row{{Item: s.System, Values: map[string]string{
		"Name": s.System, "CPUPercent": decimal(s.CPUPercent), "Load": decimal(s.Load), "MemoryPercent": decimal(s.MemoryPercent),
		"MemoryAvailableMB": decimal(s.MemoryAvailableMB), "SwapPercent": decimal(s.SwapPercent),
	}}}
}

func diskRows(s *Sample) (rows []Row) {
	for _, d := range s.Disks {
		rows = append(rows, Row{Item: d.Path, Values: map[string]string{
			"System": s.System, "Path": d.Path, "UsedPercent": decimal(d.UsedPercent), "FreeMB": decimal(d.FreeMB), "InodePercent": decimal(d.InodePercent),
		}})
	}
	return rows
}

func processRows(s *Sample) (rows []Row) {
	for _, p := range s.Processes {
		rows = append(rows, Row{Item: p.Name, Application: p.Name, PID: p.PID, Values: map[string]string{
			"System": s.System, "Name": p.Name, "Status": p.Status, "Health": p.Health, "PID": strconv.Itoa(p.PID),
			"CPUPercent": decimal(p.CPUPercent), "MemoryMB": decimal(p.MemoryMB), "Count": strconv.Itoa(p.Count), "Threads": strconv.Itoa(p.Threads),
		}})
	}
	return rows
}

func vipaRows(s *Sample) (rows []Row) {
	for _, v := range s.VIPAs {
		var owner Process
		if at := slices.IndexFunc(s.Processes, func(p Process) bool { return p.Name == v.Application }); at >= 0 {
			owner = s.Processes[at]
		}
		rows = append(rows, Row{Item: v.Address.String(), Application: v.Application, PID: owner.PID, Values: map[string]string{
			"System": s.System, "Address": v.Address.String(), "Status": v.Status, "Interface": v.Interface, "Application": v.Application,
			"ApplicationStatus": owner.Status, "Listeners": strconv.Itoa(len(v.Listeners)), "Connections": strconv.Itoa(v.Connections),
		}})
	}
	return rows
}
