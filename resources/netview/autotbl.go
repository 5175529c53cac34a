package netview

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	columns "github.com/sysplex/sysplex/internal/table"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/resources/netview/internal/journal"
	"github.com/sysplex/sysplex/resources/netview/internal/table"
)

// disabled names who disabled each "LABEL=name" or "GROUP=name".
const disabled journal.Records[string] = "disabled"

var errNoTable = client.Errorf(client.CodeRefused, "there is no automation table: start NETVIEW with --table FILE")

// load replaces the table between two messages. If that fails the old one stays in use.
func (a *automation) load() (err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	defer func() { a.problem = err }()
	a.files.Forget()
	next, err := table.Parse(a.n.settings.table, table.Options{
		Read:        func(path string) ([]byte, error) { return a.files.Read(path, table.MaxBytes) },
		Destination: a.n.settings.checkDestination,
	})
	if err != nil {
		return err
	}
	if err := a.saveLocked(); err != nil {
		return err
	}
	err = a.n.journal.Update(func(tx journal.Tx) error {
		remembered, err := memories.All(tx)
		for _, statement := range next.Statements {
			statement.Memory = remembered[statement.Key]
			delete(remembered, statement.Key)
		}
		for key := range remembered {
			err = errors.Join(err, memories.Delete(tx, key))
		}
		return errors.Join(err, positions.Put(tx, logKey, a.position), applyDisabled(tx, next))
	})
	if err != nil {
		return err
	}
	a.table, a.loaded = next, time.Now()
	a.n.console.Printf("%s", a.inUse())
	for _, warning := range next.Warnings {
		a.n.console.Printf("SPN011W %s", warning)
	}
	return nil
}

func (a *automation) inUse() string {
	return fmt.Sprintf("DSI410I DSIPARM MEMBER %s BEING USED FOR NETVIEW AUTOMATION", a.n.settings.table)
}

func tagsOf(statement *table.Statement) []string {
	return []string{"LABEL=" + statement.Label, "GROUP=" + statement.Group}
}

func applyDisabled(tx journal.Tx, t *table.Table) error {
	off, err := disabled.All(tx)
	for _, statement := range t.Statements {
		statement.Disabled = slices.ContainsFunc(tagsOf(statement), func(tag string) bool { return off[tag] != "" })
	}
	return err
}

func (a *automation) reloadOnChange(ctx context.Context) {
	for a.files.Await(ctx) {
		if err := a.load(); err != nil {
			for line := range strings.SplitSeq(err.Error(), "\n") {
				a.n.console.Printf("SPN010E THE TABLE WAS NOT RELOADED: %s", line)
			}
		}
	}
}

// autotbl is the AUTOTBL command.
func (n *netview) autotbl(_ context.Context, caller client.Identity, operands string) (client.Reply, error) {
	a := n.automation
	if a == nil {
		return client.Reply{}, errNoTable
	}
	words := splitOperands(strings.ToUpper(operands))
	switch {
	case len(words) == 0 || slices.Equal(words, []string{"STATUS"}):
	case !slices.Equal(words, []string{"RELOAD"}) && (len(words) != 2 || words[0] != "ENABLE" && words[0] != "DISABLE"):
		return client.Reply{}, invalid("AUTOTBL %s is not supported: use STATUS, RELOAD, or ENABLE or DISABLE with LABEL=name or GROUP=name", operands)
	case !caller.Role.Includes(client.Administrator):
		return client.Reply{}, needsRole("AUTOTBL "+words[0], client.Administrator)
	case words[0] == "RELOAD":
		if err := a.load(); err != nil {
			return client.Reply{}, invalid("the table was not reloaded:\n%v", err)
		}
	default:
		if err := a.setEnabled(caller, words[1], words[0] == "ENABLE"); err != nil {
			return client.Reply{}, err
		}
	}
	return a.describe()
}

