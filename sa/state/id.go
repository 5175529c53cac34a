package state

import (
	"cmp"
	"strings"

	"github.com/sysplex/sysplex/sa/policy"
)

// ID names an instance of an application or group. System is empty for a sysplex-wide group.
// Its text form is NAME or NAME/SYSTEM.
type ID struct {
	Name   policy.Name
	System policy.System
}

func (id ID) String() string {
	if id.System == "" {
		return string(id.Name)
	}
	return string(id.Name) + "/" + string(id.System)
}

// Compare orders by name, then system.
func (id ID) Compare(other ID) int {
	return cmp.Or(cmp.Compare(id.Name, other.Name), cmp.Compare(id.System, other.System))
}

// MarshalText implements encoding.TextMarshaler.
func (id ID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (id *ID) UnmarshalText(text []byte) error {
	name, system, _ := strings.Cut(string(text), "/")
	*id = ID{policy.Name(name), policy.System(system)}
	return nil
}
