package api

import (
	"encoding/json"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/state"
	"github.com/sysplex/sysplex/sa/whatif"
)

func TestAnAnswerReflectsWhatAnyOtherSystemAcknowledged(t *testing.T) {
	p := newPlex(t)
	writer, reader := p.as(client.Operator, p.nodes[0].address), p.as(client.Viewer, p.nodes[2].address)
	for i := range 30 {
		comment := fmt.Sprintf("number-%d", i)
		must(run(t, writer, "INGREQ SITE REQ=STOP CMT="+comment))
		if votes := must(run(t, reader, "INGVOTE")); !strings.HasSuffix(votes, comment) {
			t.Fatalf("want %s in %s", comment, votes)
		}
	}
}

func TestConcurrentAdjustmentsLoseNothing(t *testing.T) {
	p := newPlex(t)
	var operators sync.WaitGroup
	for i, n := range p.nodes {
		c := p.as(client.Operator, n.address)
		operators.Go(func() { must(run(t, c, fmt.Sprintf("INGGROUP SITE ACTION=ADJUST MEMBERS=%s PREF=80%d", n.System, i))) })
	}
	operators.Wait()
	if overrides := must(run(t, p.as(client.Viewer, p.nodes[0].address), "INGGROUP ACTION=OVERRIDES")); !strings.Contains(overrides, "WEB/SYS1=800 WEB/SYS2=801 WEB/SYS3=802") {
		t.Error(overrides)
	}
}

func TestAChangeThatIsSentAgainIsMadeOnce(t *testing.T) {
	p := newPlex(t)
	must(run(t, p.as(client.Operator, p.nodes[0].address), "INGREQ SITE REQ=START"))
	for _, n := range p.nodes {
		for _, text := range []string{"INGREQ SITE REQ=CANCEL", "MVS C WEB"} {
			status, body := raw(t, p.as(client.Operator, n.address), "POST", "/v1/commands", `{"command": "`+text+`"}`, client.HeaderIdempotencyKey, "once")
			equal(t, body, status, 200)
		}
	}
	equal(t, "signals on SYS2", fmt.Sprint(p.nodes[1].signals), "[C WEB by operator]")
	viewer := p.as(client.Viewer, p.nodes[1].address)
	equal(t, "audited changes", strings.Count(must(run(t, viewer, "INGHIST KIND=COMMAND")), "operator"), 3)
	equal(t, "logged changes", len(must(viewer.Log(t.Context(), client.LogQuery{ID: "SPX800I"})).Messages), 3)
}

func TestAPolicyThatIsSentAgainDoesNotUndoALaterOne(t *testing.T) {
	p := newPlex(t)
	preferring := func(system string) client.PolicyChange {
		return client.PolicyChange{Source: []byte(strings.Replace(testPolicy, "[WEB]", "[WEB], preferences: {"+system+": 1000}", 1))}
	}
	send := func(n *testNode) (effect client.PolicyEffect) {
		_, body := raw(t, p.as(client.Administrator, n.address), "POST", "/v1/policy", string(must(json.Marshal(preferring("SYS1")))), client.HeaderIdempotencyKey, "once")
		check(t, json.Unmarshal([]byte(body), &effect))
		return effect
	}
	c := p.as(client.Administrator, p.nodes[0].address)
	equal(t, "version", send(p.nodes[1]).Version, 2)
	must(c.ApplyPolicy(t.Context(), preferring("SYS3")))
	equal(t, "the answer to the retry", send(p.nodes[2]).Version, 2)
	equal(t, "in force", must(c.Policy(t.Context(), 0)).Version, 3)
}

