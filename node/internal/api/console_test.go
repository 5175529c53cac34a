package api

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/policy"
)

// visit sends what a browser would, with pairs of header names and values.
func (p *plex) visit(n *testNode, method, path, body string, headers ...string) (status int, header http.Header, text string) {
	authority := x509.NewCertPool()
	authority.AppendCertsFromPEM([]byte(p.authority.CertificatePEM()))
	request := must(http.NewRequestWithContext(p.t.Context(), method, "https://"+n.address+path, strings.NewReader(body)))
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	response, err := (&http.Transport{DisableKeepAlives: true, TLSClientConfig: &tls.Config{RootCAs: authority}}).RoundTrip(request)
	check(p.t, err)
	defer response.Body.Close()
	return response.StatusCode, response.Header, string(must(io.ReadAll(response.Body)))
}

func (p *plex) wantStatus(want int, n *testNode, method, path, body string, headers ...string) string {
	p.t.Helper()
	status, _, text := p.visit(n, method, path, body, headers...)
	if status != want {
		p.t.Errorf("%s %s on %s: got %d %s, want %d", method, path, n.System, status, text, want)
	}
	return text
}

// logIn issues a token named for its role, and logs in with it on the first system.
func (p *plex) logIn(role client.Role) (cookie, ticket string) {
	request := client.CredentialRequest{Name: "web-" + string(role), Role: role, Kind: client.KindToken, Validity: policy.Duration(time.Hour)}
	issued := must(p.as(client.Administrator, p.nodes[0].address).IssueCredential(p.t.Context(), request))
	_, header, text := p.visit(p.nodes[0], "POST", "/console/session", "", "Authorization", "Bearer "+issued.Config.Token)
	var greeting struct{ Ticket string }
	check(p.t, json.Unmarshal([]byte(text), &greeting))
	set := must(http.ParseSetCookie(header.Get("Set-Cookie")))
	if !set.Secure || !set.HttpOnly || set.SameSite != http.SameSiteStrictMode {
		p.t.Errorf("the cookie is not guarded: %s", set)
	}
	return set.Name + "=" + set.Value, greeting.Ticket
}

const (
	ticketHeader = "Sysplex-Session"
	stopSite     = `{"command": "INGREQ SITE REQ=STOP"}`
)

func TestSessionHoldsOnEverySystemUntilItsCredentialIsRevoked(t *testing.T) {
	p := newPlex(t)
	cookie, ticket := p.logIn(client.Operator)
	for _, n := range p.nodes {
		p.wantStatus(200, n, "GET", "/console/session", "", "Cookie", cookie)
		p.wantStatus(200, n, "GET", "/console/api/v1/history", "", ticketHeader, ticket)
	}
	must(p.as(client.Administrator, p.nodes[1].address).RevokeCredential(t.Context(), "web-operator"))
	p.wantStatus(401, p.nodes[1], "GET", "/console/session", "", "Cookie", cookie)
	p.wantStatus(401, p.nodes[1], "GET", "/console/api/v1/history", "", ticketHeader, ticket)
}

func TestWrongLoginGetsNoSessionAndNoBrowserPrompt(t *testing.T) {
	p := newPlex(t)
	status, header, _ := p.visit(p.nodes[0], "POST", "/console/session", "", "Authorization", "Bearer spx_wrong")
	equal(t, "status", status, 401)
	equal(t, "cookie and prompt", header.Get("Set-Cookie")+header.Get("WWW-Authenticate"), "")
}

func TestConsoleRefusesForgedRequests(t *testing.T) {
	p := newPlex(t)
	n := p.nodes[0]
	cookie, ticket := p.logIn(client.Operator)
	// Another site can make a browser send its cookie and its certificate, but not the ticket.
	p.wantStatus(401, n, "POST", "/console/api/v1/commands", stopSite, "Cookie", cookie)
	p.wantStatus(401, n, "POST", "/v1/commands", stopSite, "Cookie", cookie)
	status, _ := raw(t, p.as(client.Administrator, n.address), "POST", "/console/api/v1/commands", stopSite)
	equal(t, "with only a certificate", status, 401)
	for _, method := range []string{"POST", "DELETE"} {
		p.wantStatus(403, n, method, "/console/session", "", "Cookie", cookie, "Sec-Fetch-Site", "cross-site")
	}
	_, header, _ := p.visit(n, "GET", "/console/session", "", "Cookie", cookie, "Origin", "https://other.example")
	equal(t, "origins that may read the ticket", header.Get("Access-Control-Allow-Origin"), "")
	equal(t, "requests filed", len(n.DataSet.Snapshot().Requests), 0)

	p.wantStatus(200, n, "POST", "/console/api/v1/commands", stopSite, ticketHeader, ticket, "Sec-Fetch-Site", "cross-site")
	check(t, n.DataSet.Sync(t.Context()))
	equal(t, "requests filed from another system's page", len(n.DataSet.Snapshot().Requests), 1)
}

func TestSessionHasItsRoleAndNoMore(t *testing.T) {
	p := newPlex(t)
	n := p.nodes[0]
	_, viewer := p.logIn(client.Viewer)
	p.wantStatus(403, n, "POST", "/console/api/v1/commands", stopSite, ticketHeader, viewer, "Sysplex-Role", "administrator")
	if forecast := p.wantStatus(200, n, "POST", "/console/api/whatif", stopSite, ticketHeader, viewer); !strings.Contains(forecast, `"action":"STOP","resource":"WEB/APL/SYS2"`) {
		t.Errorf("the forecast lacks the stop: %s", forecast)
	}
	equal(t, "requests filed", len(n.DataSet.Snapshot().Requests), 0)
	p.wantStatus(400, n, "POST", "/console/api/whatif", `{"command": "INGLIST"}`, ticketHeader, viewer)

	_, administrator := p.logIn(client.Administrator)
	for _, path := range []string{"/v1/policy", "/v1/credentials", "/demo/v1/actions"} {
		p.wantStatus(404, n, "GET", "/console/api"+path, "", ticketHeader, administrator)
	}
}
