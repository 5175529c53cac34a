package cli

import (
	"fmt"
	"net/netip"
	"strings"

	"github.com/sysplex/sysplex/node/client"
)

// parseMember reads NAME=ADDRESS or NAME=ADDRESS:PORT.
func parseMember(text string, witness bool) (client.Member, error) {
	name, place, ok := strings.Cut(text, "=")
	m := client.Member{Name: strings.ToUpper(name), Witness: witness}
	if !ok {
		return m, badInput(fmt.Errorf("%q is not NAME=ADDRESS, such as SYS1=10.77.0.11", text))
	}
	if address, err := netip.ParseAddr(place); err == nil {
		m.Address = address
	} else if withPort, err := netip.ParseAddrPort(place); err == nil && withPort.Port() != 0 {
		m.Address, m.Port = withPort.Addr(), withPort.Port()
	} else {
		return m, badInput(fmt.Errorf("system %s: %q is not an IP address, with or without a port", m.Name, place))
	}
	return m, nil
}
