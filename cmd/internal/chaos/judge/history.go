package judge

import (
	"maps"
	"slices"
	"time"

	"github.com/anishathalye/porcupine"
)

// An Operation files or reads an operator request. A source has one request, so it is a register
// whose value is the request's comment. No value is written twice.
type Operation struct {
	Source string
	Write  bool
	// Value is empty for a read that found no request.
	Value string
	// InDoubt marks a write without an acknowledgement. It may take effect at any later time, or never.
	InDoubt bool
	Span
}

const historyPatience = time.Minute

var register = porcupine.Model{
	Init: func() any { return "" },
	Step: func(state, input, _ any) (bool, any) {
		operation := input.(Operation)
		return operation.Write || operation.Value == state, operation.Value
	},
}

func checkHistory(operations []Operation) (found []Violation) {
	firstRead := map[string]time.Time{}
	for _, o := range operations {
		if first, read := firstRead[o.Value]; !o.Write && (!read || o.Until.Before(first)) {
			firstRead[o.Value] = o.Until
		}
	}
	histories := map[string][]porcupine.Operation{}
	for _, o := range operations {
		// A write in doubt took effect before its value was first read. If it never was, it may as well not have.
		if o.InDoubt {
			if o.Until = firstRead[o.Value]; !o.Until.After(o.From) {
				continue
			}
		}
		origin := operations[0].From
		histories[o.Source] = append(histories[o.Source], porcupine.Operation{Input: o, Call: int64(o.From.Sub(origin)), Return: int64(o.Until.Sub(origin))})
	}
	for _, source := range slices.Sorted(maps.Keys(histories)) {
		history := histories[source]
		switch result, info := porcupine.CheckOperationsVerbose(register, history, historyPatience); result {
		case porcupine.Illegal:
			stuck := firstLeftOut(history, info)
			found = append(found, Violated(Linearizable, stuck.Until, "no order of the requests of source %s explains what was read, from the operation with value %q on", source, stuck.Value))
		case porcupine.Unknown:
			found = append(found, Violated(Linearizable, operations[0].From, "no order of the requests of source %s was found in %v", source, historyPatience))
		case porcupine.Ok:
		}
	}
	return found
}

// firstLeftOut is the earliest operation that the longest consistent order lacks.
func firstLeftOut(history []porcupine.Operation, info porcupine.LinearizationInfo) (first Operation) {
	var longest []int
	for _, order := range info.PartialLinearizations()[0] {
		if len(order) > len(longest) {
			longest = order
		}
	}
	placed := make([]bool, len(history))
	for _, i := range longest {
		placed[i] = true
	}
	for i, entry := range history {
		if o := entry.Input.(Operation); !placed[i] && (first.Source == "" || o.Until.Before(first.Until)) {
			first = o
		}
	}
	return first
}
