package supervisor

import (
	"cmp"
	"context"
	"fmt"
	"time"
)

// unitDriver has systemd run a unit.
type unitDriver struct {
	*part
	// needsStop is set while the unit may be running.
	needsStop bool
}

func (d *unitDriver) activate() Exit {
	u, err := dialUnit(d.ended, d.spec.Unit)
	if err != nil {
		return failure(err)
	}
	defer u.conn.Close()
	changed, err := u.changes(d.ended)
	if err != nil {
		return failure(err)
	}
	state, exit := d.start(u)
	if !exit.normal() || !state.up() {
		return exit
	}
	d.running(state.mainPID, d.readiness())
	for {
		select {
		case <-d.cancelled.Done():
			return cancelledExit
		case command := <-d.passes:
			d.startPass(command, state.mainPID)
		case <-d.stops:
			if _, err := u.conn.StopUnitContext(d.cancelled, u.name, "replace", nil); err != nil {
				d.output.note(fmt.Sprintf("stopping %s: %s", u.name, err))
			}
		case <-changed:
			now, err := u.state(d.cancelled)
			switch {
			case d.cancelled.raised():
				return cancelledExit
			case err != nil && !u.conn.Connected():
				return failure(err)
			case err != nil, now.active == "deactivating":
				// systemd is being reloaded, or the unit is still on its way down.
			case !now.up():
				// This includes a restart by systemd itself: recovery is the caller's business.
				d.needsStop = !now.down()
				return now.exit
			case now.mainPID != state.mainPID && now.mainPID != 0:
				state = now
				d.emitWhileRunning(Started{state.mainPID})
			}
		}
	}
}

func (d *unitDriver) start(u *unit) (unitState, Exit) {
	state, err := u.state(d.cancelled)
	if err != nil {
		return state, failure(err)
	}
	if state.load != "loaded" {
		return state, Exit{Problem: fmt.Sprintf("systemd cannot load %s: it is %s", u.name, state.load), Permanent: true}
	}
	external := externalOf(d.spec)
	if _, err := d.claim(Claim{External: external}); err != nil {
		return state, failure(err)
	}
	if err := d.supervisor.noteStarted(external); err != nil {
		return state, failure(err)
	}
	d.needsStop = true
	// Thresholds are ours to count, so systemd's own start limit is cleared. That fails if it has none to clear.
	_ = u.conn.ResetFailedUnitContext(d.cancelled, u.name)
	job := make(chan string, 1)
	if _, err := u.conn.StartUnitContext(d.cancelled, u.name, "replace", job); err != nil {
		return state, failure(fmt.Errorf("starting %s: %w", u.name, err))
	}
	select {
	case <-d.cancelled.Done():
		return state, cancelledExit
	case <-time.After(d.spec.StartLimit):
		return state, Exit{Problem: fmt.Sprintf("%s did not start within %s", u.name, d.spec.StartLimit)}
	case result := <-job:
		if state, err = u.state(d.cancelled); err != nil {
			return state, failure(err)
		}
		if result != "done" {
			return state, cmp.Or(state.exit, Exit{Problem: fmt.Sprintf("the start of %s ended with the result %q", u.name, result)})
		}
		return state, state.exit
	}
}

func (d *unitDriver) clear(ctx context.Context) error {
	d.awaitGuard(ctx)
	if d.needsStop {
		if err := killUnit(ctx, d.spec.Unit); err != nil {
			return err
		}
	}
	d.supervisor.noteStopped(d.spec.Name)
	return nil
}
