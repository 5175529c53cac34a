package api

import (
	"encoding/base64"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
	"github.com/sysplex/sysplex/sysplex/pki"
)

func split(pattern string) (method, path string) {
	method, path, found := strings.Cut(pattern, " ")
	if !found {
		return http.MethodGet, pattern
	}
	return method, path
}

func TestEveryRouteKeepsOutThoseBelowItsRole(t *testing.T) {
	p := newPlex(t)
	address := p.nodes[0].address
	nobody, operator, administrator := p.connect(client.Config{}, address), p.as(client.Operator, address), p.as(client.Administrator, address)
	viewer := p.as(client.Viewer, address)
	for _, rt := range (&server{Config: Config{Extra: extraRoutes}}).routes() {
		method, path := split(rt.pattern)
		path = regexp.MustCompile(`\{.*?\}`).ReplaceAllString(path, "x")
		want := func(c *client.Client, status int) {
			// What a caller says of itself counts for nothing.
			got, _ := raw(t, c, method, path, "", "Sysplex-User", "root", "Sysplex-Role", "administrator", "Sysplex-Internal", "true")
			equal(t, rt.pattern, got, status)
		}
		if rt.role == "" {
			want(nobody, http.StatusOK)
			continue
		}
		want(nobody, http.StatusUnauthorized)
		if rt.role != client.Viewer {
			want(viewer, http.StatusForbidden)
		}
		if rt.role == client.Administrator {
			want(operator, http.StatusForbidden)
		}
		if rt.reach != anyone {
			want(administrator, http.StatusForbidden)
		}
	}
}

func TestAViewerChangesNothing(t *testing.T) {
	p := newPlex(t)
	viewer := p.as(client.Viewer, p.nodes[0].address)
	for _, text := range []string{"INGREQ SITE REQ=STOP", "MVS C WEB", "%INGMOVE SITE TO=SYS1", "INGTHRES WEB REQ=DEL MULT=YES"} {
		_, err := run(t, viewer, text)
		wantCode(t, err, client.CodeForbidden, "needs the role operator")
	}
	_, err := viewer.Run(t.Context(), client.Command{Text: "INGREQ SITE REQ=STOP", As: &client.Identity{Name: "root", Role: client.Administrator}})
	wantCode(t, err, client.CodeForbidden, "act for another")
	_, err = p.program("NETVIEW", p.nodes[0]).Run(t.Context(), client.Command{Text: "INGREQ SITE REQ=STOP", As: &client.Identity{Name: "jo", Role: client.Viewer}})
	wantCode(t, err, client.CodeForbidden, "jo has the role viewer")
	equal(t, "requests", must(run(t, viewer, "INGVOTE")), "There are no requests.")
}

func TestOnlyAnAdministratorSeesThePolicysSecrets(t *testing.T) {
	p := newPlex(t)
	operator, administrator := p.as(client.Operator, p.nodes[0].address), p.as(client.Administrator, p.nodes[0].address)
	full := must(administrator.Policy(t.Context(), 0))
	equal(t, "source", string(full.Source), testPolicy)
	revealing := regexp.MustCompile(secret + `|"source"|` + string(full.Policy.Applications[0].Fingerprint()))
	for _, request := range [][3]string{{"GET", "/v1/policy"}, {"GET", "/v1/state"}, {"POST", "/v1/commands", `{"command": "INGINFO WEB"}`}} {
		if status, body := raw(t, operator, request[0], request[1], request[2]); status != http.StatusOK || revealing.MatchString(body) {
			t.Errorf("%v: %d %s", request, status, body)
		}
	}
	saved, err := operator.SavedState(t.Context())
	check(t, err)
	st, _, err := state.Load(saved)
	check(t, err)
	equal(t, "what runs in the saved state", st.Reports[state.ID{Name: "WEB", System: "SYS2"}].Fingerprint, st.Policy.Applications[0].Fingerprint())
}

func issue(t *testing.T, c *client.Client, name string, kind client.CredentialKind, validity time.Duration) client.IssuedCredential {
	return must(c.IssueCredential(t.Context(), client.CredentialRequest{Name: name, Role: client.Operator, Submit: true, Kind: kind, Validity: policy.Duration(validity)}))
}

func TestCredentialsWorkOnEverySystemUntilTheyAreRevoked(t *testing.T) {
	p := newPlex(t)
	administrator, other := p.as(client.Administrator, p.nodes[0].address), p.nodes[2].address
	for _, kind := range []client.CredentialKind{client.KindCertificate, client.KindToken} {
		issued := issue(t, administrator, "jo", kind, time.Hour)
		equal(t, "addresses", len(issued.Config.Addresses), 3)
		jo := p.connect(*issued.Config, other)
		identity := must(jo.Identity(t.Context()))
		equal(t, "identity", identity, client.Identity{Name: "jo", Role: client.Operator, Submit: true, Credential: issued.ID})
		updates, ended := collect(t, jo.Watch)
		next(t, updates)

		must(administrator.RevokeCredential(t.Context(), "jo"))
		wantCode(t, next(t, ended), client.CodeUnauthenticated, "revoked")
		_, err := p.program("NETVIEW", p.nodes[0]).Run(t.Context(), client.Command{Text: "INGLIST", As: &identity})
		wantCode(t, err, client.CodeForbidden, "revoked")
	}
	audit := must(run(t, administrator, "INGHIST KIND=COMMAND"))
	equal(t, "audited in "+audit, len(regexp.MustCompile(`administrator +credential (issue|revoke) jo \(operator`).FindAllString(audit, -1)), 4)
	for _, credential := range must(administrator.Credentials(t.Context())) {
		equal(t, "revoked", credential.Revoked.IsZero(), false)
	}
}

