package e2e

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/deploy/examples"
	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/node/client"
	sysplex "github.com/sysplex/sysplex/sysplex/cluster"
)

// These tests are the recipes of docs/operations.md.

// bareHub is the hub without its stack, and something to file requests against.
const bareHub = `
version: 1
sysplex: BARE
applications:
  IDLE: {start: [/bin/sleep, "600"]}
  HUBTEMS: {start: [sysplex, task, tems, --hub], up: {message: KO4SRV032}, vipa: 10.77.0.100}
groups:
  MOVXHUB: {nature: move, members: [HUBTEMS]}
`

// onHost runs a command on a system's own host.
func (p *plex) onHost(s *cluster.System, input string, args ...string) cluster.Result {
	p.t.Helper()
	check(p.t, s.Boot())
	cmd := p.Command(p.t.Context(), args...)
	cmd.Stdin = strings.NewReader(input)
	return cluster.Capture(cmd, s.Run)
}

func (p *plex) wantResult(result cluster.Result, status int, cause string) {
	p.t.Helper()
	if result.Status != status || !strings.Contains(result.Output(), cause) {
		p.t.Fatalf("want exit status %d and %q from %v", status, cause, result)
	}
}

func (p *plex) join(s *cluster.System, token string) {
	p.t.Helper()
	check(p.t, p.onHost(s, token, "system", "join", s.Dir).Err())
	check(p.t, s.StartNode())
}

func (p *plex) wipeAndStart(s *cluster.System) {
	p.t.Helper()
	check(p.t, p.onHost(s, "", "store", "wipe", s.Dir).Err())
	check(p.t, s.StartNode())
}

// startUntracked starts a node that the harness does not count among the running systems.
func (p *plex) startUntracked(s *cluster.System, flags ...string) *cluster.Daemon {
	p.t.Helper()
	node, err := cluster.StartDaemon(s.Host, p.Command(p.t.Context(), append([]string{"node", s.Dir}, flags...)...), s.Output)
	check(p.t, err)
	return node
}

// wantMember checks a system's address, and whether it is a witness.
func (p *plex) wantMember(name string, host *cluster.System, witness bool) {
	p.t.Helper()
	var membership client.Membership
	check(p.t, p.run("system", "list", "--json").Decode(&membership))
	if !slices.ContainsFunc(membership.Members, func(m client.MemberStatus) bool {
		return m.Name == name && m.Address == host.Addr && m.Witness == witness
	}) {
		p.t.Errorf("want %s at %s, with witness %t, in %+v", name, host.Addr, witness, membership.Members)
	}
}

// wantAudit waits for a line of the audit trail.
func (p *plex) wantAudit(author, text string) {
	p.t.Helper()
	if trail := p.waitOutput(text, "INGHIST", "KIND=COMMAND"); !regexp.MustCompile(author + " +" + text).MatchString(trail) {
		p.t.Errorf("want %q by %s in\n%s", text, author, trail)
	}
}

// waitVoters waits until exactly these systems are active and vote.
func (p *plex) waitVoters(want ...string) {
	p.t.Helper()
	testenv.WaitFor(p.t, fmt.Sprint("the voters ", want), func() error {
		var membership client.Membership
		if err := p.run("system", "list", "--json").Decode(&membership); err != nil {
			return err
		}
		var voters []string
		for _, m := range membership.Members {
			if m.Voter && m.Presence == "ACTIVE" {
				voters = append(voters, m.Name)
			}
		}
		if !membership.Quorate || !slices.Equal(voters, want) {
			return fmt.Errorf("the membership is %+v", membership)
		}
		return nil
	})
}

