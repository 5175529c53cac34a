package agent_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sysplex/sysplex/sa/agent"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

const system = "SYS1"

var killed = agent.Exit{Signal: "SIGKILL"}

// application has the hub policy's thresholds and passes.
func application(name policy.Name, changes ...func(*policy.Application)) *policy.Application {
	stop, cancel := policy.PassStop, policy.PassCancel
	a := &policy.Application{
		Resource:     policy.Resource{Name: name},
		Workload:     policy.Workload{Start: policy.Command{"/bin/" + string(name)}},
		StartTimeout: policy.Duration(2 * time.Minute),
		Restart:      policy.RestartUnlessStopped,
		Thresholds:   policy.Thresholds{Critical: policy.Threshold{Count: 3, Within: policy.Duration(10 * time.Minute)}},
		Shutdown: policy.Shutdown{
			PassInterval: policy.Duration(time.Minute),
			Norm:         []policy.Pass{{Number: 1, Action: stop}, {Number: 4, Action: cancel}},
			Immed:        []policy.Pass{{Number: 1, Action: stop}, {Number: 1, Action: stop}, {Number: 2, Action: cancel}},
			Force:        []policy.Pass{{Number: 1, Action: cancel}},
		},
	}
	for _, change := range changes {
		change(a)
	}
	return a
}

func withVIPA(a *policy.Application) {
	a.VIPAs, a.Exclusive = []netip.Addr{netip.MustParseAddr("10.77.0.100")}, true
}

// rig plays the manager and the supervisor.
type rig struct {
	*agent.Agent
	t           *testing.T
	now         time.Time
	state       *state.State
	incarnation state.Incarnation
	serial      state.Serial
	effects     []string
	messages    []string
}

func policyOf(applications []*policy.Application) *policy.Policy {
	slices.SortFunc(applications, func(a, b *policy.Application) int { return strings.Compare(string(a.Name), string(b.Name)) })
	return &policy.Policy{Applications: applications}
}

func newRig(t *testing.T, applications ...*policy.Application) *rig {
	r := &rig{t: t, now: time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC), state: state.New(policyOf(applications), nil)}
	r.restartDaemon()
	return r
}

func id(name policy.Name) state.ID { return state.ID{Name: name, System: system} }

func (r *rig) restartDaemon() {
	r.Agent = agent.New(r.now, system, r.state)
	r.rejoin()
}

func (r *rig) rejoin() {
	r.incarnation++
	r.Join(r.now, r.incarnation)
	r.put()
}

func (r *rig) put(records ...state.Record) {
	r.state.Apply(state.Change{Put: records})
	r.ObserveAll(r.now, r.state)
	r.drain()
}

func (r *rig) applyPolicy(applications ...*policy.Application) {
	r.state.Policy = policyOf(applications)
	r.put()
}

func (r *rig) drain() {
	output := r.Drain()
	for _, report := range output.Reports {
		r.state.Reports[report.ID] = &report
	}
	for _, message := range output.Messages {
		r.messages = append(r.messages, message.Text)
	}
	for _, effect := range output.Effects {
		verb := strings.ToLower(strings.TrimPrefix(fmt.Sprintf("%T", effect), "agent."))
		if signal, ok := effect.(agent.Signal); ok {
			verb = strings.ToLower(string(signal.Pass.Action))
		}
		r.effects = append(r.effects, verb+" "+string(effect.Application()))
	}
}

func (r *rig) order(name policy.Name, action state.Action, changes ...func(*state.Order)) {
	r.serial++
	order := &state.Order{ID: id(name), Serial: r.serial, Incarnation: r.incarnation, Action: action, StopType: state.StopNorm}
	for _, a := range r.state.Policy.Applications {
		if a.Name == name {
			order.Fingerprint = a.Fingerprint()
		}
	}
	for _, change := range changes {
		change(order)
	}
	r.put(order)
}

func needs(parent policy.Name) func(*state.Order) {
	return func(order *state.Order) { order.Needs = []policy.Name{parent} }
}

func (r *rig) direct(name policy.Name, status state.AgentStatus, health state.Health) {
	r.serial++
	r.put(&state.Directive{ID: id(name), Serial: uint64(r.serial), Status: status, Health: health})
}

func (r *rig) happen(name policy.Name, events ...agent.Event) {
	for _, event := range events {
		r.Handle(r.now, name, event)
	}
	r.drain()
}

// start orders a start and sees it through.
func (r *rig) start(name policy.Name, changes ...func(*state.Order)) {
	r.t.Helper()
	r.order(name, state.Start, changes...)
	r.comeUp(name)
}

func (r *rig) comeUp(name policy.Name) {
	r.t.Helper()
	r.wantEffects("launch " + string(name))
	r.happen(name, agent.Started{PID: 42}, agent.Up{})
	r.want(name, state.AgentUp)
	r.pass(time.Second)
}

func (r *rig) end(name policy.Name, exit agent.Exit) {
	r.happen(name, agent.Ended{Exit: exit}, agent.Down{})
}

// pass lets time go by, and ticks only when the agent asks for it.
func (r *rig) pass(duration time.Duration) {
	until := r.now.Add(duration)
	for due := r.Deadline(); !due.IsZero() && !due.After(until); due = r.Deadline() {
		r.now = due
		r.Tick(due)
	}
	r.now = until
	r.drain()
}

func (r *rig) want(name policy.Name, status state.AgentStatus) *state.Report {
	r.t.Helper()
	r.drain()
	report := r.state.Reports[id(name)]
	if report == nil || report.Status != status {
		r.t.Fatalf("want %s %s, have %+v", name, status, report)
	}
	return report
}

// wantEffects checks all effects since the last call.
func (r *rig) wantEffects(effects ...string) {
	r.t.Helper()
	r.drain()
	if !slices.Equal(r.effects, effects) {
		r.t.Fatalf("want the effects %q, have %q", effects, r.effects)
	}
	r.effects = nil
}

func (r *rig) wantMessage(part string) {
	r.t.Helper()
	r.drain()
	if !slices.ContainsFunc(r.messages, func(text string) bool { return strings.Contains(text, part) }) {
		r.t.Fatalf("no message has %q:\n%s", part, strings.Join(r.messages, "\n"))
	}
}

func equal[T comparable](t *testing.T, what string, have, want T) {
	t.Helper()
	if have != want {
		t.Fatalf("%s is %v, want %v", what, have, want)
	}
}
