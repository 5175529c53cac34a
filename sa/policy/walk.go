package policy

import (
	"fmt"
	"slices"
)

// walk searches a graph depth first, in linear time and without recursion. It returns the nodes, each after those
// that it leads to. It passes cycles to found, but none that shares a node with an earlier one.
func walk[N comparable, E any](roots []N, edges func(N) []E, target func(E) N, found func(cycle []E)) (order []N) {
	type frame struct {
		node N
		// rest begins with the edge that is being followed.
		rest []E
		// floor is the least depth from which the stack up to here holds no node of a cycle already found.
		floor int
	}
	const done = -1
	depthOf := make(map[N]int, len(roots))
	var stack []frame
	enter := func(node N, floor int) {
		depthOf[node] = len(stack)
		stack = append(stack, frame{node, edges(node), floor})
	}
	for _, root := range roots {
		if _, seen := depthOf[root]; !seen {
			enter(root, 0)
		}
		for len(stack) > 0 {
			top := &stack[len(stack)-1]
			if len(top.rest) == 0 {
				depthOf[top.node], order, stack = done, append(order, top.node), stack[:len(stack)-1]
				continue
			}
			next := target(top.rest[0])
			depth, seen := depthOf[next]
			if !seen {
				enter(next, top.floor)
				continue
			}
			if depth >= top.floor {
				var cycle []E
				for i := depth; i < len(stack); i++ {
					cycle, stack[i].floor = append(cycle, stack[i].rest[0]), i+1
				}
				found(cycle)
			}
			top.rest = top.rest[1:]
		}
	}
	return order
}

// abridge shortens a path that is too long to read.
func abridge(steps []string) []string {
	const ends = 10
	if len(steps) <= 2*ends+1 {
		return steps
	}
	return slices.Concat(steps[:ends], []string{fmt.Sprintf("(%d more)", len(steps)-2*ends)}, steps[len(steps)-ends:])
}
