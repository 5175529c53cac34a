package cds

import (
	"context"
	"fmt"
	"time"

	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

// ConfirmDown records that an incarnation which is gone is certainly dead, on the word of a fence agent or an operator.
func (d *DataSet) ConfirmDown(ctx context.Context, system policy.System, incarnation state.Incarnation, by string) error {
	_, err := d.Update(ctx, "", func(seen *Snapshot) (Edit, error) {
		if fenced := seen.Fenced[system]; fenced != nil && fenced.Incarnation >= incarnation {
			return Edit{}, nil
		}
		now := time.Now()
		return Edit{Change: state.Change{
			Put: []state.Record{&state.Fenced{System: system, Incarnation: incarnation, By: by, Time: now}},
			Events: []state.Event{{
				Time: now, Kind: state.EventSystem, Resource: state.ID{Name: policy.Name(system), System: system},
				Text: fmt.Sprintf("%s was confirmed down", system), Author: by,
			}},
		}}, nil
	})
	return err
}

// Unfenced tells whether a system is gone and not yet confirmed down.
func Unfenced(s *state.State, system state.System) bool {
	fenced := s.Fenced[system.Name]
	return system.Presence == state.Gone && (fenced == nil || fenced.Incarnation < system.Incarnation)
}
