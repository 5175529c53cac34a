package node

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sysplex/sysplex/sa/state"
	"github.com/sysplex/sysplex/sysplex/cluster"
)

// abortPatience is how long cancelled applications are given to disappear.
const abortPatience = 10 * time.Second

// shutDown is the planned IPL. It is cut short if it is forced or the node has failed.
func (d *daemon) shutDown(life context.Context) error {
	if failure := context.Cause(life); failure != nil {
		d.log.Write("", fmt.Sprintf("SPX026E %s CANNOT GO ON: %v", d.system, failure))
	} else {
		d.log.Write("", fmt.Sprintf("SPX020I %s IS SHUTTING DOWN", d.system))
	}
	for _, warning := range d.cluster.Status().Warnings {
		if warning.Code == cluster.WarnNoSpareVoter {
			d.log.Write("", fmt.Sprintf("SPX025W WITHOUT %s THE OTHER SYSTEMS HAVE NO MAJORITY, AND WILL RUN NO EXCLUSIVE WORK", d.system))
		}
	}
	orderly, cut := context.WithCancel(life)
	defer cut()
	go func() {
		select {
		case <-d.Force:
			cut()
		case <-orderly.Done():
		}
	}()

	// An election in the middle of a move would lengthen the outage.
	d.handOver(orderly)
	if !d.runner.Leave(orderly) {
		d.log.Write("", fmt.Sprintf("SPX022W %s CANCELS ITS APPLICATIONS", d.system))
		patience, cancel := context.WithTimeout(context.WithoutCancel(life), abortPatience)
		defer cancel()
		if left := d.runner.Abort(patience); len(left) > 0 {
			// The lease is left to run out, so that nothing takes over on this system's word.
			return errors.Join(context.Cause(life), fmt.Errorf("the stop of %s cannot be confirmed", left[0].ID))
		}
	}
	patience, cancel := context.WithTimeout(context.WithoutCancel(life), abortPatience)
	defer cancel()
	if !d.workers.Close(patience) {
		return errors.Join(context.Cause(life), errors.New("the stop of a batch job or other worker cannot be confirmed"))
	}
	d.within(life, d.runner.Flush)
	d.outlastPeers(orderly)
	d.within(context.WithoutCancel(life), func(ctx context.Context) {
		// To give the lease back is to say that no exclusive work is left, and so to waive fencing.
		if !d.cluster.Quorate() || !d.runner.Probed() {
			d.tenure.Stop()
		} else if err := d.tenure.Leave(ctx); err != nil {
			d.Logger.Warn("cannot give the lease back, so it will run out", "error", err)
		}
	})
	d.handOver(orderly)
	d.log.Write("", fmt.Sprintf("SPX023I %s HAS SHUT DOWN", d.system))
	return context.Cause(life)
}

// within bounds a step that needs a quorum.
func (d *daemon) within(ctx context.Context, step func(context.Context)) {
	ctx, cancel := context.WithTimeout(ctx, d.cluster.Timing().Patience())
	defer cancel()
	step(ctx)
}

func (d *daemon) handOver(ctx context.Context) {
	if d.cluster.Store().Primary() != string(d.system) || !d.hasSuccessor() {
		return
	}
	d.within(ctx, func(ctx context.Context) {
		if err := d.cluster.HandOver(ctx); err != nil {
			d.Logger.Info("cannot hand over the lead", "error", err)
		}
	})
}

func (d *daemon) hasSuccessor() bool {
	for _, system := range d.dataSet.Snapshot().Systems {
		if system.Name != d.system && system.Presence == state.Active {
			return true
		}
	}
	return false
}

// outlastPeers keeps this system's vote while others that are leaving too still stop their work.
// Without a quorum their leases would run out, and exclusive work would be killed in mid-stop.
func (d *daemon) outlastPeers(ctx context.Context) {
	for said := false; ctx.Err() == nil; said = true {
		snapshot := d.dataSet.Snapshot()
		awaited, found := d.stoppingElsewhere(snapshot.State)
		if !found || d.dataSet.Stale() {
			return
		}
		if !said {
			d.log.Write("", fmt.Sprintf("SPX024I %s WAITS FOR %s, WHOSE SYSTEM IS SHUTTING DOWN TOO", d.system, awaited))
		}
		select {
		case <-snapshot.Outdated():
		case <-ctx.Done():
		}
	}
}

func (d *daemon) stoppingElsewhere(s *state.State) (state.ID, bool) {
	for id, report := range s.Reports {
		checkIn := s.CheckIns[id.System]
		if id.System == d.system || checkIn == nil || !checkIn.Leaving || report.Status.Down() || report.Status == state.AgentStuck {
			continue
		}
		if system, _ := s.System(id.System); system.Presence == state.Active && system.Incarnation == checkIn.Incarnation {
			return id, true
		}
	}
	return state.ID{}, false
}