func TestASystemIsAddedWithAOneTimeTokenAndRemovedAgain(t *testing.T) {
	t.Parallel()
	p, _ := startHub(t, cluster.Options{Policy: []byte(bareHub)})
	s, err := p.AddSystem()
	check(t, err)
	p.refused(1, "already a system named", "system", "add", "SYS1="+s.Addr.String())
	token := p.must("system", "add", "sys4="+s.Addr.String())
	p.wantResult(p.onHost(s, token[:len(token)/2], "system", "join", s.Dir), 2, "cut short")
	p.join(s, "\uFEFF"+strings.TrimSpace(token)+"\r\n")
	p.wantResult(p.onHost(s, token, "system", "join", s.Dir+"-again"), 2, "has been used")
	p.waitSettled()
	h := p.moveHub(s)

	p.refused(1, "stop its node first", "system", "remove", s.Name)
	p.shutDown(s)
	h = p.waitHubMoved(h)
	p.must("system", "remove", s.Name)
	p.refused(2, "no such system", "system", "remove", s.Name)
	if listed := p.must("INGLIST"); strings.Contains(listed, s.Name) {
		t.Errorf("%s is still listed:\n%s", s.Name, listed)
	}
	p.waitOutput("removed the system SYS4", "INGHIST")
	p.wantHubStays(h)
}

func TestADeadSystemIsConfirmedDownAndReplaced(t *testing.T) {
	t.Parallel()
	p, h := startHub(t, cluster.Options{Policy: []byte(bareHub + "fencing: {required: true}\n")})
	dead := h.System
	p.refused(1, "only a system that is GONE", "system", "confirm-down", dead.Name)
	check(t, dead.PowerOff())
	p.waitOutput("GONE", "system", "list")
	p.waitOutput("confirm-down "+dead.Name, "INGWHY", "MOVXHUB")
	p.refused(1, "not confirmed down", "system", "replace", dead.Name)
	p.wantHubsOn()
	p.must("system", "confirm-down", dead.Name)
	p.wantAudit("admin", "confirmed that "+dead.Name+" is down")
	p.waitHubMoved(h)

	check(t, os.RemoveAll(dead.Dir))
	p.join(dead, p.must("system", "replace", dead.Name))
	p.waitVoters("SYS1", "SYS2", "SYS3")
	p.waitSettled()
	p.moveHub(dead)
}

// volumePolicy has an OCF resource that runs while the file "runs" is in a system's ocf folder,
// and will not stop while "jammed" is.
func volumePolicy(t *testing.T) []byte {
	const agent = `#!/bin/sh
case $1 in
start) touch "$HA_RSCTMP/runs";;
stop) [ ! -e "$HA_RSCTMP/jammed" ] && rm -f "$HA_RSCTMP/runs";;
monitor) [ -e "$HA_RSCTMP/runs" ] || exit 7;;
esac
`
	root := t.TempDir()
	provider := filepath.Join(root, "resource.d", "test")
	check(t, os.MkdirAll(provider, 0o755))
	check(t, os.WriteFile(filepath.Join(provider, "Volume"), []byte(agent), 0o755))
	return fmt.Appendf(nil, `
version: 1
sysplex: JAM
applications:
  DISK: {ocf: {agent: "test:Volume"}, environment: {OCF_ROOT: %q}, systems: [SYS1, SYS2]}
groups:
  SITE: {nature: move, members: [DISK]}
fencing: {required: true}
`, root)
}

func TestANewExclusiveResourceStartsOnlyOnceNoOtherSystemRunsIt(t *testing.T) {
	t.Parallel()
	p := startPlex(t, cluster.Options{Policy: []byte("version: 1\nsysplex: JAM\napplications: {IDLE: {start: [sleep, '600']}}\n")})
	standby := filepath.Join(p.System("SYS2").Dir, "ocf")
	check(t, os.MkdirAll(standby, 0o755))
	for _, name := range []string{"runs", "jammed"} {
		check(t, os.WriteFile(filepath.Join(standby, name), nil, 0o600))
	}
	p.must("policy", "apply", writeFile(t, "volume.yaml", string(volumePolicy(t))))
	p.waitOutput("system SYS2 has yet to confirm", "INGWHY", "SITE")
	p.waitOutput("SPX012E", "log", "--job", "DISK")
	check(t, os.Remove(filepath.Join(standby, "jammed")))
	p.waitAgent("DISK", p.System("SYS1"), "UP")
	if _, err := os.Stat(filepath.Join(standby, "runs")); err == nil {
		t.Fatal("the resource runs on SYS1 and on SYS2")
	}
}

