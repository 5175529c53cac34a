package lab

import (
	"context"
	"fmt"
	"net/netip"
	"os"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// A Visitor looks into the network namespace of a process that no lab made, such as a container's.
// It can inject no fault there.
type Visitor struct {
	Observer
	ns *namespace
}

// An Observer is the part of a Host that changes nothing.
type Observer interface {
	Addresses() ([]netip.Addr, error)
	AskOwner(ctx context.Context, url string) (Owner, error)
}

// Visit enters the network namespace of the process. The caller must Close the visitor.
func Visit(pid int) (*Visitor, error) {
	ns, err := namespaceOf(pid)
	if err != nil {
		return nil, err
	}
	return &Visitor{Observer: &Host{boot: &boot{ns: ns}}, ns: ns}, nil
}

func namespaceOf(pid int) (*namespace, error) {
	file, err := os.Open(fmt.Sprintf("/proc/%d/ns/net", pid))
	if err != nil {
		return nil, err
	}
	ns := &namespace{file: file}
	if err := ns.do(func() (err error) {
		ns.netlink, err = netlink.NewHandle(unix.NETLINK_ROUTE)
		return err
	}); err != nil {
		ns.close()
		return nil, err
	}
	return ns, nil
}

// Close lets go of the namespace.
func (v *Visitor) Close() { v.ns.close() }
