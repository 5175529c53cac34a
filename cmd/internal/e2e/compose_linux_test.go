package e2e

import (
	"context"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/lab"
	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
)

func TestComposeCluster(t *testing.T) {
	c := startCompose(t)
	owner := c.waitOwner("a hub", func(lab.Owner) bool { return true })

	t.Log("the owner loses power while it leads Raft, and takes nothing back")
	var view struct {
		Primary string `json:"primary"`
	}
	check(t, c.run("cmd", "D XCF", "--json").Decode(&view))
	if owner.System != view.Primary {
		c.sysplex("INGMOVE", "MOVXHUB", "--to", view.Primary, "--wait")
	}
	old := c.waitOwnerOn(view.Primary)
	c.stop(old.System, "kill")
	owner = c.waitOwner("the hub to move", func(o lab.Owner) bool { return o.System != old.System })
	c.start(old.System)
	c.wantOwnerStays(owner)

	t.Log("scenario 1: move immediately")
	if owner.System == "SYS2" {
		c.sysplex("INGMOVE", "MOVXHUB", "--to", "SYS1", "--wait")
	}
	if feedback := c.sysplex("INGMOVE", "MOVXHUB/APG", "TO=SYS2", "FDBK=(MSG,B,1)", "OUTMODE=LINE"); !strings.Contains(feedback, "ING300I") {
		t.Errorf("the feedback is %q", feedback)
	}
	owner = c.waitOwnerOn("SYS2")

	t.Log("scenario 2: move at the next IPL, by preferences and then as a prepared move")
	for _, step := range []struct{ command, target string }{
		{"INGGROUP MOVXHUB/APG ACTION=ADJUST MEMBERS=(HUBTEMS/APL/SYS1,HUBTEMS/APL/SYS2) PREF=(900,700)", "SYS1"},
		{"INGMOVE MOVXHUB/APG ACTION=PREPARE TO=SYS3", "SYS3"},
	} {
		c.sysplex(step.command)
		c.wantOwnerStays(owner)
		old = owner
		c.stop(old.System, "stop")
		if status := c.inspect(old.System, "{{.State.ExitCode}}"); status != "0" {
			t.Errorf("%s exited with status %s", old.System, status)
		}
		owner = c.waitOwnerOn(step.target)
		c.start(old.System)
		c.wantOwnerStays(owner)
	}

	t.Log("scenario 3: shut the hub down")
	c.sysplex("INGREQ", "MOVXHUB/APG", "REQ=STOP")
	c.waitSettled()
	if answer, err := c.ask(t.Context()); err == nil || len(c.holders()) > 0 {
		t.Errorf("%+v answers, and the VIPA is on %v", answer, c.holders())
	}
	c.sysplex("INGREQ", "MOVXHUB/APG", "REQ=CANCEL")
	owner = c.waitOwner("a new hub", func(o lab.Owner) bool { return o.Epoch > owner.Epoch })

	t.Log("a second start changes nothing")
	c.make("compose-up")
	c.wantOwnerStays(owner)
}

// A composed is the cluster of deploy/compose.yaml, under a project name of its own.
type composed struct {
	t       *testing.T
	project string
	context string // the image's build context
	client  *lab.Visitor

	mu      sync.Mutex
	systems map[string]*lab.Visitor // those that run
}

func startCompose(t *testing.T) *composed {
	testenv.NeedRoot(t)
	testenv.NeedDocker(t)
	testenv.NeedProgram(t, "make")
	c := &composed{t: t, project: fmt.Sprint("sysplextest", os.Getpid()), context: t.TempDir(), systems: map[string]*lab.Visitor{}}
	t.Cleanup(func() {
		if t.Failed() {
			for _, service := range []string{"init", "sys1", "sys2", "sys3", "client"} {
				t.Log(cluster.Capture(exec.Command("docker", "logs", "--tail=60", c.container(service)), (*exec.Cmd).Run))
			}
		}
		c.make("compose-down")
		c.docker("image", "rm", c.project)
		for _, list := range []string{"container ls --all", "volume ls", "network ls"} {
			if left := c.docker(append(strings.Fields(list), "--quiet", "--filter=label=com.docker.compose.project="+c.project)...); left != "" {
				t.Errorf("docker %s still shows %s", list, left)
			}
		}
	})
	c.make("compose-up")
	c.client = c.visit("client")
	t.Cleanup(c.client.Close)
	for _, name := range []string{"SYS1", "SYS2", "SYS3"} {
		c.systems[name] = c.visit(name)
		t.Cleanup(func() { c.leave(name) })
		if got := c.inspect(name, "{{.HostConfig.Privileged}} {{.State.Health.Status}}"); got != "false healthy" {
			t.Errorf("%s: privileged and health are %q", name, got)
		}
	}
	c.waitSettled()

	prober := lab.StartProber(10*time.Millisecond, func(ctx context.Context) (lab.Owner, error) {
		// The addresses are read one after the other, so only a second look proves a double hold.
		if first := c.holders(); len(first) > 1 && slices.Equal(first, c.holders()) {
			t.Errorf("the VIPA is on %v", first)
		}
		return c.ask(ctx)
	})
	t.Cleanup(func() {
		prober.Stop()
		check(t, prober.Answers().CheckSuccession())
	})
	return c
}