func TestAShutdownWaivesNoFencingWhileAResourceWillNotStop(t *testing.T) {
	t.Parallel()
	p := startPlex(t, cluster.Options{Policy: volumePolicy(t)})
	owner := p.System("SYS1")
	p.must("INGMOVE", "SITE", "TO=SYS1", "--wait")
	check(t, os.WriteFile(filepath.Join(owner.Dir, "ocf", "jammed"), nil, 0o600))
	check(t, owner.PowerOff())
	check(t, owner.StartNode())
	p.waitNodeSays(owner, "SPX012E")
	p.shutDown(owner)
	p.waitOutput("GONE", "system", "list")
	p.waitOutput("confirm-down SYS1", "INGWHY", "SITE")
	p.must("system", "confirm-down", "SYS1")
	p.waitAgent("DISK", p.System("SYS2"), "UP")
}

func TestAFenceAgentReleasesTheTakeover(t *testing.T) {
	t.Parallel()
	agent, power := testenv.NeedProgram(t, "fence_dummy"), filepath.Join(t.TempDir(), "power")
	check(t, os.WriteFile(power, []byte("on"), 0o600))
	fencing := fmt.Sprintf("fencing: {required: true, devices: {SYS1: {agent: %s, options: {status_file: %q}}}}\n", agent, power)
	p, _ := startHub(t, cluster.Options{Policy: []byte(bareHub + fencing)})
	h := p.moveHub(p.System("SYS1"))
	check(t, p.Isolate(h.Host))
	p.waitHubMoved(h)
	if status, _ := os.ReadFile(power); string(status) != "off" {
		t.Errorf("the hub moved while the power was %q", status)
	}
}

func TestADamagedStoreIsWipedAndFetchedAgain(t *testing.T) {
	t.Parallel()
	p, h := startHub(t, cluster.Options{Policy: []byte(bareHub)})
	s := p.other(h.System)
	p.wantResult(p.onHost(s, "", "store", "wipe", s.Dir), 1, "its node is running")
	p.shutDown(s)
	check(t, os.Truncate(filepath.Join(s.Dir, "store", "raft.db"), 5000))
	p.wantResult(p.onHost(s, "", "node", s.Dir), 1, "sysplex store wipe")
	p.wipeAndStart(s)
	p.waitVoters("SYS1", "SYS2", "SYS3")
	p.wantHubStays(h)
}

func TestAFullDiskIsWarnedOfAndNeedsOnlySpace(t *testing.T) {
	t.Parallel()
	const size = 32 << 20
	p := newPlex(t, cluster.Options{Policy: []byte(bareHub)})
	s := p.Systems()[0]
	original, filler := s.Dir+".original", filepath.Join(s.Dir, "filler")
	check(t, os.Rename(s.Dir, original))
	check(t, os.Mkdir(s.Dir, 0o700))
	if err := syscall.Mount("tmpfs", s.Dir, "tmpfs", 0, fmt.Sprint("size=", size)); err != nil {
		testenv.Skip(t, "cannot mount a small file system: %v", err)
	}
	t.Cleanup(func() { check(t, syscall.Unmount(s.Dir, syscall.MNT_DETACH)) })
	check(t, os.CopyFS(s.Dir, os.DirFS(original)))
	check(t, os.WriteFile(filler, make([]byte, size*92/100), 0o600))
	check(t, p.Start())
	p.waitSettled()
	p.probe()
	p.waitNodeSays(s, "SPX040W")

	if err := os.WriteFile(filler+"2", make([]byte, size), 0o600); !errors.Is(err, syscall.ENOSPC) {
		t.Fatalf("filling the disk: %v", err)
	}
	// Small changes would fit into the free pages of the store's file.
	noise := make([]byte, 1<<20)
	rand.Read(noise)
	large := filepath.Join(p.Dir(), "large.yaml")
	check(t, os.WriteFile(large, fmt.Appendf([]byte(bareHub), "# %x\n", noise), 0o600))
	p.waitOutput("", "policy", "apply", large) // an answer may be lost with the leader
	holdsIt := func() bool {
		info, err := os.Stat(filepath.Join(s.Dir, "store", "raft.db"))
		check(t, err)
		return info.Sys().(*syscall.Stat_t).Blocks*512 > int64(len(noise))
	}
	p.moveHub(p.other(s))
	if holdsIt() {
		t.Fatal("the disk was not full")
	}

	check(t, errors.Join(os.Remove(filler), os.Remove(filler+"2")))
	testenv.Eventually(t, "the copy of the store to catch up", holdsIt)
	p.waitVoters("SYS1", "SYS2", "SYS3")
	p.waitSettled()
	p.moveHub(s)
}

