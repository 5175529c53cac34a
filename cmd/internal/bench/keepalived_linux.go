package bench

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sysplex/sysplex/cmd/internal/lab"
)

// keepalived moves only the address, so the service runs on every host. It allows no check interval below 1 s.
const keepalivedBoot = `/run/agent start
cat >/run/keepalived.conf <<END
global_defs {
	vrrp_version %d
	script_user root
	enable_script_security
}
vrrp_script alive {
	script "/run/agent monitor"
	interval 1
}
track_file drained {
	file /run/drained
	init_file 0
}
vrrp_instance bench {
	interface eth0
	virtual_router_id 77
	advert_int %s
	priority %d
	virtual_ipaddress {
		%s/24
	}
	track_script {
		alive
	}
	track_file {
		drained weight 0
	}
}
END
keepalived --dont-fork --log-console --no-syslog --vrrp --use-file /run/keepalived.conf &`

type keepalivedArena struct{ *machines }

func keepalived(settings profile) contender {
	version, advert := 2, "1"
	if settings == tuned {
		version, advert = 3, "0.1"
	}
	return contender{name: "keepalived " + string(settings), start: func(ctx context.Context, _ Options) (arena, error) {
		m, err := newMachines("keepalived")
		if err != nil {
			return nil, err
		}
		m.bootScript = func(h *lab.Host) string {
			return fmt.Sprintf(keepalivedBoot, version, advert, 150-50*slices.Index(m.Hosts(), h), m.Address(vipaNumber))
		}
		if err := m.bootAll(ctx); err != nil {
			return nil, errors.Join(err, m.Close())
		}
		return keepalivedArena{m}, nil
	}}
}

// prepare undoes a kill or a move, and waits for the first host to take the address back.
func (k keepalivedArena) prepare(ctx context.Context) error {
	first := k.Hosts()[0]
	if _, err := k.run(ctx, first, "sh", "-c", "/run/agent start && echo 0 >/run/drained"); err != nil {
		return err
	}
	return await(ctx, "keepalived to settle", func(context.Context) error {
		owner, err := ownerOf(k.Lab)
		if err == nil && owner != first {
			return fmt.Errorf("the address is on %s", owner.Name)
		}
		return err
	})
}

// move makes the master resign at once. The next by priority takes over.
func (k keepalivedArena) move(ctx context.Context, from, _ *lab.Host) error {
	_, err := k.run(ctx, from, "sh", "-c", "echo 1 >/run/drained")
	return err
}
