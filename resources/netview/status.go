package netview

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sysplex/sysplex/internal/nodeapi"
	columns "github.com/sysplex/sysplex/internal/table"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/resources/internal/inventory"
	"github.com/sysplex/sysplex/resources/netview/internal/journal"
)

const (
	statusPath  = "/v1/status"
	vipasPath   = "/v1/vipas"
	peerTimeout = 3 * time.Second
)

// The statuses of a system's NETVIEW.
const (
	active   = "ACTIVE"
	inactive = "INACTIVE" // its system is there, but it does not answer
	unknown  = "UNKNOWN"  // its system is not in the sysplex now
)

// status is one system in NVSTAT.
type status struct {
	System       string              `json:"system"`
	Status       string              `json:"status"`
	Started      time.Time           `json:"started,omitzero"`
	Table        string              `json:"table,omitempty"`
	Messages     uint64              `json:"messages"`
	Timers       int                 `json:"timers"`
	Commands     journal.Counts      `json:"commands"`
	Destinations []destinationStatus `json:"destinations,omitempty"`
}

type destinationStatus struct {
	Name string `json:"name"`
	journal.Counts
	Limit   uint64 `json:"limit"`
	Failure string `json:"failure,omitempty"`
}

func (n *netview) status() (status, error) {
	return journal.Read(n.journal, func(tx journal.Tx) (status, error) {
		all, timersErr := timers.All(tx)
		commands, err := n.commands.Counts(tx)
		s := status{System: string(n.program.System), Status: active, Started: n.started, Table: n.settings.table, Timers: len(all), Commands: commands}
		if n.automation != nil {
			s.Messages = n.automation.messages.Load()
		}
		for _, box := range n.outboxes {
			counts, countsErr := box.Queue.Counts(tx)
			s.Destinations = append(s.Destinations, destinationStatus{box.Name, counts, n.settings.queueLimit, box.Failure()})
			err = errors.Join(err, countsErr)
		}
		return s, errors.Join(err, timersErr)
	})
}

func (n *netview) vipas(r *http.Request) ([]inventory.VIPA, error) {
	applications, err := n.inventory.Applications(r.Context())
	if err != nil {
		return nil, err
	}
	return inventory.VIPAs(applications)
}

// peerAnswer has a value only if the status is active.
type peerAnswer[T any] struct {
	system string
	status string
	value  T
}

// askPeers gets a path from the NETVIEW of every system that runs work, this one included.
func askPeers[T any](ctx context.Context, program *nodeapi.Program, path string) ([]*peerAnswer[T], error) {
	sysplex, err := program.Sysplex(ctx)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, peerTimeout)
	defer cancel()
	var answers []*peerAnswer[T]
	var asking sync.WaitGroup
	for _, system := range sysplex.Systems {
		if system.Witness {
			continue
		}
		answer := &peerAnswer[T]{system: string(system.Name), status: unknown}
		answers = append(answers, answer)
		if system.Presence == active || system.Name == program.System {
			asking.Go(func() {
				answer.status = inactive
				if program.Call(ctx, http.MethodGet, nodeapi.SubsystemPath(system.Name, subsystem, path), nil, &answer.value) == nil {
					answer.status = active
				}
			})
		}
	}
	asking.Wait()
	return answers, nil
}

// nvstat is the NVSTAT command.
func (n *netview) nvstat(ctx context.Context, _ client.Identity, _ string) (client.Reply, error) {
	answers, err := askPeers[status](ctx, n.program, statusPath)
	if err != nil {
		return client.Reply{}, err
	}
	systems := columns.New("SYSTEM", "STATUS", "STARTED", "MESSAGES", "TIMERS", "TABLE")
	queues := columns.New("SYSTEM", "QUEUE", "QUEUED", "LIMIT", "DONE", "DROPPED", "FAILURE")
	var all []status
	for _, answer := range answers {
		s := answer.value
		s.System, s.Status = answer.system, answer.status
		if all = append(all, s); s.Status != active {
			systems.Add(s.System, s.Status, "-", "-", "-", "-")
			continue
		}
		systems.Add(s.System, s.Status, s.Started.Local().Format(time.DateTime), s.Messages, s.Timers, cmp.Or(s.Table, "-"))
		shown := s.Destinations
		if s.Table != "" {
			shown = slices.Insert(slices.Clone(shown), 0, destinationStatus{Name: "(commands)", Counts: s.Commands, Limit: maxQueuedCommands})
		}
		for _, q := range shown {
			queues.Add(s.System, q.Name, q.Queued, q.Limit, q.Done, q.Dropped, cmp.Or(q.Failure, "-"))
		}
	}
	lines := systems.Lines()
	if !queues.Empty() {
		lines = append(append(lines, ""), queues.Lines()...)
	}
	return reply(lines, all)
}

// vipaStatus is one row of DVIPSTAT.
type vipaStatus struct {
	System string `json:"system"`
	inventory.VIPA
}

// dvipstat is the DVIPSTAT command.
func (n *netview) dvipstat(ctx context.Context, _ client.Identity, operands string) (client.Reply, error) {
	var only netip.Addr
	if operands != "" {
		var err error
		if only, err = netip.ParseAddr(strings.TrimPrefix(strings.ToUpper(operands), "DVIPA=")); err != nil {
			return client.Reply{}, invalid("DVIPSTAT %s is not supported: its only operand is DVIPA=address", operands)
		}
	}
	defined, err := n.inventory.DefinedVIPAs(ctx)
	if err != nil {
		return client.Reply{}, err
	}
	answers, err := askPeers[[]inventory.VIPA](ctx, n.program, vipasPath)
	if err != nil {
		return client.Reply{}, err
	}
	all := []vipaStatus{}
	for _, answer := range answers {
		for _, vipa := range answer.value {
			all = append(all, vipaStatus{answer.system, vipa})
		}
		if answer.status == active {
			continue
		}
		for application, addresses := range defined {
			for _, address := range addresses {
				all = append(all, vipaStatus{answer.system, inventory.VIPA{Address: address, Application: application, Status: unknown}})
			}
		}
	}
	if only.IsValid() {
		if all = slices.DeleteFunc(all, func(v vipaStatus) bool { return v.Address != only }); len(all) == 0 {
			return client.Reply{}, client.Errorf(client.CodeNotFound, "%s is not a VIPA of the policy", only)
		}
	}
	slices.SortFunc(all, func(a, b vipaStatus) int {
		return cmp.Or(a.Address.Compare(b.Address), cmp.Compare(a.System, b.System))
	})
	rows := columns.New("DVIPA", "SYSTEM", "STATUS", "APPLICATION", "INTERFACE", "LISTENERS", "CONNECTIONS")
	for _, v := range all {
		rows.Add(
			v.Address.String(), v.System, v.Status, v.Application, cmp.Or(v.Interface, "-"), cmp.Or(strings.Join(v.Listeners, ","), "-"), v.Connections,
		)
	}
	return reply(rows.Lines(), all)
}
