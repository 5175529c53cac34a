package cluster

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"syscall"
)

// A Resource is a row of "INGLIST --json".
type Resource struct {
	Name       string `json:"name"`
	Type       string `json:"type"`
	System     string `json:"system"`
	Compound   string `json:"compound"`
	Desired    string `json:"desired"`
	Observed   string `json:"observed"`
	Automation string `json:"automation"`
	Startable  string `json:"startable"`
	Health     string `json:"health"`
	Agent      string `json:"agent"`
	PID        int    `json:"pid"`
}

// Resources are the rows of "INGLIST --json".
type Resources []Resource

// CheckSettled returns nil if the systems have joined, and every resource that is on one of them or
// sysplex-wide is as desired. Otherwise the error names something that is not.
func (resources Resources) CheckSettled(systems []string) error {
	for _, name := range systems {
		joined := func(r Resource) bool { return r.Type == "SYS" && r.Name == name && r.Observed == "AVAILABLE" }
		if !slices.ContainsFunc(resources, joined) {
			return fmt.Errorf("%s has not joined", name)
		}
	}
	for _, r := range resources {
		if (r.System == "" || slices.Contains(systems, r.System)) && r.Compound != "SATISFACTORY" {
			return fmt.Errorf("not as desired: %+v", r)
		}
	}
	return nil
}

// Resources runs INGLIST.
func (c *Cluster) Resources(ctx context.Context) (resources Resources, err error) {
	err = c.Run(ctx, "INGLIST", "--json").Decode(&resources)
	return resources, err
}

// Resource returns one row of INGLIST. The system of a sysplex-wide group is empty.
func (c *Cluster) Resource(ctx context.Context, name, system string) (Resource, error) {
	resources, err := c.Resources(ctx)
	if err != nil {
		return Resource{}, err
	}
	for _, r := range resources {
		if r.Name == name && r.System == system {
			return r, nil
		}
	}
	return Resource{}, fmt.Errorf("INGLIST has no %s on system %q", name, system)
}

// CheckSettled is Resources.CheckSettled for the systems whose nodes run.
func (c *Cluster) CheckSettled(ctx context.Context) error {
	resources, err := c.Resources(ctx)
	if err != nil {
		return err
	}
	return resources.CheckSettled(c.Running())
}

// SignalApplication sends a signal to the main process of an application, and returns its id.
func (c *Cluster) SignalApplication(ctx context.Context, name string, s *System, signal syscall.Signal) (int, error) {
	r, err := c.Resource(ctx, name, s.Name)
	if err != nil {
		return 0, err
	}
	// The product's word alone is no licence to signal a process id.
	processes, err := s.Processes()
	if err != nil {
		return 0, err
	}
	for _, p := range processes {
		if p.PID == r.PID {
			return p.PID, p.Signal(signal)
		}
	}
	return 0, fmt.Errorf("%s does not run on %s", name, s.Name)
}

// Decode reads the JSON that a successful command printed.
func (r Result) Decode(into any) error {
	if err := r.Err(); err != nil {
		return err
	}
	if err := json.Unmarshal([]byte(r.Stdout), into); err != nil {
		return fmt.Errorf("%w in the output of %v", err, r)
	}
	return nil
}
