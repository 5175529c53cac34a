package console

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sysplex/sysplex/resources/jes2/internal/jcl"
	"github.com/sysplex/sysplex/resources/jes2/internal/queue"
	"github.com/sysplex/sysplex/resources/jes2/internal/rules"
)

// maxPolicies keeps a change of all of them within one transaction.
const maxPolicies = 16

func policyRow(policy queue.Policy, status string) row {
	problem := show("PROBLEM", "'"+policy.Problem+"'")
	problem.long = policy.Problem == ""
	return row{id: "SPJ023I", object: "POLICY", name: policy.Name, fields: []field{
		show("TYPE", rules.Type), show("STATUS", cmp.Or(status, either(policy.Enabled, "ENABLED", "DISABLED"))), problem,
	}}
}

func libraryRow(name string, library queue.Library) row {
	return row{id: "SPJ024I", object: "POLICYLIB", name: name, fields: []field{show("PATH", library.Path)}}
}

func briefly(rows ...row) ([]row, error) { return (&command{verb: "D"}).display(rows) }

func (con Console) displayPolicies(ctx context.Context, c *command) ([]row, error) {
	var rows []row
	if err := con.read(ctx, c, func(q *queue.Queue) {
		for _, policy := range q.Policies() {
			rows = append(rows, policyRow(policy, ""))
		}
	}); err != nil {
		return nil, err
	}
	return c.display(rows)
}

func (con Console) displayLibraries(ctx context.Context, c *command) ([]row, error) {
	var libraries map[string]queue.Library
	if err := con.read(ctx, c, func(q *queue.Queue) { libraries = q.Libraries() }); err != nil {
		return nil, err
	}
	var rows []row
	for _, name := range slices.Sorted(maps.Keys(libraries)) {
		rows = append(rows, libraryRow(name, libraries[name]))
	}
	return c.display(rows)
}

func (con Console) addLibrary(ctx context.Context, c *command) ([]row, error) {
	settings, err := c.settings("DSNAME", "PATH")
	if err != nil {
		return nil, err
	}
	library := queue.Library{Path: settings["PATH"]}
	if name, found := settings["DSNAME"]; found {
		var dataSet jcl.DataSet
		if dataSet, err = jcl.ParseDataSet(name); len(settings) > 1 || dataSet.Temporary || dataSet.Member != "" {
			err = errors.New("name one library, with DSNAME=A.B or PATH=folder")
		}
		library.Path = dataSet.Name
	} else if !filepath.IsLocal(library.Path) {
		err = errors.New("PATH must be a folder inside the folder of data sets, and relative to it")
	}
	if err := cmp.Or(jcl.CheckName("library name", c.subscript), err); err != nil {
		return nil, invalid("%v", err)
	}
	return []row{libraryRow(c.subscript, library)}, con.Member.Update(ctx, func(tx *queue.Tx) error {
		if old, found := tx.Libraries()[c.subscript]; found && old != library {
			return queue.Refusal("POLICYLIB(" + c.subscript + ") exists; $DEL POLICYLIB removes it")
		}
		tx.PutLibrary(c.subscript, library)
		return nil
	})
}

func (con Console) deleteLibrary(ctx context.Context, c *command) ([]row, error) {
	if _, err := c.settings(); err != nil {
		return nil, err
	}
	return []row{okRow}, con.Member.Update(ctx, func(tx *queue.Tx) error {
		if _, found := tx.Libraries()[c.subscript]; !found {
			return errNoMatch
		}
		tx.DeleteLibrary(c.subscript)
		return nil
	})
}

func (con Console) readPolicy(ctx context.Context, c *command, libraryName, memberName string) (*rules.Policy, error) {
	if err := cmp.Or(jcl.CheckName("POLICYLIB", libraryName), jcl.CheckName("MEMBER", memberName)); err != nil {
		return nil, invalid("%v", err)
	}
	var library queue.Library
	if err := con.read(ctx, c, func(q *queue.Queue) { library = q.Libraries()[libraryName] }); err != nil {
		return nil, err
	}
	if library.Path == "" {
		return nil, invalid("there is no POLICYLIB(%s); $ADD POLICYLIB(%[1]s),DSNAME=name defines it", libraryName)
	}
	path := filepath.Join(library.Path, memberName)
	file, err := con.ReadPolicy(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, invalid("%s has no file %s in its folder of data sets", con.Member.Name, path)
	}
	var policy *rules.Policy
	if err == nil {
		policy, err = rules.Parse(file)
	}
	if err != nil {
		return nil, invalid("%s: %v", path, err)
	}
	return policy, nil
}

func (con Console) importPolicy(ctx context.Context, c *command) ([]row, error) {
	settings, err := c.settings("POLICYLIB", "MEMBER", "REPLACE", "ENABLE")
	if err != nil {
		return nil, err
	}
	replace, replaceErr := jcl.ParseYesNo("REPLACE", cmp.Or(settings["REPLACE"], "NO"))
	enable, enableErr := jcl.ParseYesNo("ENABLE", cmp.Or(settings["ENABLE"], "YES"))
	if err := cmp.Or(replaceErr, enableErr); err != nil {
		return nil, invalid("%v", err)
	}
	parsed, err := con.readPolicy(ctx, c, strings.ToUpper(settings["POLICYLIB"]), strings.ToUpper(settings["MEMBER"]))
	if err != nil {
		return nil, err
	}
	policy := queue.Policy{Name: parsed.Name, Source: parsed.Source, Enabled: enable}
	err = con.Member.Update(ctx, func(tx *queue.Tx) error {
		policies := tx.Policies()
		switch exists := slices.ContainsFunc(policies, func(p queue.Policy) bool { return p.Name == policy.Name }); {
		case exists && !replace:
			return queue.Refusal("policy " + policy.Name + " exists; add REPLACE=YES to replace it")
		case !exists && len(policies) >= maxPolicies:
			return invalid("there cannot be more than %d policies", maxPolicies)
		}
		tx.PutPolicy(policy)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return briefly(policyRow(policy, ""))
}

// changePolicies is $POLICY ENABLE, DISABLE and DELETE.
func (con Console) changePolicies(ctx context.Context, c *command) ([]row, error) {
	settings, err := c.settings("NAME", "TYPE")
	if err != nil {
		return nil, err
	}
	if settings["NAME"] == "" {
		return nil, invalid("$POLICY %s needs NAME=", c.object)
	}
	var rows []row
	err = con.Member.Update(ctx, func(tx *queue.Tx) error {
		rows = nil
		for _, policy := range tx.Policies() {
			if !jcl.Match(settings["NAME"], policy.Name) || !jcl.Match(cmp.Or(settings["TYPE"], "*"), rules.Type) {
				continue
			}
			policy.Enabled, policy.Problem = c.object == "ENABLE", ""
			if c.object == "DELETE" {
				tx.DeletePolicy(policy.Name)
			} else {
				tx.PutPolicy(policy)
			}
			rows = append(rows, policyRow(policy, c.object+"D"))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return briefly(rows...)
}
