package lab

import (
	"errors"
	"fmt"
)

// BootAs powers the host on with the network namespace of a process, such as that of a container
// which the caller made without a network. From then on the lab treats every process there as its own.
func (h *Host) BootAs(pid int) error {
	if h.lab.network == nil {
		return ErrLoopback
	}
	return h.bootIn(func() (*namespace, error) {
		ns, err := namespaceOf(pid)
		if err != nil {
			return nil, err
		}
		// A namespace with an interface is somebody's, and may be the machine's own.
		links, err := ns.netlink.LinkList()
		for _, link := range links {
			if link.Attrs().EncapType == "ether" {
				err = errors.Join(err, fmt.Errorf("process %d already has the interface %s", pid, link.Attrs().Name))
			}
		}
		if err != nil {
			ns.close()
			return nil, err
		}
		return ns, nil
	})
}

// Process returns the live process with that id, without its command, if it is on the host.
func (h *Host) Process(pid int) (p Process, found bool) {
	_ = h.whileOn(func(b *boot) error { // a host without power has none
		if b.residents.includes(pid) {
			p, found = readProcess(pid)
		}
		return nil
	})
	return p, found
}
