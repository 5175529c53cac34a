package link

import (
	"crypto/tls"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/sysplex/sysplex/internal/testenv"
)

func credentialOf(t *testing.T, secret string) *tls.Config {
	t.Helper()
	credential, err := Credential([]byte(secret))
	if err != nil {
		t.Fatal(err)
	}
	return credential
}

func TestBothSidesMustKnowTheSecret(t *testing.T) {
	trusting := func(config *tls.Config) *tls.Config {
		config.VerifyConnection = nil
		return config
	}
	for name, c := range map[string]struct {
		hub, remote *tls.Config
		linked      bool
	}{
		"the same sysplex":            {credentialOf(t, "a"), credentialOf(t, "a"), true},
		"a remote of another sysplex": {credentialOf(t, "a"), trusting(credentialOf(t, "b")), false},
		"a hub of another sysplex":    {trusting(credentialOf(t, "b")), credentialOf(t, "a"), false},
	} {
		heard := make(chan string, 1)
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			var report Report
			if remote, err := Accept(t.Context(), w, r, c.hub); err == nil {
				defer remote.Close()
				report, _ = remote.Receive(testenv.Patience)
				_ = remote.Send(Answer{Hub: "SYS1"})
			}
			heard <- report.System
		}))
		var answer Answer
		if hub, err := Dial(t.Context(), server.Listener.Addr().String(), c.remote); err == nil {
			_ = hub.Send(Report{System: "SYS2"})
			answer, _ = hub.Receive(testenv.Patience)
			hub.Close()
		}
		if system := <-heard; (system == "SYS2") != c.linked || (answer.Hub == "SYS1") != c.linked {
			t.Errorf("%s: the hub heard %q and the remote %q", name, system, answer.Hub)
		}
		server.Close()
	}
}