func TestAWitnessGivesTwoHostsAMajority(t *testing.T) {
	t.Parallel()
	p, h := startHub(t, cluster.Options{Systems: 2, Policy: []byte(bareHub)})
	if warned := p.run("system", "list").Stderr; !strings.Contains(warned, "the loss of another stops") {
		t.Errorf("two systems got the warning %q", warned)
	}
	witness, err := p.AddSystem()
	check(t, err)
	p.join(witness, p.must("system", "add", "SYS3="+witness.Addr.String(), "--witness"))
	p.waitVoters("SYS1", "SYS2", "SYS3")
	check(t, h.PowerOff())
	if moved := p.waitHubMoved(h); moved.System == witness {
		t.Fatal("the hub runs on the witness")
	}
	if listed := p.must("INGLIST", "*/APL/*"); strings.Contains(listed, witness.Name) {
		t.Errorf("the witness has instances:\n%s", listed)
	}
}

func TestOneSurvivorRecoversFromALostMajority(t *testing.T) {
	t.Parallel()
	p, h := startHub(t, cluster.Options{Policy: []byte(bareHub)})
	survivor := p.other(h.System)
	returning, lost := h.System, p.other(h.System, survivor)
	p.must("INGREQ", "IDLE/APL/"+survivor.Name, "REQ=STOP", "--wait")
	check(t, returning.PowerOff())
	check(t, lost.PowerOff())
	p.shutDown(survivor)

	p.wantResult(p.onHost(survivor, "", "store", "recover", survivor.Dir), 0, "Nothing was changed")
	p.wantResult(p.onHost(survivor, "", "store", "recover", survivor.Dir, "--confirm"), 0, "is kept in")
	check(t, survivor.StartNode())
	h = p.waitHubMoved(h)
	p.waitResource("IDLE", survivor.Name, "still wanted down", func(r cluster.Resource) bool { return r.Desired == "UNAVAILABLE" })

	check(t, returning.StartNode())
	if p.waitExit(returning) == nil {
		t.Fatal("a node with the old store ended well")
	}
	p.waitNodeSays(returning, "sysplex store wipe")
	p.wipeAndStart(returning)
	p.wantAudit("local@"+survivor.Name, "recovered the store")
	spare, err := p.AddSystem()
	check(t, err)
	check(t, p.onHost(spare, p.must("system", "replace", lost.Name+"="+spare.Addr.String()), "system", "join", spare.Dir).Err())
	p.startUntracked(spare) // the harness knows its host by another name
	p.waitVoters("SYS1", "SYS2", "SYS3")
	p.wantMember(lost.Name, spare, false)
	p.wantHubStays(h)
}

func TestARestoreTakesBackRequestsButNeverEpochs(t *testing.T) {
	t.Parallel()
	p, h := startHub(t, cluster.Options{Policy: []byte(bareHub)})
	backup, first := filepath.Join(p.Dir(), "backup.json"), p.Systems()[0]
	p.must("store", "backup", backup)
	h = p.moveHub(p.other(h.System))
	p.must("INGREQ", "MOVXHUB", "REQ=STOP", "--wait")

	p.shutDown(first)
	p.wantResult(p.onHost(first, "", "store", "restore", first.Dir, backup, "--confirm"), 1, "still has a quorum")
	p.shutDownAll(p.Systems()[1:]...)
	p.wantResult(p.onHost(first, "", "store", "restore", first.Dir, p.OperatorConfig(), "--confirm"), 2, "not a backup")
	damaged := p.Systems()[1]
	check(t, os.Truncate(filepath.Join(damaged.Dir, "store", "raft.db"), 5000))
	for _, flag := range []string{"--confirm=false", "--confirm"} {
		p.wantResult(p.onHost(damaged, "", "store", "restore", damaged.Dir, backup, flag), 0, "credentials come from the backup")
	}
	if restored := p.onHost(first, "", "store", "restore", first.Dir, backup, "--confirm"); restored.Status != 0 || restored.Stderr != "" {
		t.Fatalf("on a sound store: %v", restored)
	}
	check(t, first.StartNode())
	for _, s := range p.Systems()[1:] {
		p.wipeAndStart(s)
	}
	p.waitHubAfter(h)
	p.waitVoters("SYS1", "SYS2", "SYS3")
	p.wantAudit("local@SYS1", "restored the backup")
}

