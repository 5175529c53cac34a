package inventory

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/netip"
	"slices"

	"github.com/prometheus/procfs"
)

// The statuses of a VIPA on one system.
const (
	Active = "ACTIVE" // the address is here
	Backup = "BACKUP" // its application could run here
)

// VIPA is one address as this system's kernel has it.
type VIPA struct {
	Address     netip.Addr `json:"address"`
	Application string     `json:"application"`
	Status      string     `json:"status"`
	Interface   string     `json:"interface,omitempty"`
	// Listeners are such as "1918/tcp".
	Listeners   []string `json:"listeners,omitempty"`
	Connections int      `json:"connections"`
}

type socket struct {
	address   netip.Addr
	port      uint64
	protocol  string
	listening bool
	inode     uint64
}

// VIPAs describes the addresses of the applications.
func VIPAs(applications []Application) ([]VIPA, error) {
	interfaces, err := interfacesByAddress()
	if err != nil {
		return nil, err
	}
	var vipas []VIPA
	var sockets []socket
	for _, application := range applications {
		for _, address := range application.VIPAs {
			vipa := VIPA{Address: address, Application: application.Name, Status: Backup, Interface: interfaces[address]}
			// A loopback VIPA is never added, as every such address is always there.
			if address.IsLoopback() && application.PID != 0 {
				vipa.Interface = "lo"
			}
			if vipa.Interface != "" {
				if sockets == nil {
					if sockets, err = readSockets(); err != nil {
						return nil, err
					}
				}
				vipa.Status = Active
				vipa.count(sockets, application.Tree)
			}
			vipas = append(vipas, vipa)
		}
	}
	return vipas, nil
}

// count takes a listener on the wildcard address only if it may be the application's own,
// or sshd would pass for a service at every VIPA.
func (v *VIPA) count(sockets []socket, tree []procfs.ProcStat) {
	owned, known := openFiles(tree)
	for _, s := range sockets {
		wildcard := s.address.IsUnspecified() && (s.address.Is6() || v.Address.Is4()) &&
			(!known || owned[fmt.Sprintf("socket:[%d]", s.inode)])
		switch {
		case s.listening && (s.address == v.Address || wildcard):
			v.Listeners = append(v.Listeners, fmt.Sprintf("%d/%s", s.port, s.protocol))
		case s.address == v.Address:
			v.Connections++
		}
	}
	slices.Sort(v.Listeners)
	v.Listeners = slices.Compact(v.Listeners)
}

// openFiles also tells whether it could see them all.
func openFiles(tree []procfs.ProcStat) (map[string]bool, bool) {
	files := map[string]bool{}
	for _, stat := range tree {
		process, err := procfs.NewProc(stat.PID)
		if err != nil {
			continue // it has just ended
		}
		targets, err := process.FileDescriptorTargets()
		if errors.Is(err, fs.ErrPermission) || len(targets) > 0 && slices.Max(targets) == "" {
			return nil, false
		}
		for _, target := range targets {
			files[target] = true
		}
	}
	return files, len(tree) > 0
}

func interfacesByAddress() (map[netip.Addr]string, error) {
	interfaces, err := net.Interfaces()
	if err != nil {
		return nil, err
	}
	names := map[netip.Addr]string{}
	for _, device := range interfaces {
		addresses, err := device.Addrs()
		if err != nil {
			return nil, err
		}
		for _, address := range addresses {
			if prefix, err := netip.ParsePrefix(address.String()); err == nil {
				names[prefix.Addr()] = device.Name
			}
		}
	}
	return names, nil
}

// readSockets lists those that listen and the established TCP connections.
func readSockets() ([]socket, error) {
	const established, unconnected, listen = 1, 7, 10
	proc, err := procfs.NewDefaultFS()
	if err != nil {
		return nil, err
	}
	tcp4, err4 := proc.NetTCP()  //nolint:staticcheck // its successor needs a kernel module
	tcp6, err6 := proc.NetTCP6() //nolint:staticcheck // likewise
	udp4, errUDP4 := proc.NetUDP()
	udp6, errUDP6 := proc.NetUDP6()
	for _, err := range []error{err4, err6, errUDP4, errUDP6} {
		if err != nil && !errors.Is(err, fs.ErrNotExist) { // a kernel may lack IPv6
			return nil, err
		}
	}
	sockets := []socket{}
	add := func(ip net.IP, s socket) {
		s.address, _ = netip.AddrFromSlice(ip)
		s.address = s.address.Unmap()
		sockets = append(sockets, s)
	}
	for _, line := range slices.Concat(tcp4, tcp6) {
		if line.St == listen || line.St == established {
			add(line.LocalAddr, socket{port: line.LocalPort, protocol: "tcp", listening: line.St == listen, inode: line.Inode})
		}
	}
	for _, line := range slices.Concat(udp4, udp6) {
		if line.St == unconnected {
			add(line.LocalAddr, socket{port: line.LocalPort, protocol: "udp", listening: true, inode: line.Inode})
		}
	}
	return sockets, nil
}
