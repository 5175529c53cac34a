package guard

import (
	"context"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sysplex/sysplex/resources/proctree"
	"github.com/sysplex/sysplex/resources/supervisor"
)

const killPatience = 10 * time.Second

type claimState int

const (
	leased claimState = iota
	clearing
	cleared
	// uncleared is work that may still run although its lease is over.
	uncleared
)

// claim is the guard's side of a hold.
type claim struct {
	supervisor.Claim
	state claimState
	fuse  *fuse
	wires map[int]*proctree.Tripwire
}

func (c *claim) hasTree() bool { return c.Tree != proctree.ID{} }

// arm gives every process group of the tree a tripwire, and drops those of groups that are gone.
func (c *claim) arm() error {
	if !c.hasTree() {
		return nil
	}
	for group, wire := range c.wires {
		if !wire.Armed() {
			c.fuse.disarm(wire)
			delete(c.wires, group)
		}
	}
	for _, group := range c.Tree.Groups() {
		if c.wires[group] != nil {
			continue
		}
		wire, err := proctree.NewTripwire(group)
		if err == nil {
			c.wires[group] = wire
			c.fuse.connect(wire)
		} else if !errors.Is(err, unix.ESRCH) {
			return err
		}
	}
	return nil
}

func (c *claim) disarm() {
	for _, wire := range c.wires {
		c.fuse.disarm(wire)
	}
}

// clearAway ends the work, and returns nil once it is seen to be gone.
func clearAway(work supervisor.Claim, folder string) error {
	ctx, cancel := context.WithTimeout(context.Background(), killPatience)
	defer cancel()
	var err error
	if work.Tree != (proctree.ID{}) && !work.Tree.Clear(ctx) {
		err = fmt.Errorf("the lease is over, but processes %v do not end", work.Tree.PIDs())
	}
	if work.External != nil {
		if failure := work.External.Stop(context.Background(), folder); failure != nil {
			err = errors.Join(err, fmt.Errorf("the lease is over, but %s cannot be stopped: %w", work.External.Name, failure))
		}
	}
	return err
}
