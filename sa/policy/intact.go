package policy

import (
	"errors"
	"fmt"
	"slices"
)

// Intact checks a policy that was read from its JSON form, which someone may have edited.
// It finds only what would keep the manager from deciding at all; Parse finds the rest.
func (p *Policy) Intact() error {
	if slices.Contains(p.Applications, nil) || slices.Contains(p.Groups, nil) || slices.Contains(p.Schedules, nil) {
		return errors.New("the policy has an empty entry")
	}
	resources := make([]*Resource, 0, len(p.Applications)+len(p.Groups))
	groups := make(map[Name]*Group, len(p.Groups))
	for _, application := range p.Applications {
		resources = append(resources, &application.Resource)
	}
	for _, group := range p.Groups {
		resources, groups[group.Name] = append(resources, &group.Resource), group
	}
	defined := make(map[Name]bool, len(resources))
	for _, resource := range resources {
		if defined[resource.Name] {
			return fmt.Errorf("%s is defined twice", resource.Name)
		}
		defined[resource.Name] = true
	}
	if !slices.IsSortedFunc(p.Applications, compareNames) || !slices.IsSortedFunc(p.Groups, compareNames) || !slices.IsSortedFunc(p.Schedules, compareNames) {
		return errors.New("the applications, groups and schedules must each be sorted by name")
	}
	for _, resource := range resources {
		if resource.Schedule != "" && p.Schedule(resource.Schedule) == nil {
			return fmt.Errorf("%s has the unknown schedule %s", resource.Name, resource.Schedule)
		}
		for _, relationship := range resource.Relationships {
			if !defined[relationship.Supporter.Name] {
				return fmt.Errorf("%s has the unknown supporter %s", resource.Name, relationship.Supporter.Name)
			}
		}
	}
	for _, application := range p.Applications {
		if passes := application.Shutdown; slices.ContainsFunc(passes.Norm, Pass.empty) || slices.ContainsFunc(passes.Immed, Pass.empty) || slices.ContainsFunc(passes.Force, Pass.empty) {
			return fmt.Errorf("%s has a shutdown pass that does nothing", application.Name)
		}
	}
	finished := make(map[Name]bool, len(groups))
	for _, group := range p.Groups {
		if err := group.intact(defined, groups, finished); err != nil {
			return err
		}
	}
	return nil
}

func (p Pass) empty() bool { return p.Action != PassStop && p.Action != PassCancel && len(p.Run) == 0 }

// intact walks the members. In finished, a group that is still being walked is false.
func (g *Group) intact(defined map[Name]bool, groups map[Name]*Group, finished map[Name]bool) error {
	if done, begun := finished[g.Name]; done {
		return nil
	} else if begun {
		return fmt.Errorf("%s contains itself", g.Name)
	}
	finished[g.Name] = false
	if g.Nature != Basic && (g.PerSystem || g.Passive) {
		return fmt.Errorf("%s is per system or passive, and not BASIC", g.Name)
	}
	for _, name := range g.ApartFrom {
		if groups[name] == nil || groups[name].Nature == Basic || g.Nature == Basic {
			return fmt.Errorf("%s cannot be kept apart from %s", g.Name, name)
		}
	}
	for _, member := range g.Members {
		inner := groups[member.Name]
		switch {
		case !defined[member.Name]:
			return fmt.Errorf("%s has the unknown member %s", g.Name, member.Name)
		case inner == nil:
		case g.PerSystem && !inner.PerSystem:
			return fmt.Errorf("%s is per system, and its member %s is not", g.Name, member.Name)
		default:
			if err := inner.intact(defined, groups, finished); err != nil {
				return err
			}
		}
	}
	finished[g.Name] = true
	return nil
}