func TestWithoutQuorumQueriesAreStaleAndChangesFail(t *testing.T) {
	p := newPlex(t)
	p.nodes[0].cut()
	alone := p.as(client.Operator, p.nodes[0].address)
	warnings := 0
	alone.OnStale = func() { warnings++ }
	must(alone.PolicyVersions(t.Context()))
	equal(t, "warnings", warnings, 1)
	reply := must(alone.Run(t.Context(), client.Command{Text: "INGLIST SITE"}))
	var rows []struct{ Stale bool }
	check(t, json.Unmarshal(reply.Data, &rows))
	equal(t, "stale", reply.Stale && len(rows) == 1 && rows[0].Stale, true)
	_, err := run(t, alone, "INGREQ SITE REQ=STOP")
	wantCode(t, err, client.CodeNoQuorum, "has changed nothing")
	wantCode(t, alone.Ready(t.Context()), client.CodeNoQuorum, "not ready")
	check(t, alone.Call(t.Context(), "GET", "/healthz", nil, nil))

	routed := must(p.as(client.Viewer, p.nodes[1].address).Run(t.Context(), client.Command{Text: "D XCF", System: "sys1"}))
	equal(t, "an answer that SYS1 gave through SYS2 is stale", routed.Stale, true)
}

func TestTheClientPassesOverDeadFrozenAndCutOffSystems(t *testing.T) {
	p := newPlex(t)
	frozen := must(net.Listen("tcp", "127.0.0.1:0")) // the kernel accepts, and nobody answers
	defer frozen.Close()
	p.nodes[2].stop()
	c := p.as(client.Operator, frozen.Addr().String(), p.nodes[2].address, p.nodes[0].address, p.nodes[1].address)
	used := must(c.Sysplex(t.Context())).System
	if used == "SYS1" {
		p.nodes[0].cut()
	} else {
		p.nodes[1].cut()
	}
	must(run(t, c, "INGREQ SITE REQ=STOP"))
	if now := must(c.Sysplex(t.Context())); now.System == used || now.Stale {
		t.Errorf("still on %+v", now)
	}
}

func TestAWaitOutlastsItsSystemAndIsLogged(t *testing.T) {
	p := newPlex(t)
	c := p.as(client.Operator, p.nodes[2].address, p.nodes[1].address)
	issuer := p.as(client.Operator, p.nodes[0].address)
	reply := must(issuer.Run(t.Context(), client.Command{Text: "INGREQ SITE REQ=STOP FDBK=(MSG)"}))
	used := must(c.Sysplex(t.Context())).System
	progress := must(c.Await(t.Context(), reply, func(pending client.Progress) {
		for _, n := range p.nodes {
			if n.System == used {
				n.stop()
			}
		}
		p.put(&state.Report{ID: state.ID{Name: "WEB", System: "SYS2"}, Status: state.AgentAutoDown, Order: 1})
	}))
	const success = `ING300I COMMAND "INGREQ SITE REQ=STOP FDBK=(MSG)" COMPLETED SUCCESSFULLY`
	equal(t, "outcome", progress, client.Progress{Done: true, Succeeded: true, Message: success})
	testenv.Eventually(t, "ING300I in the log", func() bool { return len(must(issuer.Log(t.Context(), client.LogQuery{Text: success})).Messages) == 1 })
}

func TestAWaitTimesOut(t *testing.T) {
	p := newPlex(t)
	c := p.as(client.Operator, p.nodes[0].address)
	progress := must(c.Await(t.Context(), must(c.Run(t.Context(), client.Command{Text: "INGMOVE SITE TO=SYS3 FDBK=(WAIT,G,100ms)"})), nil))
	equal(t, "outcome", progress, client.Progress{Done: true, Quiet: true,
		Message: `SPX802E COMMAND "INGMOVE SITE TO=SYS3 FDBK=(WAIT,G,100ms)" TIMED OUT AFTER 100ms, AND STILL STANDS: WEB/APL/SYS2 has yet to stop`})
}