func (c *composed) output(cmd *exec.Cmd) string {
	c.t.Helper()
	result := cluster.Capture(cmd, (*exec.Cmd).Run)
	check(c.t, result.Err())
	return strings.TrimSpace(result.Stdout)
}

func (c *composed) make(target string) {
	c.t.Helper()
	c.output(exec.Command("make", "-C", repository, target,
		"COMPOSE_PROJECT_NAME="+c.project, "SYSPLEX_IMAGE="+c.project, "IMAGE_CONTEXT="+c.context))
}

func (c *composed) docker(args ...string) string {
	c.t.Helper()
	return c.output(exec.Command("docker", args...))
}

func (c *composed) container(service string) string {
	return c.project + "-" + strings.ToLower(service)
}

func (c *composed) inspect(service, format string) string {
	c.t.Helper()
	return c.docker("inspect", "--format", format, c.container(service))
}

// run runs a sysplex command in the client's container.
func (c *composed) run(args ...string) cluster.Result {
	return cluster.Capture(exec.Command("docker", append([]string{"exec", c.container("client"), "sysplex"}, args...)...), (*exec.Cmd).Run)
}

func (c *composed) sysplex(args ...string) string {
	c.t.Helper()
	result := c.run(args...)
	check(c.t, result.Err())
	return result.Stdout
}

func (c *composed) visit(service string) *lab.Visitor {
	c.t.Helper()
	pid, err := strconv.Atoi(c.inspect(service, "{{.State.Pid}}"))
	check(c.t, err)
	visitor, err := lab.Visit(pid)
	check(c.t, err)
	return visitor
}

func (c *composed) leave(system string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if visitor := c.systems[system]; visitor != nil {
		visitor.Close()
		delete(c.systems, system)
	}
}

// stop ends a system with "docker kill", a loss of power, or with "docker stop", a planned IPL.
func (c *composed) stop(system, verb string) {
	c.t.Helper()
	if verb == "kill" {
		c.leave(system) // Docker takes its time to unplug a dead container, which has no say in that
	}
	c.docker(verb, c.container(system))
	c.docker("wait", c.container(system))
	c.leave(system)
}

func (c *composed) start(system string) {
	c.t.Helper()
	c.docker("start", c.container(system))
	visitor := c.visit(system)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.systems[system] = visitor
}

func (c *composed) holders() (holders []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, name := range slices.Sorted(maps.Keys(c.systems)) {
		addresses, err := c.systems[name].Addresses()
		if err != nil {
			c.t.Error(err)
		}
		if slices.Contains(addresses, vipa) {
			holders = append(holders, name)
		}
	}
	return holders
}

func (c *composed) ask(ctx context.Context) (lab.Owner, error) {
	return askOwner(ctx, c.client, hubStatusURL)
}

func (c *composed) waitOwner(what string, meets func(lab.Owner) bool) lab.Owner {
	c.t.Helper()
	return waitOwner(c.t, c.client, hubStatusURL, what, meets)
}

func (c *composed) waitOwnerOn(system string) lab.Owner {
	c.t.Helper()
	return c.waitOwner("the hub on "+system, func(o lab.Owner) bool { return o.System == system })
}

func (c *composed) waitSettled() {
	c.t.Helper()
	waitThreeSettled(c.t, c.run)
}

func (c *composed) wantOwnerStays(owner lab.Owner) {
	c.t.Helper()
	c.waitSettled()
	now := c.waitOwner("a hub", func(lab.Owner) bool { return true })
	if holders := c.holders(); now != owner || !slices.Equal(holders, []string{owner.System}) {
		c.t.Fatalf("%+v answers and the VIPA is on %v, want %+v", now, holders, owner)
	}
}
