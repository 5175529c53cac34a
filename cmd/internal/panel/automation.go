package panel

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/sysplex/sysplex/internal/nodeapi/wire"
	"github.com/sysplex/sysplex/internal/table"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/command"
	"github.com/sysplex/sysplex/sa/manager"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

const waitForEffect = " FDBK=(WAIT,B)"

func change(format string, args ...any) action {
	return action{change: client.Command{Text: fmt.Sprintf(format, args...)}}
}

// tabulate makes a row of each item of a command's JSON.
func tabulate[T any](c *console, query, empty string, headings []string, order func(a, b T) int, describe func(T) (row, []any)) loader {
	return func(ctx context.Context) (content, error) {
		reply, err := c.Client.Run(ctx, client.Command{Text: query})
		if err != nil {
			return content{}, err
		}
		var items []T
		if err := json.Unmarshal(reply.Data, &items); err != nil {
			return content{}, err
		}
		if order != nil {
			slices.SortStableFunc(items, order)
		}
		loaded := aligned(items, headings, describe)
		loaded.empty, loaded.warning = empty, staleness(reply)
		return loaded, nil
	}
}

func aligned[T any](items []T, headings []string, describe func(T) (row, []any)) (loaded content) {
	columns := table.New(headings...)
	for _, item := range items {
		r, values := describe(item)
		loaded.rows = append(loaded.rows, r)
		columns.Add(values...)
	}
	lines := columns.Lines()
	loaded.heading = lines[0]
	for i := range loaded.rows {
		loaded.rows[i].text = lines[i+1]
	}
	return loaded
}

func staleness(reply client.Reply) string {
	if reply.Stale {
		return wire.StaleWarning
	}
	return ""
}

// display opens the display that a letter stands for on both INGLIST and INGMOVE.
func (c *console) display(letter rune, resource string) action {
	query, ok := map[rune]string{
		0: "INGWHY %s", 'W': "INGWHY %s", 'D': "INGRELS %s", 'E': "INGVOTE %s", 'F': "INGINFO %s",
		'G': "INGLIST %s MEMBERS=YES", 'I': "INGSCHED %s", 'J': "INGGROUP %s",
	}[letter]
	if !ok {
		return action{}
	}
	return action{open: c.pageFor(fmt.Sprintf(query, resource))}
}

type resource struct {
	manager.Status
	VIPAs []netip.Addr `json:"vipas"`
}

func worstFirst(a, b resource) int {
	switch {
	case a.Compound.Worse(b.Compound):
		return -1
	case b.Compound.Worse(a.Compound):
		return 1
	case a.Type == manager.TypeSystem && b.Type != manager.TypeSystem:
		return -1
	case b.Type == manager.TypeSystem && a.Type != manager.TypeSystem:
		return 1
	}
	return 0
}

// advised adds the root cause of the first row that needs attention.
func (c *console) advised(load loader) loader {
	return func(ctx context.Context) (content, error) {
		loaded, err := load(ctx)
		if err != nil || len(loaded.rows) == 0 || !loaded.rows[0].troubled {
			return loaded, err
		}
		// The list stands without its advice.
		var explanations []manager.Explanation
		reply, err := c.Client.Run(ctx, client.Command{Text: "INGWHY " + loaded.rows[0].key})
		if err == nil && json.Unmarshal(reply.Data, &explanations) == nil && len(explanations) > 0 {
			loaded.advice = command.RootCause(explanations[0])
		}
		return loaded, nil
	}
}

func (c *console) listPage(query string) *page {
	headings := []string{"Name", "Type", "System", "Compound", "Desired", "Observed", "Note", "Nature", "Automation", "Health", "Agent"}
	return &page{
		title: "INGLIST", subject: query + ", the worst first",
		legend: []string{
			"CMD: W INGWHY  D INGRELS  E INGVOTE  F INGINFO  G Members  I INGSCHED  L Log",
			"     B Start   C Stop     X Cancel request      S Suspend  R Resume    M Move",
		},
		load: c.advised(tabulate(c, query, "No resource matches.", headings, worstFirst, func(r resource) (row, []any) {
			var notes []string
			if r.Agent.Barred() || r.Agent == state.AgentStuck {
				notes = append(notes, string(r.Agent))
			}
			if r.Suspended {
				notes = append(notes, "suspended")
			}
			for _, vipa := range r.VIPAs {
				if r.PID != 0 || r.Observed == state.Available {
					notes = append(notes, vipa.String())
				}
			}
			act := func(letter rune, _ string) action { return c.actOnResource(letter, r.Status) }
			return row{key: r.FullName(), act: act, troubled: r.Compound != manager.CompoundSatisfactory},
				[]any{r.Name, r.Type, r.System, r.Compound, r.Desired, r.Observed, strings.Join(notes, " "), r.Nature, r.Automation, r.Health, r.Agent}
		})),
	}
}

