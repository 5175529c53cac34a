package console

import (
	"context"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/sysplex/sysplex/node/client"
)

func testConfig() Config {
	return Config{
		Key: []byte("key"), API: http.NotFoundHandler(),
		Ready:           func() error { return nil },
		CheckCredential: func(context.Context, string) error { return nil },
		Addresses:       func() []string { return []string{"10.0.0.1:7400", "[fd00::2]:7401"} },
	}
}

func ask(c Config, method, target, ticket string) *httptest.ResponseRecorder {
	request, answer := httptest.NewRequestWithContext(context.Background(), method, target, nil), httptest.NewRecorder()
	request.Header.Set(ticketHeader, ticket)
	Mount(c, http.NotFoundHandler()).ServeHTTP(answer, request)
	return answer
}

func ticketFor(t *testing.T, c Config, role client.Role, length time.Duration) string {
	t.Helper()
	ticket, err := c.seal(session{sessionFormat, client.Identity{Name: "jo", Role: role}, time.Now().Add(length)})
	if err != nil {
		t.Fatal(err)
	}
	return ticket
}

func TestEveryAnswerHasTheContentSecurityPolicy(t *testing.T) {
	for _, target := range []string{"/console/", "/console/main.js", "/console/missing", "/console/session", "/console/api/node"} {
		got := ask(testConfig(), "GET", target, "").Header().Get("Content-Security-Policy")
		for _, want := range []string{
			"default-src 'none';", "script-src 'self';", "style-src 'self';", "frame-ancestors 'none';", "require-trusted-types-for 'script';",
			"connect-src 'self' https://10.0.0.1:7400 https://*:7401;",
		} {
			if !strings.Contains(got, want) {
				t.Errorf("the policy of %s lacks %q: %s", target, want, got)
			}
		}
	}
}

func TestEveryAssetIsServedAndFindsWhatItImports(t *testing.T) {
	reference := regexp.MustCompile(`(?: from |<link .*href=|<script .*src=)"([^"]+)"`)
	err := fs.WalkDir(assets, "assets", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		answer := ask(testConfig(), "GET", root+strings.TrimPrefix(name, "assets/"), "")
		if answer.Code != http.StatusOK || answer.Header().Get("Content-Type") == "" {
			t.Errorf("%s: status %d, type %q", name, answer.Code, answer.Header().Get("Content-Type"))
		}
		for _, match := range reference.FindAllStringSubmatch(answer.Body.String(), -1) {
			if _, err := fs.Stat(assets, path.Join(path.Dir(name), match[1])); err != nil {
				t.Errorf("%s needs %s, which is not embedded", name, match[1])
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestOnlyASoundTicketAdmits(t *testing.T) {
	c, stranger := testConfig(), testConfig()
	stranger.Key = []byte("another sysplex")
	sound := ticketFor(t, c, client.Viewer, time.Hour)
	_, signature, _ := strings.Cut(sound, ".")
	promoted, _, _ := strings.Cut(ticketFor(t, c, client.Administrator, time.Hour), ".")
	if got := ask(c, "GET", "/console/api/node", sound).Code; got != http.StatusOK {
		t.Errorf("a sound ticket got status %d", got)
	}
	for name, ticket := range map[string]string{
		"missing": "", "edited": promoted + "." + signature, "unsigned": promoted,
		"expired": ticketFor(t, c, client.Viewer, -time.Second), "foreign": ticketFor(t, stranger, client.Viewer, time.Hour),
	} {
		if got := ask(c, "GET", "/console/api/node", ticket).Code; got != http.StatusUnauthorized {
			t.Errorf("the %s ticket got status %d", name, got)
		}
	}
}

func TestOnlyAnOperatorBreaksTheDemo(t *testing.T) {
	c := testConfig()
	c.DemoSocket = filepath.Join(t.TempDir(), "absent.sock")
	for role, want := range map[client.Role]int{client.Viewer: http.StatusForbidden, client.Operator: http.StatusBadGateway} {
		if got := ask(c, "POST", "/console/api/demo/v1/actions/power-off", ticketFor(t, c, role, time.Hour)).Code; got != want {
			t.Errorf("a %s got status %d, want %d", role, got, want)
		}
	}
}
