package proctree

import (
	"errors"
	"os"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// refillDelay keeps the start of the next spare from slowing the program that took the last.
const refillDelay = 100 * time.Millisecond

// A spare is a subreaper that was started before it was needed. Its start is otherwise half of a failover's.
type spare struct {
	mu sync.Mutex
	// refill is nil while none is to be kept.
	refill *time.Timer
	ready  *Helper
}

// KeepSpare makes the host keep one subreaper ready from now until it is closed.
func (h *Host) KeepSpare() {
	s := &h.spare
	s.mu.Lock()
	defer s.mu.Unlock()
	s.refill = time.AfterFunc(0, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.refill != nil && s.ready == nil {
			s.ready, _ = h.startReaper() // without a spare, the next tree starts its own and reports the cause
		}
	})
}

func (s *spare) take() *Helper {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.refill != nil {
		s.refill.Reset(refillDelay)
	}
	taken := s.ready
	s.ready = nil
	return taken
}

func (s *spare) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ready != nil {
		_ = s.ready.Signal(unix.SIGKILL) // it may have ended
		s.ready.Socket.Close()
		<-s.ready.Ended
	}
	s.refill, s.ready = nil, nil
}

// newReaper returns a subreaper that writes to output and waits for its order.
func (h *Host) newReaper(output *os.File, haste bool) (*Helper, error) {
	var ready *Helper
	if haste {
		ready = h.spare.take()
	}
	if ready != nil {
		if sendOutput(ready.Socket, output) == nil {
			return ready, nil
		}
		ready.Socket.Close() // something has killed it
	}
	reaper, err := h.startReaper()
	if err != nil {
		return nil, err
	}
	if err := sendOutput(reaper.Socket, output); err != nil {
		return nil, errors.Join(err, reaper.Socket.Close())
	}
	return reaper, nil
}

func (h *Host) startReaper() (*Helper, error) {
	return StartHelper(reaperName, h.owner.reaperLabel(), []string{"GOMAXPROCS=1"}, nil)
}

func (o Owner) reaperLabel() string { return string(o) + "/" }
