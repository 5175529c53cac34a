package console

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/sysplex/sysplex/resources/jes2/internal/jcl"
	"github.com/sysplex/sysplex/resources/jes2/internal/queue"
)

func (con Console) initiatorRows(q *queue.Queue) []row {
	name := con.Member.Name
	record, _ := q.Member(name)
	busy := q.Busy(name, con.Member.Standings()[name].Incarnation)
	var rows []row
	for i, initiator := range record.Initiators {
		job, isBusy := busy[i+1]
		status := either(initiator.Drained, either(isBusy, "DRAINING", "DRAINED"), either(isBusy, "ACTIVE", "INACTIVE"))
		id := show("JOBID", either(isBusy, job.Number.String(), ""))
		id.long = !isBusy
		rows = append(rows, row{id: "$HASP892", object: "INIT", name: strconv.Itoa(i + 1), number: i + 1, fields: []field{
			show("STATUS", status), list("CLASS", initiator.Classes...), show("MEMBER", name), id,
		}})
	}
	return rows
}

func (con Console) displayInitiators(ctx context.Context, c *command) ([]row, error) {
	var rows []row
	if err := con.read(ctx, c, func(q *queue.Queue) { rows = con.initiatorRows(q) }); err != nil {
		return nil, err
	}
	return c.display(rows)
}

// changeMember changes this member's record, once JES2 has made it.
func (con Console) changeMember(ctx context.Context, change func(*queue.Tx, *queue.Member) error) error {
	return con.Member.Update(ctx, func(tx *queue.Tx) error {
		con.Member.Enrol(tx)
		record, _ := tx.Member(con.Member.Name)
		record.Initiators = slices.Clone(record.Initiators)
		err := change(tx, &record)
		tx.PutMember(con.Member.Name, record)
		return err
	})
}

func (con Console) changeInitiators(ctx context.Context, c *command, change func(*queue.Initiator)) ([]row, error) {
	if c.subscript == "" && c.verb != "T" {
		c.subscript = "*"
	}
	var changed []string
	err := con.changeMember(ctx, func(tx *queue.Tx, record *queue.Member) error {
		rows, err := c.display(con.initiatorRows(tx.Queue))
		changed = nil
		for _, r := range rows {
			change(&record.Initiators[r.number-1])
			changed = append(changed, r.name)
		}
		return err
	})
	if err != nil || len(changed) == 0 {
		return nil, err
	}
	return con.displayInitiators(ctx, &command{verb: "D", object: c.object, subscript: strings.Join(changed, ",")})
}

func drain(drained bool) handler {
	return func(con Console, ctx context.Context, c *command) ([]row, error) {
		return con.changeInitiators(ctx, c, func(i *queue.Initiator) { i.Drained = drained })
	}
}

func (con Console) setInitiators(ctx context.Context, c *command) ([]row, error) {
	settings, err := c.settings("CLASS")
	if err != nil {
		return nil, err
	}
	// Without parentheses each character is a class.
	classes := jcl.Sublist(settings["CLASS"])
	if !strings.HasPrefix(settings["CLASS"], "(") {
		classes = strings.Split(classes[0], "")
	}
	if err := queue.CheckClasses(classes); err != nil {
		return nil, invalid("%v", err)
	}
	return con.changeInitiators(ctx, c, func(i *queue.Initiator) { i.Classes = classes })
}

func stopSelection(stopped bool) handler {
	return func(con Console, ctx context.Context, c *command) ([]row, error) {
		if _, err := c.settings(); err != nil {
			return nil, err
		}
		if c.subscript != "" {
			return nil, invalid("$%s XEQ acts on the member that it is given on: name another with --system", c.verb)
		}
		return []row{okRow}, con.changeMember(ctx, func(_ *queue.Tx, record *queue.Member) error {
			record.Stopped = stopped
			return nil
		})
	}
}