func TestPoliciesAreTriedAppliedAndRestored(t *testing.T) {
	p := newPlex(t)
	c := p.as(client.Administrator, p.nodes[1].address)
	apply := func(change client.PolicyChange) client.PolicyEffect { return must(c.ApplyPolicy(t.Context(), change)) }
	preferring := []byte(strings.Replace(testPolicy, "[WEB]", "[WEB], preferences: {SYS3: 1000}", 1))

	tried := apply(client.PolicyChange{Source: preferring, DryRun: true})
	tried.Steps = slices.DeleteFunc(tried.Steps, func(s whatif.Step) bool { return s.Action != whatif.Start })
	if tried.Applied || len(tried.Differences) != 1 || len(tried.Steps) != 1 || tried.Steps[0].Resource != "WEB/APL/SYS3" {
		t.Errorf("dry run: %+v", tried)
	}
	equal(t, "version", apply(client.PolicyChange{Source: preferring, Comment: "prefer SYS3"}).Version, 2)
	equal(t, "the same again is applied", apply(client.PolicyChange{Source: preferring}).Applied, false)
	equal(t, "version", apply(client.PolicyChange{Restore: 1}).Version, 3)
	equal(t, "restored", string(must(c.Policy(t.Context(), 0)).Source), testPolicy)

	for cause, change := range map[string]client.PolicyChange{
		"bad.yaml:7:":              {File: "bad.yaml", Source: []byte(strings.Replace(testPolicy, "nature", "natur", 1))},
		"policy of the sysplex TE": {Source: []byte(strings.Replace(testPolicy, "SHOP", "TEST", 1))},
		"no such version":          {Restore: 9},
	} {
		_, err := c.ApplyPolicy(t.Context(), change)
		wantCode(t, err, client.CodeInvalid, cause)
	}
	versions := must(c.PolicyVersions(t.Context()))
	equal(t, "versions", len(versions), 3)
	equal(t, "note", versions[1].Author+": "+versions[1].Comment, "administrator: prefer SYS3")
}

func TestTheChangeStreamSendsAllAndThenOnlyWhatChanged(t *testing.T) {
	p := newPlex(t)
	updates, _ := collect(t, p.as(client.Viewer, p.nodes[1].address).Watch)
	if first := next(t, updates); !first.Reset || len(first.Changed) != 7 {
		t.Fatalf("first: %+v", first)
	}
	p.put(&state.Report{ID: state.ID{Name: "WEB", System: "SYS3"}, Status: state.AgentCtlDown})
	update := next(t, updates)
	for len(update.Changed) == 0 {
		update = next(t, updates)
	}
	if update.Reset || len(update.Changed) != 1 || update.Changed[0].Agent != state.AgentCtlDown {
		t.Errorf("then: %+v", update)
	}
}

func TestTheChangeStreamLeavesASystemThatIsCutOff(t *testing.T) {
	p := newPlex(t)
	updates, _ := collect(t, p.as(client.Viewer, p.nodes[0].address, p.nodes[1].address).Watch)
	used := next(t, updates).Sysplex.System
	p.nodes[slices.IndexFunc(p.nodes, func(n *testNode) bool { return n.System == used })].cut()
	update := next(t, updates)
	for update.Sysplex.System == used {
		update = next(t, updates)
	}
	equal(t, "a fresh start elsewhere", update.Reset && !update.Sysplex.Stale, true)
}

func TestTheConsoleRoutesAnswerAsZoweExpects(t *testing.T) {
	p := newPlex(t)
	c := p.as(client.Operator, p.nodes[0].address)
	console := func(method, path, body string) (response consoleResponse) {
		status, text := raw(t, c, method, path, body, "X-CSRF-ZOSMF-HEADER", "true")
		equal(t, text, status, 200)
		check(t, json.Unmarshal([]byte(text), &response))
		return response
	}
	const path = "/zosmf/restconsoles/consoles/defcn"
	active := console("PUT", path, `{"cmd":"D A,L","async":"N","system":"SYS2","sol-key":"WEB"}`)
	equal(t, active.Response, strings.Count(active.Response, "\r") == 2 && *active.KeywordDetected, true)

	stop := console("PUT", path, `{"cmd":"F NETVIEW,INGREQ SITE REQ=STOP FDBK=(MSG)","async":"N"}`)
	p.put(&state.Report{ID: state.ID{Name: "WEB", System: "SYS2"}, Status: state.AgentAutoDown, Order: 1})
	equal(t, "later", strings.HasPrefix(console("GET", path+"/solmsgs/"+stop.Key, "").Response, "ING300I"), true)
	equal(t, "later still", console("GET", stop.URI, "").Response, "")

	status, text := raw(t, c, "PUT", path, `{"cmd":"INGMOVE SITE TO=SYS9"}`)
	var failure zosmfError
	check(t, json.Unmarshal([]byte(text), &failure))
	equal(t, text, status == 400 && failure.ReturnCode != 0 && strings.Contains(failure.Message, "SYS9"), true)
}
