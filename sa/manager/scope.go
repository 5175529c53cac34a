package manager

import (
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

// Scope is what has to be decided again. The zero value is nothing.
type Scope struct {
	All   bool
	names []policy.Name
}

// Add widens the scope to whatever a change of the record can affect.
func (s *Scope) Add(record state.Record) {
	switch record := record.(type) {
	case *state.Counter:
	case *state.Report:
		s.names = append(s.names, record.ID.Name)
	case *state.Order:
		s.names = append(s.names, record.ID.Name)
	case *state.Selection:
		s.names = append(s.names, record.Group)
	default:
		s.All = true
	}
}

// Empty tells whether there is nothing to decide.
func (s *Scope) Empty() bool { return !s.All && len(s.names) == 0 }
