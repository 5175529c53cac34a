package supervisor

import (
	"cmp"
	"context"
	"fmt"
	"syscall"
	"time"

	systemd "github.com/coreos/go-systemd/v22/dbus"
	"golang.org/x/sys/unix"
)

// busPatience bounds a question to systemd.
const busPatience = 10 * time.Second

// unit is a connection to systemd about one unit.
type unit struct {
	name string
	conn *systemd.Conn
}

// dialUnit connects for as long as the context lasts.
func dialUnit(ctx context.Context, name string) (*unit, error) {
	conn, err := systemd.NewSystemConnectionContext(ctx)
	if err != nil {
		return nil, fmt.Errorf("cannot reach systemd on the system bus: %w", err)
	}
	return &unit{name, conn}, nil
}

type unitState struct {
	load, active, result string
	mainPID              int
	exit                 Exit
}

func (s unitState) up() bool {
	return s.active == "active" || s.active == "reloading" || s.active == "refreshing"
}

func (s unitState) down() bool { return s.active == "inactive" || s.active == "failed" }

func (u *unit) state(ctx context.Context) (unitState, error) {
	ctx, cancel := context.WithTimeout(ctx, busPatience)
	defer cancel()
	properties, err := u.conn.GetAllPropertiesContext(ctx, u.name)
	if err != nil {
		return unitState{}, fmt.Errorf("asking systemd about %s: %w", u.name, err)
	}
	var s unitState
	s.load, _ = properties["LoadState"].(string)
	s.active, _ = properties["ActiveState"].(string)
	s.result, _ = properties["Result"].(string)
	pid, _ := properties["MainPID"].(uint32)
	s.mainPID = int(pid)
	const exited, killed, dumped = 1, 2, 3 // si_code of SIGCHLD
	status, _ := properties["ExecMainStatus"].(int32)
	switch code, _ := properties["ExecMainCode"].(int32); {
	case s.result == "success" || s.result == "":
	case code == killed || code == dumped:
		s.exit = Exit{Signal: signalName(syscall.Signal(status))}
	case code == exited && status != 0:
		s.exit = Exit{Code: int(status)}
	default:
		s.exit = Exit{Problem: fmt.Sprintf("%s has failed with the result %q", u.name, s.result)}
	}
	return s, nil
}

// awaitDown returns once systemd says that the unit is inactive, calling meanwhile before each look.
func (u *unit) awaitDown(ctx context.Context, limit time.Duration, meanwhile func(context.Context)) error {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	if state, err := u.state(ctx); err != nil || state.down() && state.load == "not-found" {
		return err
	}
	// The stop job comes first, or systemd might restart what is killed.
	if _, err := u.conn.StopUnitContext(ctx, u.name, "replace", nil); err != nil {
		return fmt.Errorf("stopping %s: %w", u.name, err)
	}
	for began := time.Now(); ; {
		meanwhile(ctx)
		state, err := u.state(ctx)
		if err == nil && state.down() {
			return nil
		}
		if !pause(ctx, 4*pollInterval(began)) {
			return fmt.Errorf("%s has not stopped within %s", u.name, limit)
		}
	}
}

func killUnit(ctx context.Context, name string) error {
	ctx, cancel := context.WithTimeout(ctx, 2*killPatience)
	defer cancel()
	u, err := dialUnit(ctx, name)
	if err != nil {
		return err
	}
	defer u.conn.Close()
	return u.awaitDown(ctx, killPatience, func(ctx context.Context) {
		_ = u.conn.KillUnitWithTarget(ctx, name, systemd.All, int32(unix.SIGKILL)) // it may have no process
	})
}

func stopUnitIfActive(ctx context.Context, spec Spec) error {
	u, err := dialUnit(ctx, spec.Unit)
	if err != nil {
		if unix.Access("/run/systemd/system", unix.F_OK) != nil {
			return nil // a system that systemd has not booted runs no unit
		}
		return err
	}
	defer u.conn.Close()
	if u.awaitDown(ctx, cmp.Or(spec.StopLimit, defaultLimit), func(context.Context) {}) == nil {
		return nil
	}
	return killUnit(ctx, spec.Unit)
}

// changes signals when the unit may have changed.
func (u *unit) changes(ctx context.Context) (<-chan struct{}, error) {
	updates, overflows := make(chan *systemd.PropertiesUpdate, 256), make(chan error, 1)
	u.conn.SetPropertiesSubscriber(updates, overflows)
	if err := u.conn.Subscribe(); err != nil {
		return nil, fmt.Errorf("subscribing to systemd: %w", err)
	}
	changed := make(chan struct{}, 1)
	go func() {
		backstop := time.NewTicker(defaultMonitorInterval) // a lost connection sends no signal
		defer backstop.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-overflows: //nolint:errcheck // it says only that updates were dropped, so we look again
			case <-backstop.C:
			case update := <-updates:
				if update.UnitName != u.name {
					continue
				}
			}
			select {
			case changed <- struct{}{}:
			default:
			}
		}
	}()
	return changed, nil
}
