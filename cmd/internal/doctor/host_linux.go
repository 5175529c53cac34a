package doctor

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"time"

	"github.com/google/nftables"
	"golang.org/x/sys/unix"

	"github.com/sysplex/sysplex/resources/proctree"
)

// Node is what the host is to run.
type Node struct {
	// Folder is on the disk that is to hold the store.
	Folder string
	Lease  time.Duration
	// API and Peer have the unspecified address if the system's is not known.
	API, Peer netip.AddrPort
	// Running means that the node has its ports already, and OnEtcd that it keeps no store.
	Running, OnEtcd bool
}

// Examine runs every check, for the user and the cgroup of this process.
func Examine(n Node) []Finding {
	var name unix.Utsname
	_ = unix.Uname(&name) // it fails only on a bad pointer
	release := unix.ByteSliceToString(name.Release[:])
	findings := []Finding{kernel(release), capabilities(effectiveCapabilities()), packetFilter(), cgroups(release), ports(n)}
	if !n.OnEtcd {
		findings = append(findings, disk(n.Folder, n.Lease))
	}
	return findings
}

func atLeast(release string, major, minor int) bool {
	var hasMajor, hasMinor int
	_, err := fmt.Sscanf(release, "%d.%d", &hasMajor, &hasMinor)
	return err == nil && (hasMajor > major || hasMajor == major && hasMinor >= minor)
}

func kernel(release string) Finding {
	if !atLeast(release, 5, 3) {
		return Finding{"kernel", Problem, "Linux " + release + " is too old", "Upgrade to Linux 5.3 or later."}
	}
	return Finding{"kernel", OK, "Linux " + release, ""}
}

func effectiveCapabilities() uint32 {
	var sets [2]unix.CapUserData
	if unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &sets[0]) != nil {
		return 0
	}
	return sets[0].Effective
}

func capabilities(effective uint32) Finding {
	verdict := OK
	var missing []string
	for _, need := range []struct {
		bit       uint
		name, use string
		without   Verdict
	}{
		{unix.CAP_NET_ADMIN, "NET_ADMIN", "to add a VIPA", Problem},
		{unix.CAP_NET_RAW, "NET_RAW", "to announce a VIPA", Problem},
		{unix.CAP_SETUID, "SETUID", "to run work as another user", Warning},
		{unix.CAP_SETGID, "SETGID", "to run work in another group", Warning},
		{unix.CAP_KILL, "KILL", "to stop another user's work", Warning},
		{unix.CAP_SYS_NICE, "SYS_NICE", "to keep the guard punctual on a busy host", Warning},
	} {
		if effective&(1<<need.bit) != 0 {
			continue
		}
		if missing = append(missing, "CAP_"+need.name+" "+need.use); verdict != Problem {
			verdict = need.without
		}
	}
	if verdict == OK {
		return Finding{"capabilities", OK, "enough for VIPAs, other users' work and the guard's priority", ""}
	}
	return Finding{"capabilities", verdict, "missing " + strings.Join(missing, ", "),
		"Run the node and this check as root, or grant these: AmbientCapabilities= under systemd, --cap-add under Docker."}
}

func packetFilter() Finding {
	const loss = "; a frozen host would answer for a VIPA until the address's lifetime ends"
	conn, err := nftables.New()
	if err == nil {
		_, err = conn.ListTables()
	}
	switch {
	case errors.Is(err, unix.EPERM):
		return Finding{"nftables", Warning, "this user may not use it" + loss, "Run as root, or grant CAP_NET_ADMIN."}
	case err != nil:
		return Finding{"nftables", Warning, err.Error() + loss, "Run 'modprobe nf_tables', or use a kernel with CONFIG_NF_TABLES."}
	}
	return Finding{"nftables", OK, "the kernel answers, so it can silence a VIPA when the lease ends", ""}
}

func cgroups(release string) Finding {
	const loss = "; process trees will be held by subreapers alone"
	switch folder := proctree.OwnCgroup(); {
	case folder == "":
		return Finding{"cgroups", Warning, "version 2 is not mounted" + loss, "Boot with systemd.unified_cgroup_hierarchy=1, or mount cgroup2 at /sys/fs/cgroup."}
	case !atLeast(release, 5, 14):
		return Finding{"cgroups", Warning, "this kernel cannot kill a cgroup" + loss, "Upgrade to Linux 5.14 or later."}
	case unix.Access(folder, unix.W_OK) != nil:
		return Finding{"cgroups", Warning, folder + " is not writable" + loss, "Run the node from a systemd unit with Delegate=yes, such as sysplex@.service."}
	default:
		return Finding{"cgroups", OK, folder + " is writable", ""}
	}
}

func ports(n Node) Finding {
	needed := fmt.Sprintf("TCP %d, and TCP and UDP %d", n.API.Port(), n.Peer.Port())
	if n.Running {
		return Finding{"ports", OK, "the running node has " + needed, ""}
	}
	for _, port := range []struct {
		network string
		at      netip.AddrPort
	}{{"TCP", n.API}, {"TCP", n.Peer}, {"UDP", n.Peer}} {
		switch err := bind(port.network, port.at); {
		case errors.Is(err, unix.EADDRNOTAVAIL):
			return Finding{"ports", Problem, fmt.Sprintf("this host does not have the address %s", port.at.Addr()),
				"Use this folder on the system's own host, or give the system a new address with 'sysplex system replace'."}
		case errors.Is(err, unix.EADDRINUSE):
			return Finding{"ports", Problem, fmt.Sprintf("%s %d is in use", port.network, port.at.Port()),
				fmt.Sprintf("'ss -tulpn sport = %d' shows by what. If that is the node, name its folder; else stop it, or choose 'sysplex init --port'.", port.at.Port())}
		case err != nil:
			return Finding{"ports", Problem, err.Error(), "Choose other ports with 'sysplex init --port'."}
		}
	}
	return Finding{"ports", OK, needed + " are free; firewalls must let the other systems reach them", ""}
}

func bind(network string, at netip.AddrPort) error {
	if network == "UDP" {
		conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(at))
		if err != nil {
			return err
		}
		return conn.Close()
	}
	listener, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(at))
	if err != nil {
		return err
	}
	return listener.Close()
}
