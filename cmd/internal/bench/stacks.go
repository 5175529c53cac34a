package bench

import (
	"fmt"
	"strings"
)

const (
	stackHeight  = 5
	stackProgram = "/bin/sleep"
)

// A workload is the text of applications and groups for a policy.
type workload struct{ applications, groups string }

// stacks makes ordered stacks of applications. Each can run on any system, and they are spread evenly.
func stacks(applications, systems int) workload {
	var apps, groups strings.Builder
	for stack := range applications / stackHeight {
		var members []string
		for i := range stackHeight {
			parent := ""
			if i > 0 {
				parent = fmt.Sprintf(", relationships: [HasParent: %s/APL/=]", members[i-1])
			}
			members = append(members, fmt.Sprint("A", stack*stackHeight+i))
			fmt.Fprintf(&apps, "  %s: {start: [%s, infinity]%s}\n", members[i], stackProgram, parent)
		}
		fmt.Fprintf(&groups, "  STACK%d: {nature: basic, members: [%s]}\n", stack, strings.Join(members, ", "))
		fmt.Fprintf(&groups, "  MOVE%d: {nature: move, members: [STACK%[1]d], preferences: {SYS%d: 800}}\n", stack, stack%systems+1)
	}
	return workload{apps.String(), groups.String()}
}
