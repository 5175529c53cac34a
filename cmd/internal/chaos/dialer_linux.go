package chaos

import (
	"context"
	"net"
	"sync"

	"github.com/sysplex/sysplex/cmd/internal/lab"
)

// A dialer connects from a host by threads that stay there. The host's own DialContext spends a
// thread on each connection, which would be most of a run's work. The host keeps its power until close.
type dialer struct {
	host    *lab.Host
	tasks   chan func()
	closed  chan struct{}
	threads sync.WaitGroup
}

func newDialer(host *lab.Host) *dialer {
	return &dialer{host: host, tasks: make(chan func()), closed: make(chan struct{})}
}

func (d *dialer) dial(ctx context.Context, network, address string) (conn net.Conn, err error) {
	done := make(chan struct{})
	task := func() {
		conn, err = new(net.Dialer).DialContext(ctx, network, address)
		close(done)
	}
	select {
	case d.tasks <- task:
	default:
		d.threads.Go(func() {
			if failure := d.host.Do(func() error { return d.serve(task) }); failure != nil {
				err = failure
				close(done)
			}
		})
	}
	<-done
	return conn, err
}

func (d *dialer) serve(task func()) error {
	for {
		task()
		select {
		case task = <-d.tasks:
		case <-d.closed:
			return nil
		}
	}
}

func (d *dialer) close() {
	close(d.closed)
	d.threads.Wait()
}
