package bench

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sysplex/sysplex/internal/table"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
	"github.com/sysplex/sysplex/sa/whatif"
)

const (
	decidingSystems = 32
	decidingTarget  = 0.02
)

// A problem is a sysplex of stacks at a cold start, or just after it has lost its first system.
type problem struct {
	applications int
	lost         bool
}

func (p problem) String() string {
	if p.lost {
		return fmt.Sprint("lost system, ", p.applications)
	}
	return fmt.Sprint("cold start, ", p.applications)
}

// starts is how many a right answer has.
func (p problem) starts() int {
	if p.lost {
		return (p.applications/stackHeight + decidingSystems - 1) / decidingSystems * stackHeight
	}
	return p.applications
}

// savedState is our side's input: every system has checked in and, for a lost system, everything runs.
func (p problem) savedState() ([]byte, error) {
	text := stacks(p.applications, decidingSystems)
	parsed, err := policy.Parse("stacks", []byte("version: 1\nsysplex: BENCH\napplications:\n"+text.applications+"groups:\n"+text.groups))
	if err != nil {
		return nil, err
	}
	systems := make([]state.System, decidingSystems)
	for i := range systems {
		systems[i] = state.System{Name: policy.System(fmt.Sprint("SYS", i+1)), Presence: state.Active, Incarnation: 1}
	}
	slices.SortFunc(systems, func(a, b state.System) int { return strings.Compare(string(a.Name), string(b.Name)) })
	st := state.New(parsed, systems)
	for _, s := range systems {
		st.CheckIns[s.Name] = &state.CheckIn{System: s.Name, Incarnation: 1}
	}
	world := whatif.New(st, time.Now())
	if p.lost {
		if err := world.Settle(); err != nil {
			return nil, err
		}
	}
	return world.State().Save(world.Now())
}

// A solver is a program that reads a problem from a file and prints the actions that it calls for.
type solver struct {
	name    string
	input   func(problem) ([]byte, error)
	command func(p problem, file string) []string
	start   *regexp.Regexp
}

func solvers(binary string) []solver {
	return []solver{{
		name:  "sysplex whatif",
		input: problem.savedState,
		command: func(p problem, file string) []string {
			if p.lost {
				return []string{binary, "whatif", "--state", file, "--lose", "SYS1"}
			}
			return []string{binary, "whatif", "--state", file}
		},
		start: regexp.MustCompile(`(?m)^ +\d+ +START `),
	}, {
		name:    "Pacemaker crm_simulate",
		input:   func(p problem) ([]byte, error) { return offlineCIB(p.applications, decidingSystems, p.lost), nil },
		command: func(_ problem, file string) []string { return []string{"crm_simulate", "--xml-file", file, "--run"} },
		start:   regexp.MustCompile(`(?m)^ +\* (Start|Move|Restart|Recover) `),
	}}
}

type solution struct {
	times samples
	peak  uint64
	// cutShort says that the one run was ended at the limit.
	cutShort bool
}

// compare judges our time by this one. A run that was cut short can show that the target is met, but not that it is missed.
func (s solution) compare(ours time.Duration) string {
	switch ratio := float64(ours) / float64(s.times.median()); {
	case !s.cutShort:
		return verdict(ratio, decidingTarget)
	case ratio <= decidingTarget:
		return "below " + verdict(ratio, decidingTarget)
	default:
		return fmt.Sprintf("below %.3f (at most %g: not shown, raise --limit)", ratio, decidingTarget)
	}
}

// solveInTurn alternates between the solvers, because the speed of a shared machine drifts within a minute.
func solveInTurn(ctx context.Context, o Options, solvers []solver, p problem, dir string) ([]solution, error) {
	found := make([]solution, len(solvers))
	for range o.Trials {
		for i, s := range solvers {
			if len(found[i].times) > 0 && (found[i].cutShort || found[i].times.sum() >= o.Budget) {
				continue
			}
			if err := s.solve(ctx, o, p, dir, &found[i]); err != nil {
				return nil, fmt.Errorf("%s: %v: %w", s.name, p, err)
			}
		}
	}
	return found, nil
}

// solve adds one run to found.
func (s solver) solve(ctx context.Context, o Options, p problem, dir string, found *solution) error {
	file := filepath.Join(dir, s.name)
	if len(found.times) == 0 {
		input, err := s.input(p)
		if err != nil {
			return err
		}
		if err := os.WriteFile(file, input, 0o600); err != nil {
			return err
		}
	}
	output, err := found.measure(ctx, s.command(p, file), dir, o.Limit)
	if err != nil || found.cutShort {
		return err
	}
	if starts := len(s.start.FindAll(output, -1)); starts != p.starts() {
		return fmt.Errorf("it planned %d starts, where %d are needed", starts, p.starts())
	}
	o.note("%s: %v: %s", s.name, p, milliseconds(found.times[len(found.times)-1]))
	return nil
}

// measure times a whole process. Only the first run is under GNU time, which adds some milliseconds
// but reads the peak memory: a child of ours would inherit our own.
func (s *solution) measure(ctx context.Context, command []string, dir string, limit time.Duration) ([]byte, error) {
	const timedOut = 124
	peakFile, first := filepath.Join(dir, "peak"), len(s.times) == 0
	if first {
		command = append([]string{"time", "--quiet", "--format", "%M", "--output", peakFile, "timeout", "--foreground", fmt.Sprint(limit.Seconds())}, command...)
	}
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Env = append(os.Environ(), "CIB_shadow_dir="+dir) // where crm_simulate copies its input
	cmd.WaitDelay = time.Second
	began := time.Now()
	output, err := cmd.CombinedOutput()
	s.times = append(s.times, time.Since(began))
	if s.cutShort = cmd.ProcessState.ExitCode() == timedOut; err != nil && !s.cutShort {
		return nil, fmt.Errorf("%w: %.500s", err, output)
	}
	if !first {
		return output, nil
	}
	peak, err := os.ReadFile(peakFile)
	if err != nil {
		return nil, err
	}
	var kibibytes uint64
	_, err = fmt.Sscan(string(peak), &kibibytes)
	s.peak = kibibytes << 10
	return output, err
}

func measureDeciding(ctx context.Context, o Options) (err error) {
	dir, err := os.MkdirTemp("", "bench")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	t := table.New("resources on 32 systems", "program", "runs", "median", "95th", "peak memory", "ratio of ours to it")
	defer o.print(t)
	wanted := slices.DeleteFunc(solvers(o.Binary), func(s solver) bool { return !o.wants(s.name) })
	for _, p := range []problem{{1000, false}, {1000, true}, {5000, false}, {5000, true}} {
		solutions, err := solveInTurn(ctx, o, wanted, p, dir)
		if err != nil {
			return err
		}
		for i, found := range solutions {
			median, ratio := milliseconds(found.times.median()), ""
			if i > 0 { // Ours comes first.
				ratio = found.compare(solutions[0].times.median())
			}
			if found.cutShort {
				median = "unfinished at " + median
			}
			t.Add(p, wanted[i].name, len(found.times), median, milliseconds(found.times.p95()), mebibytes(found.peak), ratio)
		}
	}
	return nil
}
