// Package member describes the systems that belong to a sysplex, as the store records them.
package member

import (
	"cmp"
	"fmt"
	"net/netip"
	"strings"

	"github.com/sysplex/sysplex/sysplex/internal/record"
	"github.com/sysplex/sysplex/sysplex/store"
)

// Prefix is followed by a system's name in the key of its record.
const Prefix = "sysplex/member/"

// The ports of a member that names none.
const (
	DefaultAPIPort  = 7400
	defaultPeerPort = 7401
)

// Member is one system.
type Member struct {
	Name    string     `json:"name"`
	Address netip.Addr `json:"address"`
	// PeerPort carries all traffic between systems, over TCP and UDP.
	PeerPort uint16 `json:"peerPort,omitempty"`
	APIPort  uint16 `json:"apiPort,omitempty"`
	// Witness marks a system that votes and runs nothing.
	Witness bool `json:"witness,omitempty"`
	// ID is that of the system's certificates. The sysplex sets it, and a replacement gets another.
	ID string `json:"id,omitempty"`
}

// Peer is where other systems reach the member.
func (m Member) Peer() netip.AddrPort {
	return netip.AddrPortFrom(m.Address, cmp.Or(m.PeerPort, defaultPeerPort))
}

// API is where operators reach the member.
func (m Member) API() netip.AddrPort {
	return netip.AddrPortFrom(m.Address, cmp.Or(m.APIPort, DefaultAPIPort))
}

// Write is what records the member in the store.
func (m Member) Write() store.Write {
	return store.Write{Key: Prefix + m.Name, Value: record.Encode(m)}
}

// Decode reads an entry below Prefix.
func Decode(entry store.Entry) (Member, error) { return record.Decode[Member](entry.Key, entry.Value) }

const maxNameLength = 63

// A name is also that of a folder, and part of keys.
func isName(name string) bool {
	const first = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789@#$"
	return name != "" && len(name) <= maxNameLength && strings.Contains(first, name[:1]) && strings.Trim(name, first+"_.-") == ""
}

// Check reports why the members cannot form one sysplex, or returns nil.
func Check(members []Member) error {
	names, users := map[string]bool{}, map[netip.AddrPort]string{}
	for _, m := range members {
		switch {
		case !isName(m.Name):
			return fmt.Errorf("%q is not a system name: use up to %d upper-case letters, digits, dots, hyphens and underscores", m.Name, maxNameLength)
		case names[m.Name]:
			return fmt.Errorf("there are two systems named %s", m.Name)
		case !m.Address.IsValid() || m.Address.IsUnspecified() || m.Address.IsMulticast():
			return fmt.Errorf("system %s needs an IP address at which the others reach it", m.Name)
		}
		names[m.Name] = true
		for _, address := range []netip.AddrPort{m.Peer(), m.API()} {
			if other, taken := users[address]; taken {
				return fmt.Errorf("system %s cannot use %s: %s already does", m.Name, address, other)
			}
			users[address] = m.Name
		}
	}
	return nil
}
