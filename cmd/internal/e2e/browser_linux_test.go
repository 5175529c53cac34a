package e2e

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/sysplex/sysplex/cmd/internal/lab"
	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/node/client"
)

// This test is not parallel, because a browser would starve the others' nodes.
func TestWebConsole(t *testing.T) {
	testenv.NeedRoot(t)
	p := newPlex(t, cluster.Options{})
	b := startBrowser(t, p.Client())
	check(t, p.Start())
	p.waitSettled()
	first := p.waitHub()
	var operator, viewer client.IssuedCredential
	check(t, json.Unmarshal([]byte(p.must("credential", "issue", "olga", "--role", "operator", "--kind", "password", "--json")), &operator))
	check(t, json.Unmarshal([]byte(p.must("credential", "issue", "vic", "--role", "viewer", "--kind", "token", "--json")), &viewer))
	consoleOf := func(s *cluster.System) string {
		return "https://" + viewer.Config.Addresses[slices.Index(p.Systems(), s)] + "/"
	}
	const owner = `[data-owner="MOVXHUB"]`

	t.Log("an operator logs in on the system that will be lost")
	doomed := p.primary()
	if doomed == first.System {
		p.moveHub(p.other(doomed))
	}
	b.do(chromedp.Navigate(consoleOf(doomed)))
	b.logIn("olga", "wrong")
	b.waitText("[role=alert]", "password is wrong")
	b.logIn("olga", operator.Password)
	b.waitText(".verdict", "19 of 19 resources satisfactory")
	b.waitText(".system li .vipa", "10.77.0.100")
	b.waitValue(`(window.errors = [], addEventListener("error", e => errors.push(e.message)),
		addEventListener("securitypolicyviolation", e => errors.push(e.violatedDirective)), "watching")`, "watching")

	t.Log("a move shows its forecast, and waits for the answer")
	before := p.waitHub()
	b.press("Move to " + doomed.Name)
	b.waitText("dialog tr", "STARTHUBTEMS/APL/"+doomed.Name)
	p.wantHubStays(before)
	b.press("Confirm")
	b.waitText("#notices", "ING300I")
	b.waitText(owner, doomed.Name)
	moved := p.waitHubOn(doomed)

	t.Log("markup in the log and in a job's output stays text")
	const markup = `<img src=x onerror=alert(1)><b>bold</b>`
	p.must("INGREQ RTEMS/APL/SYS1 REQ=START CMT='" + markup + "'")
	p.must("submit", writeFile(t, "deck.jcl", shellDeck("MARKUP", "", "echo '"+markup+"'")), "--wait")
	b.do(chromedp.KeyEvent("gl"))
	b.waitText(".log .text", markup)
	b.waitValue(`document.querySelector("main img")`, "null")
	b.press("Jobs")
	b.press("MARKUP")
	b.press("RUN.STDOUT")
	b.waitText(".output", markup)
	b.press("Monitoring")
	b.waitText("figcaption", "SYS3")
	b.press("Resources")
	b.press("MOVXHUB/APG")
	b.waitText(".graph", "TCPIP/"+doomed.Name)
	b.waitText(".waterfall", "New member up")

	t.Log("the system with the hub, the primary and the page loses power")
	b.press("Overview")
	check(t, doomed.PowerOff())
	heir := p.waitHubMoved(moved).System
	b.waitText(owner, heir.Name)
	b.waitText(".verdict", doomed.Name+" is down")
	b.waitText(".verdict", "MOVXHUB is available")
	b.waitText(".cause", "Restore the power and network of "+doomed.Name)
	b.waitText(".causes .alert", "the loss of another")
	b.press("Timeline")
	b.waitText(".move summary", fmt.Sprintf("MOVXHUB: %s → %sup after", doomed.Name, heir.Name))
	b.waitValue(`document.querySelector(".lane .span:last-of-type").ariaLabel`, heir.Name+" from")
	b.waitValue(`"errors: [" + window.errors + "]"`, "errors: []") // a reload would have made it undefined

	t.Log("a system that is shut down is no outage")
	check(t, doomed.StartNode())
	b.waitLane(doomed.Name, "outage", doomed.Name)
	p.waitSettled()
	check(t, doomed.Node().Signal(syscall.SIGTERM))
	b.waitLane(doomed.Name, "outage", doomed.Name, "stopped")
	b.do(chromedp.KeyEvent("gp"))
	b.waitText(".cause", "Start the node on "+doomed.Name)

	t.Log("a viewer sees all, cannot act, and is out once revoked")
	b.do(chromedp.Navigate(consoleOf(heir)))
	b.logIn("", viewer.Config.Token)
	b.waitText(owner, heir.Name)
	b.waitText("main button:disabled", "Move to")
	b.waitValue(`document.querySelector("main button:enabled")`, "null")
	p.must("credential", "revoke", "vic")
	b.waitText("[role=alert]", "revoked")
}

func TestDemoLinkLogsInAndOutlastsTheServingSystem(t *testing.T) {
	t.Parallel()
	l := newLaptop(t, demoUsers["root"])
	demo := l.startDemo(l.command("demo"))
	link := regexp.MustCompile(`(http://127\.0\.0\.1:\d+/console/)#token=(\S+)`).FindStringSubmatch(l.printed())
	if link == nil {
		t.Fatal("the demo printed no link")
	}
	var answer struct{ Ticket, System, Message string }
	call := func(method, path, header, value string) error {
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
		defer cancel()
		request, err := http.NewRequestWithContext(ctx, method, link[1]+path, nil)
		check(t, err)
		request.Header.Set(header, value)
		response, err := l.HTTPClient().Do(request)
		if err != nil {
			return err
		}
		defer response.Body.Close()
		if err := client.ErrorOf(response); err != nil {
			return err
		}
		return json.NewDecoder(response.Body).Decode(&answer)
	}
	if err := call("POST", "session", "Accept", "*/*"); client.CodeOf(err) != client.CodeUnauthenticated {
		t.Errorf("logging in without the token: got %v", err)
	}
	check(t, call("POST", "session", "Authorization", "Bearer "+link[2]))
	use := func(method, path string) error { return call(method, "api/"+path, "Sysplex-Session", answer.Ticket) }
	check(t, use("GET", "node"))
	lost := answer.System
	check(t, use("POST", "demo/v1/actions/power-off?system="+lost))
	if !strings.Contains(answer.Message, lost+" has lost power") {
		t.Errorf("the action answered %q", answer.Message)
	}
	l.waitOwner("a hub elsewhere", func(o lab.Owner) bool { return o.System != lost })
	check(t, use("GET", "node"))
	if answer.System == lost {
		t.Errorf("%s still answers", lost)
	}
	l.interrupt(demo)
}
