package console

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"github.com/sysplex/sysplex/resources/jes2/internal/checkpoint"
	"github.com/sysplex/sysplex/resources/jes2/internal/member"
	"github.com/sysplex/sysplex/resources/jes2/internal/queue"
)

func (con Console) displayMembers(ctx context.Context, c *command) ([]row, error) {
	leases := con.Member.Leases().Systems
	answers := make([]bool, len(leases))
	var probes sync.WaitGroup
	for i, lease := range leases {
		probes.Go(func() {
			answers[i] = string(lease.System) == con.Member.Name || lease.Held && con.Member.Answers(ctx, string(lease.System))
		})
	}
	probes.Wait()
	var rows []row
	err := con.read(ctx, c, func(q *queue.Queue) {
		for i, lease := range leases {
			name := string(lease.System)
			record, started := q.Member(name)
			status := either(answers[i], "ACTIVE", either(started, "INACTIVE", "DEFINED"))
			if started && !lease.Held && !answers[i] {
				status = either(lease.Released < lease.Incarnation, "UNFENCED", "SYSGONE")
			}
			rows = append(rows, row{id: "$HASP673", object: "MEMBER", name: name, fields: []field{
				show("NAME", name), show("STATUS", status), list("LASTART", either(started, record.StartType+",("+stamp(record.Started)+")", "")),
				yesNo("XEQ", !record.Stopped), show("INITS", len(record.Initiators)), show("ACTIVE", len(q.Busy(name, lease.Incarnation))),
				show("SSNAME", "JES2"),
			}})
		}
	})
	if err != nil {
		return nil, err
	}
	return c.display(rows)
}

// displayMAS needs no quorum, and not even a copy of the queue.
func (con Console) displayMAS(_ context.Context, c *command) ([]row, error) {
	m := con.Member
	leases := m.Leases()
	c.stale = leases.Stale
	return c.display([]row{{id: "$HASP843", object: "MASDEF", fields: []field{
		show("OWNMEMB", m.Name), show("XCFGRPNM", leases.Sysplex), show("MEMBERS", len(leases.Systems)),
		show("CKPTLOCK", cmp.Or(m.Store.Primary(), "NONE")), show("DORMANCY", checkpoint.Dormancy), show("LOCKOUT", m.Lockout),
		show("AUTOEMEM", "ON"), yesNo("RESTART", true),
	}}})
}

func (con Console) usage(ctx context.Context, c *command) (usage queue.Limits, err error) {
	err = con.read(ctx, c, func(q *queue.Queue) { usage = q.Usage() })
	return usage, err
}

func (con Console) displayJobDef(ctx context.Context, c *command) ([]row, error) {
	usage, err := con.usage(ctx, c)
	if err != nil {
		return nil, err
	}
	limit := con.Member.Limits.Jobs
	return c.display([]row{{id: "$HASP835", object: "JOBDEF", fields: []field{
		show("JOBNUM", limit), show("JOBFREE", max(0, limit-usage.Jobs)), show("JOBWARN", member.WarnPercent),
		list("RANGE", "1", fmt.Sprint(queue.MaxNumber)), show("RETENTION", con.Member.Retention),
	}}})
}

func (con Console) displaySpool(ctx context.Context, c *command) ([]row, error) {
	usage, err := con.usage(ctx, c)
	if err != nil {
		return nil, err
	}
	limit := con.Member.Limits.SpoolBytes
	percent := 100 * float64(usage.SpoolBytes) / float64(limit)
	rows, err := c.display([]row{{id: "$HASP893", object: "VOLUME", name: "SPOOL", fields: []field{
		show("STATUS", either(usage.SpoolBytes < limit, "ACTIVE", "FULL")), show("PERCENT", int(percent)),
		show("BYTES", usage.SpoolBytes), show("LIMIT", limit), show("COPIES", con.Member.Copies),
	}}})
	return append(rows, row{id: "$HASP646", object: fmt.Sprintf("%.4f PERCENT SPOOL UTILIZATION", percent)}), err
}
