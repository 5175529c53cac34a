package command

import "github.com/sysplex/sysplex/sa/whatif"

// Try issues a command in a copy of the sysplex, and lets all that follows from it happen there.
func Try(world *whatif.World, line, author string) error {
	parsed, err := Parse(line)
	if err != nil {
		return err
	}
	if !parsed.Changes() {
		return usage("%s changes nothing, so there is nothing to try", parsed.Text)
	}
	result, err := parsed.Run(Context{Author: author, Situation: Situation{State: world.State(), Graph: world.Graph(), Plan: world.Plan(), Now: world.Now()}})
	switch {
	case err != nil:
		return err
	case result.Signal == nil:
		return world.Apply(result.Change)
	case result.Signal.Cancel:
		return world.Fail(result.Signal.ID)
	}
	return world.StopByHand(result.Signal.ID, author)
}