func (a *automation) setEnabled(caller client.Identity, tag string, enabled bool) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	// Progress is saved first, or a restart would read recent messages again under the new setting.
	if err := a.saveLocked(); err != nil {
		return err
	}
	err := a.n.journal.Update(func(tx journal.Tx) error {
		by, err := disabled.Get(tx, tag)
		inTable := slices.ContainsFunc(a.table.Statements, func(s *table.Statement) bool { return slices.Contains(tagsOf(s), tag) })
		switch {
		case err != nil:
			return err
		case by == "" && (!inTable || strings.HasSuffix(tag, "=")):
			return invalid("no statement has %s; give LABEL=name or GROUP=name", tag)
		case enabled:
			return disabled.Delete(tx, tag)
		}
		return disabled.Put(tx, tag, cmp.Or(caller.Name, "?"))
	})
	if err != nil {
		return err
	}
	_, err = journal.Read(a.n.journal, func(tx journal.Tx) (struct{}, error) { return struct{}{}, applyDisabled(tx, a.table) })
	return err
}

// tableStatus is what AUTOTBL gives as JSON.
type tableStatus struct {
	File       string    `json:"file"`
	Loaded     time.Time `json:"loaded"`
	Statements int       `json:"statements"`
	// Disabled says who disabled each LABEL= or GROUP=.
	Disabled map[string]string `json:"disabled"`
	Problem  string            `json:"problem,omitempty"`
}

func (a *automation) describe() (client.Reply, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	off, err := journal.Read(a.n.journal, disabled.All)
	if err != nil {
		return client.Reply{}, err
	}
	status := tableStatus{File: a.n.settings.table, Loaded: a.loaded, Statements: len(a.table.Statements), Disabled: off}
	lines := []string{a.inUse(), fmt.Sprintf("%d STATEMENTS, LOADED AT %s", status.Statements, a.loaded.Format(time.DateTime))}
	for _, tag := range slices.Sorted(maps.Keys(off)) {
		lines = append(lines, fmt.Sprintf("BNH363I %s IS DISABLED BY %s", tag, off[tag]))
	}
	if a.problem != nil {
		status.Problem = a.problem.Error()
		lines = append(append(lines, "SPN010E THE TABLE WAS NOT RELOADED:"), strings.Split(status.Problem, "\n")...)
	}
	return reply(lines, status)
}

// hitCount is one statement in AUTOCNT and in a dry run.
type hitCount struct {
	Statement string    `json:"statement"`
	Label     string    `json:"label,omitempty"`
	Disabled  bool      `json:"disabled,omitempty"`
	Hits      uint64    `json:"hits"`
	LastHit   time.Time `json:"lastHit,omitzero"`
}

func hitCounts(t *table.Table) ([]string, []hitCount) {
	rows := columns.New("STATEMENT", "LABEL", "HITS", "LAST HIT")
	counts := []hitCount{}
	for _, s := range t.Statements {
		counts = append(counts, hitCount{s.Place(), s.Label, s.Disabled, s.Memory.Hits, s.Memory.LastHit})
		last := "-"
		if s.Memory.Hits > 0 {
			last = s.Memory.LastHit.Local().Format(time.DateTime)
		}
		if s.Disabled {
			last += " (DISABLED)"
		}
		rows.Add(s.Place(), cmp.Or(s.Label, "-"), s.Memory.Hits, last)
	}
	return rows.Lines(), counts
}

// autocnt is the AUTOCNT command.
func (n *netview) autocnt(_ context.Context, caller client.Identity, operands string) (client.Reply, error) {
	a := n.automation
	reset := strings.EqualFold(operands, "RESET")
	switch {
	case a == nil:
		return client.Reply{}, errNoTable
	case operands != "" && !reset:
		return client.Reply{}, invalid("AUTOCNT %s is not supported: its only operand is RESET", operands)
	case reset && !caller.Role.Includes(client.Operator):
		return client.Reply{}, needsRole("AUTOCNT RESET", client.Operator)
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if reset {
		for _, statement := range a.table.Statements {
			statement.Memory.Hits, statement.Memory.LastHit, statement.Changed = 0, time.Time{}, true
		}
		a.unsaved = true
		if err := a.saveLocked(); err != nil {
			return client.Reply{}, err
		}
	}
	return reply(hitCounts(a.table))
}
