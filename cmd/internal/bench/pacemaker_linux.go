package bench

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/lab"
)

const pacemakerBoot = `for folder in /var/lib/corosync /var/lib/pacemaker /etc/corosync; do mount -t tmpfs -o mode=755 tmpfs $folder; done
mkdir /run/heartbeat
mount --bind /usr/lib/ocf/resource.d/heartbeat /run/heartbeat
mount -t tmpfs -o mode=755 tmpfs /usr/lib/ocf/resource.d
mkdir /usr/lib/ocf/resource.d/heartbeat
mount --bind /run/heartbeat /usr/lib/ocf/resource.d/heartbeat
install -D agent /usr/lib/ocf/resource.d/bench/service
install -d -o hacluster -g haclient /var/log/pacemaker /var/lib/pacemaker/cib /var/lib/pacemaker/pengine /var/lib/pacemaker/cores
install -d -m 1755 /run/resource-agents
install -o hacluster -g haclient -m 600 cib.xml /var/lib/pacemaker/cib
cp corosync.conf /etc/corosync
corosync -f &
until corosync-cmapctl -g totem.cluster_name >/dev/null 2>&1; do sleep 0.1; done
pacemakerd &`

const corosyncSettings = `totem {
	version: 2
	cluster_name: bench
	%s
}
system {
	move_to_root_cgroup: no
}
logging {
	to_stderr: yes
	to_syslog: no
}
quorum {
	provider: corosync_votequorum
}
nodelist {
%s}
`

// There is no fencing, which flatters Pacemaker's times. The stickiness keeps the service where a trial left it.
// The short dc-deadtime only hastens the first election, and is removed after it.
const liveCIB = `<cib validate-with="pacemaker-3.0" admin_epoch="0" epoch="1" num_updates="0"><configuration>
<crm_config><cluster_property_set id="cib-bootstrap-options">
	<nvpair id="fencing" name="stonith-enabled" value="false"/><nvpair id="first-election" name="dc-deadtime" value="2s"/>
</cluster_property_set></crm_config>
<nodes/>
<resources><group id="site">
	<primitive id="vipa" class="ocf" provider="heartbeat" type="IPaddr2">
		<instance_attributes id="vipa-settings">
			<nvpair id="ip" name="ip" value="%[1]s"/><nvpair id="mask" name="cidr_netmask" value="24"/>
		</instance_attributes>
		<operations><op id="vipa-monitor" name="monitor" interval="%[2]s"/></operations>
	</primitive>
	<primitive id="web" class="ocf" provider="bench" type="service">
		<operations><op id="web-monitor" name="monitor" interval="%[2]s"/></operations>
	</primitive>
</group></resources>
<constraints/>
<rsc_defaults><meta_attributes id="defaults"><nvpair id="sticky" name="resource-stickiness" value="1"/></meta_attributes></rsc_defaults>
</configuration><status/></cib>
`

type pacemakerArena struct {
	*machines
	// moved says that a move has left its constraint behind.
	moved bool
}

func pacemaker(settings profile) contender {
	return contender{name: "Pacemaker " + string(settings), start: func(ctx context.Context, _ Options) (arena, error) {
		m, err := newMachines("corosync", "pacemakerd", "crm_resource")
		if err != nil {
			return nil, err
		}
		p := &pacemakerArena{machines: m}
		if err := p.start(ctx, settings); err != nil {
			return nil, errors.Join(err, m.Close())
		}
		return p, nil
	}}
}

func (p *pacemakerArena) start(ctx context.Context, settings profile) error {
	timers, monitor := "", "10s"
	if settings == tuned {
		// Corosync adds 650 ms for the third node unless the coefficient is 0.
		timers, monitor = "token: 1000\n\ttoken_coefficient: 0", "500ms"
	}
	var nodes strings.Builder
	for i, h := range p.Hosts() {
		fmt.Fprintf(&nodes, "\tnode {\n\t\tname: %s\n\t\tnodeid: %d\n\t\tring0_addr: %s\n\t}\n", h.Name, i+1, h.Addr)
	}
	p.bootScript = func(*lab.Host) string { return pacemakerBoot }
	if err := errors.Join(
		p.write("corosync.conf", fmt.Sprintf(corosyncSettings, timers, &nodes)),
		p.write("cib.xml", fmt.Sprintf(liveCIB, p.Address(vipaNumber), monitor)),
	); err != nil {
		return err
	}
	if err := p.bootAll(ctx); err != nil {
		return err
	}
	if err := p.prepare(ctx); err != nil {
		return err
	}
	_, err := p.run(ctx, p.Hosts()[0], "crm_attribute", "--name", "dc-deadtime", "--delete")
	return err
}

func (p *pacemakerArena) prepare(ctx context.Context) error {
	if err := p.settle(ctx); err != nil {
		return err
	}
	// Pacemaker orders a monitor's results by whole seconds. It takes a failure in the second
	// of the first success for the earlier of the two, and never recovers the service.
	return pause(ctx, time.Second)
}

func (p *pacemakerArena) settle(ctx context.Context) error {
	return await(ctx, "Pacemaker to settle", func(ctx context.Context) error {
		owner, err := ownerOf(p.Lab)
		if err != nil {
			return err
		}
		if p.moved {
			if _, err := p.run(ctx, owner, "crm_resource", "--resource", "site", "--clear"); err != nil {
				return err
			}
			p.moved = false
		}
		status, err := p.run(ctx, owner, "crm_mon", "--one-shot")
		if err != nil || !strings.Contains(status, "Online: [ h1 h2 h3 ]") || strings.Count(status, "Started "+owner.Name) != 2 {
			return errors.Join(err, errors.New(status))
		}
		// A node that has just joined is still to be probed, which the simulation shows as an action.
		pending, err := p.run(ctx, owner, "crm_simulate", "--live-check", "--simulate")
		if err != nil || strings.Contains(pending, " action:") {
			return errors.Join(err, errors.New(pending))
		}
		return nil
	})
}

func (p *pacemakerArena) move(ctx context.Context, from, to *lab.Host) error {
	p.moved = true
	_, err := p.run(ctx, from, "crm_resource", "--resource", "site", "--move", "--node", to.Name)
	return err
}
