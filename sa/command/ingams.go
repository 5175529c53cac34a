package command

import (
	"github.com/sysplex/sysplex/internal/table"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

func ingams() Spec {
	return Spec{
		Verb: "INGAMS", Operands: "[STATUS | XSTATUS | DETAILS SYSTEM]",
		Summary: "List the automation managers and agents",
		Detail:  "Every system has an agent and a manager. One manager is the primary (PAM), and the others (SAM) stand by.",
		Words:   []string{"STATUS", "XSTATUS", "DETAILS"},
		Unsupported: unsupported("ENABLE DISABLE DIAG MODE START", map[string]string{
			"SET": "the primary is elected", "REFRESH": "use 'sysplex policy apply'", "CFG": "use 'sysplex policy apply'",
			"SUSPEND": "use INGSUSPD", "RESUME": "use INGSUSPD", "SYSTEMS": "use INGSUSPD */APL/system MULT=YES",
		}),
		Examples: []Example{{"", "every system"}, {"DETAILS SYS1", "one system"}},
		run:      (*call).listManagers,
	}
}

type managerRow struct {
	state.System
	Role          string `json:"role"`
	Agent         string `json:"agent"`
	PolicyVersion int    `json:"policyVersion"`
}

func (x *call) managerRole(system state.System) string {
	if system.Presence != state.Active {
		return ""
	}
	return either(system.Name == x.Primary, "PAM", "SAM")
}

func (x *call) listManagers() error {
	systems := x.State.Systems
	if len(x.positional) > 0 {
		word, err := x.word(0)
		if err != nil {
			return err
		}
		count := either(word == "DETAILS", 2, 1)
		if err := x.operands(count, count); err != nil {
			return err
		}
		if word == "DETAILS" {
			system, err := x.System(x.positional[1])
			if err != nil {
				return err
			}
			systems = []state.System{system}
		}
	}
	var rows []managerRow
	t := table.New("System", "Presence", "Role", "Agent", "Incarnation", "Sysplex", "Policy", "Since")
	for _, system := range systems {
		row := managerRow{system, x.managerRole(system), agentReadiness(system, x.State.CheckIns), x.State.PolicyVersion}
		rows = append(rows, row)
		t.Add(system.Name, system.Presence, row.Role, row.Agent, system.Incarnation, x.State.Policy.Sysplex, row.PolicyVersion, x.when(system.Since))
	}
	x.Lines = t.Lines()
	return x.show(rows)
}

func agentReadiness(system state.System, checkIns map[policy.System]*state.CheckIn) string {
	switch checkIn := checkIns[system.Name]; {
	case system.Witness:
		return "WITNESS"
	case system.Presence != state.Active || checkIn == nil || checkIn.Incarnation != system.Incarnation:
		return "NOT_READY"
	case checkIn.Leaving:
		return "STOPPING"
	}
	return "READY"
}
