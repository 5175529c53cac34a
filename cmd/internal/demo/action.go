package demo

import (
	"context"
	"encoding/json"
	"net"
	"net/http"
	"net/url"

	"github.com/sysplex/sysplex/internal/unixsocket"
	"github.com/sysplex/sysplex/node/client"
)

// An Action is something to do to a system of the running demo.
type Action struct {
	Name    string `json:"name"`
	Summary string `json:"summary"`
}

var (
	killHub   = Action{"kill-hub", "Kill the hub: it restarts in place, and moves the third time"}
	killTCPIP = Action{"kill-tcpip", "Kill TCPIP: the hub is forced down and moves"}
	powerOff  = Action{"power-off", "Pull a system's plug: the hub moves when the lease has run out"}
	cutOff    = Action{"cut-off", "Cut a system off the network: it stops its hub before another starts one"}
	bringBack = Action{"bring-back", "Give a system its power and network back: it takes nothing back"}
)

// Actions lists what can be done to a system.
func Actions() []Action { return []Action{killHub, killTCPIP, powerOff, cutOff, bringBack} }

// The control interface is HTTP on a unix socket: GET actionsPath lists the actions, and
// POST actionsPath/NAME?system=SYS1 performs one and answers with an outcome.
const actionsPath = "/v1/actions"

type outcome struct {
	Message string `json:"message"`
}

// Perform has the running demo do the action, and returns a sentence on what it did. Without a
// system, bring-back acts on all that are away and the others on the one that has the hub.
func (a Action) Perform(ctx context.Context, system string) (string, error) {
	h, err := findHome()
	if err != nil {
		return "", err
	}
	target := "http://demo" + actionsPath + "/" + a.Name + "?system=" + url.QueryEscape(system)
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, target, nil)
	if err != nil {
		return "", err
	}
	transport := &http.Transport{DisableKeepAlives: true, DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
		conn, err := unixsocket.Dial(ctx, h.controlSocket())
		if err != nil {
			return nil, client.Errorf(client.CodeUnreachable, "no demo runs for this user: start one with 'sysplex demo'")
		}
		return conn, nil
	}}
	response, err := transport.RoundTrip(request)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	if err := client.ErrorOf(response); err != nil {
		return "", err
	}
	var done outcome
	err = json.NewDecoder(response.Body).Decode(&done)
	return done.Message, err
}
