package chaos

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/chaos/judge"
	"github.com/sysplex/sysplex/cmd/internal/chaos/rig"
	"github.com/sysplex/sysplex/cmd/internal/lab"
)

const (
	// contendedSource is filed and read by all at once.
	contendedSource = "SHARED"
	// keptSources each hold one request, which is not replaced before an audit has seen it.
	keptSources     = 40
	requestInterval = 200 * time.Millisecond
)

// operators file and read requests through every system, and keep the history.
type operators struct {
	api      *api
	machines []*rig.Machine
	serial   atomic.Int64

	mu      sync.Mutex
	history []judge.Operation
	// free has the sources that may be written, the longest unused first.
	free []string
	kept map[string]*keptRequest
}

// A keptRequest is what a source must hold.
type keptRequest struct {
	// acknowledged is the last value that was. One in doubt may have replaced it since.
	acknowledged string
	inDoubt      []string
	writing      bool
}

func newOperators(a *api, machines []*rig.Machine) *operators {
	o := &operators{api: a, machines: machines, kept: map[string]*keptRequest{}}
	for i := range keptSources {
		source := fmt.Sprint("KEPT", i)
		o.free, o.kept[source] = append(o.free, source), &keptRequest{}
	}
	return o
}

func (o *operators) work(ctx context.Context) {
	lab.Probe(ctx, requestInterval, func(context.Context) {
		switch m := o.machines[rand.N(len(o.machines))]; rand.N(4) {
		case 0:
			o.keep(ctx, m)
		case 1:
			o.file(ctx, m, contendedSource)
		default:
			began := time.Now()
			if comments, err := o.read(ctx, m, contendedSource); err == nil {
				o.record(judge.Operation{Source: contendedSource, Value: comments[contendedSource]}, began)
			}
		}
	})
}

func (o *operators) record(operation judge.Operation, began time.Time) {
	operation.Span = judge.Span{From: began, Until: time.Now()}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.history = append(o.history, operation)
}

func (o *operators) file(ctx context.Context, m *rig.Machine, source string) judge.Operation {
	operation, began := judge.Operation{Source: source, Write: true, Value: strconv.FormatInt(o.serial.Add(1), 10)}, time.Now()
	text := fmt.Sprintf("INGREQ %s/APL/%s REQ=STOP SOURCE=%s CMT='%s'", requestTarget, o.machines[0].Name, source, operation.Value)
	operation.InDoubt = o.api.command(ctx, m, text, nil) != nil
	o.record(operation, began)
	return operation
}

// read returns the comments of the standing requests, by source.
func (o *operators) read(ctx context.Context, m *rig.Machine, pattern string) (map[string]string, error) {
	var standing struct {
		Requests []struct{ Source, Comment string }
	}
	err := o.api.command(ctx, m, "INGVOTE SOURCE="+pattern, &standing)
	comments := map[string]string{}
	for _, request := range standing.Requests {
		comments[request.Source] = request.Comment
	}
	return comments, err
}

func (o *operators) keep(ctx context.Context, m *rig.Machine) {
	o.mu.Lock()
	if len(o.free) == 0 {
		o.mu.Unlock()
		return
	}
	source := o.free[0]
	o.free, o.kept[source].writing = o.free[1:], true
	o.mu.Unlock()

	operation := o.file(ctx, m, source)

	o.mu.Lock()
	defer o.mu.Unlock()
	kept := o.kept[source]
	if kept.writing = false; operation.InDoubt {
		kept.inDoubt = append(kept.inDoubt, operation.Value)
	} else {
		kept.acknowledged = operation.Value
	}
}

// audit checks that a system shows every acknowledged request, and frees their sources for the next.
func (o *operators) audit(ctx context.Context, m *rig.Machine) (lost []judge.Violation, err error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	comments, err := o.read(ctx, m, "KEPT*")
	if err != nil {
		return nil, err
	}
	for source, kept := range o.kept {
		if kept.writing {
			continue
		}
		if found := comments[source]; found != kept.acknowledged && !slices.Contains(kept.inDoubt, found) {
			lost = append(lost, judge.Violated(judge.NoneLost, time.Now(), "request %q of source %s was acknowledged, but %s shows %q", kept.acknowledged, source, m.Name, found))
			kept.acknowledged = found
		}
		if !slices.Contains(o.free, source) {
			o.free = append(o.free, source)
		}
	}
	return lost, nil
}
