package console

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sysplex/sysplex/resources/jes2/internal/jcl"
	"github.com/sysplex/sysplex/resources/jes2/internal/queue"
)

// classRows has the classes in use, and those that the subscript names outright: every valid name is a class.
func classRows(q *queue.Queue, c *command) []row {
	names := q.ClassNames()
	for name := range strings.SplitSeq(c.subscript, ",") {
		if jcl.CheckClass(name) == nil && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	var rows []row
	for _, name := range names {
		class, limit := q.Class(name), "*"
		if class.MaxExecuting != nil {
			limit = strconv.Itoa(*class.MaxExecuting)
		}
		rows = append(rows, row{id: "$HASP837", object: "JOBCLASS", name: name, fields: []field{
			yesNo("QHELD", class.Held), list("XEQCOUNT", "MAXIMUM="+limit, fmt.Sprint("CURRENT=", q.ExecutingIn(name))),
			show("DUPL_JOB", either(class.Duplicates, "NODELAY", "DELAY")), yesNo("RESTART", class.Restart),
		}})
	}
	return rows
}

func (con Console) displayClasses(ctx context.Context, c *command) ([]row, error) {
	var rows []row
	if err := con.read(ctx, c, func(q *queue.Queue) { rows = classRows(q, c) }); err != nil {
		return nil, err
	}
	return c.display(rows)
}

func setClass(class *queue.Class, key, value string) (err error) {
	switch value = strings.ToUpper(value); key {
	case "QHELD":
		class.Held, err = jcl.ParseYesNo(key, value)
	case "RESTART":
		class.Restart, err = jcl.ParseYesNo(key, value)
	case "DUPL_JOB":
		if class.Duplicates = value == "NODELAY"; !class.Duplicates && value != "DELAY" {
			err = fmt.Errorf("DUPL_JOB must be DELAY or NODELAY, not %.20q", value)
		}
	case "XEQCOUNT":
		keyword, limit, _ := strings.Cut(strings.Trim(value, "()"), "=")
		if keyword != "MAXIMUM" && keyword != "MAX" {
			return fmt.Errorf("write XEQCOUNT=(MAXIMUM=n) or (MAXIMUM=*), not %.20q", value)
		}
		if class.MaxExecuting = nil; limit != "*" {
			class.MaxExecuting = new(int)
			*class.MaxExecuting, err = jcl.ParseNumber("MAXIMUM", limit, 0, queue.MaxNumber)
		}
	}
	return err
}

func (con Console) setClasses(ctx context.Context, c *command) ([]row, error) {
	settings, err := c.settings("QHELD", "XEQCOUNT", "DUPL_JOB", "RESTART")
	if err != nil {
		return nil, err
	}
	var changed []string
	err = con.Member.Update(ctx, func(tx *queue.Tx) error {
		rows, err := c.display(classRows(tx.Queue, c))
		changed = nil
		for _, r := range rows {
			class := tx.Class(r.name)
			for key, value := range settings {
				if err := setClass(&class, key, value); err != nil {
					return invalid("%v", err)
				}
			}
			tx.PutClass(r.name, class)
			changed = append(changed, r.name)
		}
		return err
	})
	if err != nil || len(changed) == 0 {
		return nil, err
	}
	return con.displayClasses(ctx, &command{verb: "D", object: c.object, subscript: strings.Join(changed, ",")})
}
