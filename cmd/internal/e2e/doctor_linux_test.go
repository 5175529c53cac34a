package e2e

import (
	"encoding/json"
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/cmd/internal/doctor"
	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
)

func TestDoctorFindsWhatIsWrongWithAHost(t *testing.T) {
	t.Parallel()
	p := newPlex(t, cluster.Options{})
	one, two := p.System("SYS1"), p.System("SYS2")
	want := func(s *cluster.System, cmd *exec.Cmd, name string, verdict doctor.Verdict, detail string) {
		t.Helper()
		result := cluster.Capture(cmd, s.Run)
		var findings []doctor.Finding
		check(t, json.Unmarshal([]byte(result.Stdout), &findings))
		for _, f := range findings {
			if f.Check == name && f.Verdict == verdict && strings.Contains(f.Detail, detail) && (verdict != doctor.Problem || result.Status == 1) {
				return
			}
		}
		t.Errorf("want %s %s with %q from %v", name, verdict, detail, result)
	}
	examine := func(folder string) *exec.Cmd { return p.Command(t.Context(), "doctor", folder, "--json") }

	empty := sharedFolder(t)
	want(one, examine(empty), "nftables", doctor.OK, "")
	if left, err := os.ReadDir(empty); err != nil || len(left) > 0 {
		t.Errorf("it left %v (%v)", left, err)
	}
	want(one, examine(one.Dir), "ports", doctor.OK, "free")
	want(two, examine(one.Dir), "ports", doctor.Problem, one.Addr.String())
	var squatter net.PacketConn
	check(t, two.Do(func() (err error) {
		squatter, err = net.ListenPacket("udp", ":7401")
		return err
	}))
	defer squatter.Close()
	want(two, examine(two.Dir), "ports", doctor.Problem, "UDP 7401")
	unprivileged := examine(empty)
	logInAsNobody(nil)(unprivileged)
	want(one, unprivileged, "capabilities", doctor.Problem, "CAP_NET_ADMIN")
	p.refused(2, "no such file", "doctor", empty+"/none")
	p.refused(2, "250ms", "doctor", "--lease", "1ms")
}
