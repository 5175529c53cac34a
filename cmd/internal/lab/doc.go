// Package lab makes test hosts on one Linux machine and injects faults into them.
//
// Each host is a network namespace, plugged into a bridge that lives in a namespace of its own.
// The namespaces have no names and no route out, so labs cannot meet each other or the machine's
// network. Process ids mean the same inside and outside a host.
//
// A lab needs root, or root in a user namespace. A reaper process removes what is left when the
// lab's owner dies without closing it.
package lab