func TestABackupCarriesASysplexToEtcdAndBack(t *testing.T) {
	t.Parallel()
	backup, etcd := filepath.Join(t.TempDir(), "backup.json"), testenv.NeedProgram(t, "etcd")
	retire := func(p *plex) hub {
		p.waitSettled()
		h := p.waitHub()
		p.waitResource("IDLE", "SYS1", "wanted down", func(r cluster.Resource) bool { return r.Desired == "UNAVAILABLE" })
		p.must("store", "backup", backup)
		p.shutDownAll(p.Systems()...)
		return h
	}
	onRaft := startPlex(t, cluster.Options{Systems: 1, Policy: []byte(bareHub)})
	onRaft.must("INGREQ", "IDLE/APL/SYS1", "REQ=STOP", "--wait")
	first := retire(onRaft)

	p := newPlex(t, cluster.Options{Systems: 1, Etcd: etcd, Policy: examples.Web})
	s := p.Systems()[0]
	check(t, p.onHost(s, "", "store", "restore", s.Dir, backup, "--confirm").Err())
	check(t, p.Start())
	p.waitHubAfter(first)
	second := retire(p)

	settings, err := sysplex.ReadSettings(s.Dir)
	check(t, err)
	rebuild := func(flags ...string) {
		dir := filepath.Dir(s.Dir)
		check(t, os.RemoveAll(dir))
		p.must(append([]string{"init", dir, "--backup", backup, "--system", "SYS1=" + s.Addr.String()}, flags...)...)
	}
	rebuild("--etcd", settings.Etcd.URLs[0])
	check(t, p.Start())
	p.waitHubAfter(second)
	p.waitOutput("etcd", "system", "list", "--json")
	p.wantAudit("admin", "restored the backup")
	third := retire(p)

	// The last sysplex also has a witness, and a plain file for a watchdog.
	witness, err := p.AddSystem()
	check(t, err)
	rebuild("--witness", "SYS2="+witness.Addr.String())
	check(t, witness.StartNode())
	watchdog := writeFile(t, "watchdog", "")
	node := p.startUntracked(s, "--watchdog", watchdog)
	p.waitHubAfter(third)
	p.waitResource("IDLE", "SYS1", "wanted down", func(r cluster.Resource) bool { return r.Desired == "UNAVAILABLE" })
	p.waitVoters("SYS1", "SYS2")
	p.wantMember("SYS2", witness, true)
	written := func() string {
		text, err := os.ReadFile(watchdog)
		check(t, err)
		return string(text)
	}
	testenv.Eventually(t, "the watchdog to be fed twice", func() bool { return len(written()) >= 2 })
	check(t, node.Signal(syscall.SIGTERM))
	testenv.Eventually(t, "the node to end", func() bool { return !node.Running() })
	if text := written(); strings.TrimLeft(text, ".") != "V" {
		t.Errorf("want the watchdog fed and then disarmed, but it got %q", text)
	}
}

func TestARollingRestartNeedsOnlyPlannedMoves(t *testing.T) {
	t.Parallel()
	p, _ := startHub(t, cluster.Options{Policy: []byte(bareHub)})
	for _, s := range p.Systems() {
		p.shutDown(s)
		p.waitHub()
		check(t, s.StartNode())
		p.waitSettled()
		p.waitVoters("SYS1", "SYS2", "SYS3")
	}
	for _, s := range p.Systems() {
		output, err := os.ReadFile(s.Output)
		check(t, err)
		for _, unplanned := range []string{"SPX011E", "SPX033W", "IEF450I"} {
			if strings.Contains(string(output), unplanned) {
				t.Errorf("%s issued %s", s.Name, unplanned)
			}
		}
	}
}