func basic(user, password string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(user+":"+password))
}

func TestPasswordsAndTokensAreCheckedAndNeverStored(t *testing.T) {
	p := newPlex(t)
	administrator, nobody := p.as(client.Administrator, p.nodes[0].address), p.connect(client.Config{}, p.nodes[1].address)
	password, token := issue(t, administrator, "jo", client.KindPassword, time.Hour).Password, issue(t, administrator, "al", client.KindToken, time.Hour).Config.Token
	expired := issue(t, administrator, "old", client.KindToken, time.Nanosecond).Config.Token
	for authorization, want := range map[string]int{
		basic("JO", password): 200, basic("any", token): 200, "Bearer " + token: 200,
		basic("jo", password+"x"): 401, basic("al", password): 401, "Bearer " + token + "x": 401, "Bearer " + expired: 401, "Bearer ": 401,
	} {
		status, _ := raw(t, nobody, "GET", "/zosmf/info", "", "Authorization", authorization)
		equal(t, authorization, status, want)
	}
	status, _ := raw(t, nobody, "GET", "/zosmf/info", "", "Cookie", "LtpaToken2="+token)
	equal(t, "a token in a cookie", status, http.StatusOK)
	status, _ = raw(t, nobody, "POST", "/v1/commands", `{"command": "INGLIST"}`, "Authorization", basic("jo", password), "Sec-Fetch-Site", "cross-site")
	equal(t, "a request from another site's page", status, http.StatusForbidden)

	entries, _, err := p.nodes[0].Store.List(t.Context(), "")
	check(t, err)
	for _, entry := range entries {
		if strings.Contains(string(entry.Value), password) || strings.Contains(string(entry.Value), token) {
			t.Errorf("%s holds a secret", entry.Key)
		}
	}
	p.nodes[1].cut()
	status, _ = raw(t, nobody, "GET", "/v1/resources", "", "Authorization", "Bearer "+token)
	equal(t, "a token without quorum", status, http.StatusOK)
}

func TestACertificateIsRenewedButCannotRevokeItself(t *testing.T) {
	p := newPlex(t)
	address := p.nodes[0].address
	first := must(p.as(client.Administrator, address).IssueCredential(t.Context(), client.CredentialRequest{
		Name: "root", Role: client.Administrator, Kind: client.KindCertificate, Validity: policy.Duration(time.Hour), Renewable: true}))
	renewed := must(p.connect(*first.Config, address).RenewCertificate(t.Context()))
	equal(t, "a new key", renewed.Config.Key != first.Config.Key, true)
	equal(t, "due", renewed.Expires.Sub(renewed.Config.RenewAfter).Round(10*time.Minute), 30*time.Minute)
	must(p.connect(*first.Config, address).RenewCertificate(t.Context())) // a copy of the old file
	root := p.connect(*renewed.Config, address)
	equal(t, "ID", must(root.Identity(t.Context())).Credential, first.ID)
	_, err := root.RevokeCredential(t.Context(), "root")
	wantCode(t, err, client.CodeRefused, "that you are using")
	_, err = root.IssueCredential(t.Context(), client.CredentialRequest{Name: "SYS4", Role: client.Role(pki.Node), Kind: client.KindCertificate, Validity: 1})
	wantCode(t, err, client.CodeInvalid, "the role is")
}

func TestACertificateForAFixedTimeCannotExtendItself(t *testing.T) {
	p := newPlex(t)
	administrator := p.as(client.Administrator, p.nodes[0].address)
	for _, role := range []client.Role{client.Viewer, client.Administrator} {
		guest := must(administrator.IssueCredential(t.Context(), client.CredentialRequest{
			Name: "guest", Role: role, Kind: client.KindCertificate, Validity: policy.Duration(time.Hour)}))
		equal(t, "never due", guest.Config.RenewAfter.IsZero(), true)
		_, err := p.connect(*guest.Config, p.nodes[1].address).RenewCertificate(t.Context())
		wantCode(t, err, client.CodeRefused, "fixed time")
	}
	_, err := p.as(client.Viewer, p.nodes[0].address).RenewCertificate(t.Context())
	wantCode(t, err, client.CodeRefused, "no record of the certificate")
	equal(t, "the first administrator's is renewable", must(administrator.RenewCertificate(t.Context())).Renewable, true)
}

func TestAClientTrustsOnlyItsOwnSysplex(t *testing.T) {
	p := newPlex(t)
	c := must(client.New(client.Config{CA: must(pki.NewAuthority("SHOP")).CertificatePEM(), Addresses: []string{p.nodes[0].address}}))
	defer c.Close()
	wantCode(t, c.Ready(t.Context()), client.CodeUnreachable, "unknown authority")
}

func TestRequestsAreBoundedAndStrict(t *testing.T) {
	p := newPlex(t)
	c := p.as(client.Administrator, p.nodes[0].address)
	for body, want := range map[string]int{
		`{"command": "` + strings.Repeat("A", maxRequestBytes) + `"}`: 413,
		`{"command": "INGLIST", "dryrun": true}`:                      400,
		`{"command": "INGLIST"} {}`:                                   400,
		`INGLIST`:                                                     400,
	} {
		status, _ := raw(t, c, "POST", "/v1/commands", body)
		equal(t, body[:7], status, want)
	}
	wantCode(t, c.Call(t.Context(), "GET", "/v1/nothing", nil, nil), client.CodeNotFound, "no route")
}