func (c *console) actOnResource(letter rune, s manager.Status) action {
	name := s.FullName()
	switch letter {
	case 'B':
		return change("INGREQ %s REQ=START"+waitForEffect, name)
	case 'C':
		return change("INGREQ %s REQ=STOP"+waitForEffect, name)
	case 'X':
		return change("INGREQ %s REQ=CANCEL", name)
	case 'S':
		return change("INGSUSPD %s REQ=SUSPEND", name)
	case 'R':
		return change("INGSUSPD %s REQ=RESUME", name)
	case 'M':
		return action{open: c.movePage("INGMOVE " + name)}
	case 'L':
		return c.logOf(s)
	}
	return c.display(letter, name)
}

type moveGroup struct {
	Name     policy.Name         `json:"name"`
	Observed state.Observed      `json:"observed"`
	Running  []state.ID          `json:"running"`
	Members  []manager.Candidate `json:"members"`
	Move     *state.Move         `json:"move"`
}

func place(member state.ID) string { return cmp.Or(string(member.System), string(member.Name)) }

// places names where a group runs, and then where it can and cannot.
func (g moveGroup) places() string {
	var running, others []string
	for _, candidate := range g.Members {
		switch name := place(candidate.Member); {
		case slices.Contains(g.Running, candidate.Member):
			running = append(running, "*"+name)
		case candidate.Eligible && candidate.Adjusted > policy.NeverChosen:
			others = append(others, name)
		default:
			others = append(others, "("+name+")")
		}
	}
	return strings.Join(append(running, others...), "  ")
}

func (c *console) movePage(query string) *page {
	return &page{
		title: "INGMOVE", subject: "*NAME runs the group, and (NAME) cannot take it.", targeted: true,
		legend: []string{
			"CMD: D INGRELS  E INGVOTE  F INGINFO  G Members  I INGSCHED  J INGGROUP",
			"     M Move     P Prepare  R Reset    W INGWHY",
		},
		load: tabulate(c, query, "No MOVE group matches.", []string{"Group name", "Obs Status", "---- Systems ----"}, nil, func(g moveGroup) (row, []any) {
			name := string(g.Name) + "/APG"
			r := row{key: name, act: func(letter rune, target string) action { return c.actOnGroup(letter, name, target) }}
			if g.Move != nil && g.Move.Prepared {
				r.note = "prepared: " + place(g.Move.To)
			} else if g.Move != nil {
				r.note = "moved to: " + place(g.Move.To)
			}
			return r, []any{g.Name, g.Observed, g.places()}
		}),
	}
}

func (c *console) actOnGroup(letter rune, name, target string) action {
	switch {
	case letter == 'M', letter == 0 && target != "":
		return change("INGMOVE %s TO=%s"+waitForEffect, name, cmp.Or(target, "*ANY"))
	case letter == 'P':
		return change("INGMOVE %s TO=%s ACTION=PREPARE", name, cmp.Or(target, "*ANY"))
	case letter == 'R':
		return change("INGMOVE %s ACTION=RESET", name)
	}
	return c.display(letter, name)
}

func (c *console) activePage() *page {
	return &page{
		title: "ACTIVE TASKS", legend: []string{"CMD: S Log  W INGWHY  F INGINFO  P Stop  C Cancel"},
		load: tabulate(c, "D A,L", "Nothing is active.", []string{"Jobname", "System", "Status", "Health", "PID", "Description"}, nil, func(s manager.Status) (row, []any) {
			act := func(letter rune, _ string) action {
				switch letter {
				case 0, 'S':
					return c.logOf(s)
				case 'P', 'C':
					return action{change: client.Command{Text: fmt.Sprintf("MVS %c %s", letter, s.Name), System: s.System}}
				}
				return c.display(letter, s.FullName())
			}
			pid := ""
			if s.PID != 0 {
				pid = fmt.Sprint(s.PID)
			}
			return row{key: s.FullName(), act: act}, []any{s.Name, s.System, s.Agent, s.Health, pid, s.Description}
		}),
	}
}
