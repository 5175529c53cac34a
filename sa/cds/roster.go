package cds

import (
	"github.com/sysplex/sysplex/sa/state"
	"github.com/sysplex/sysplex/sysplex/store"
)

type roster struct{}

func rosterPrefixes() []string               { return nil }
func (r *roster) clear()                     {}
func (r *roster) put(store.Entry) error      { return nil }
func (r *roster) remove(string)              {}
func (r *roster) derive(s *state.State) bool { return false }
