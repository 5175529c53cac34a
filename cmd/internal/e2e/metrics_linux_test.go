package e2e

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
)

func TestMetricsTellOfAFailoverAndOfALostQuorum(t *testing.T) {
	t.Parallel()
	promtool := testenv.NeedProgram(t, "promtool")
	p, old := startHub(t, cluster.Options{})
	var issued struct{ Config struct{ CA, Token string } }
	check(t, p.run("credential", "issue", "prometheus", "--kind", "token", "--role", "viewer", "--json").Decode(&issued))
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM([]byte(issued.Config.CA))
	prometheus := &http.Client{Timeout: testenv.Patience, Transport: &http.Transport{
		DialContext: p.Client().DialContext, TLSClientConfig: &tls.Config{RootCAs: roots}, DisableKeepAlives: true,
	}}
	scrape := func(s *cluster.System, patterns ...string) (text string) {
		t.Helper()
		testenv.WaitFor(t, "the metrics of "+s.Name, func() error {
			request, err := http.NewRequest(http.MethodGet, fmt.Sprintf("https://%s:7400/metrics", s.Addr), nil)
			check(t, err)
			request.Header.Set("Authorization", "Bearer "+issued.Config.Token)
			response, err := prometheus.Do(request)
			check(t, err)
			defer response.Body.Close()
			body, err := io.ReadAll(response.Body)
			text = string(body)
			for _, pattern := range patterns {
				if !regexp.MustCompile("(?m)^sysplex_" + pattern + "$").MatchString(text) {
					return fmt.Errorf("no %s in\n%s", pattern, text)
				}
			}
			return err
		})
		lint := exec.Command(promtool, "check", "metrics")
		lint.Stdin = strings.NewReader(text)
		check(t, cluster.Capture(lint, (*exec.Cmd).Run).Err())
		return text
	}

	p.must("submit", writeFile(t, "held.jcl", shellDeck("HELD", ",TYPRUN=HOLD", "true")))
	check(t, old.PowerOff())
	h := p.waitHubMoved(old)
	healthy := scrape(h.System, "node_ready 1", `system_active{system="`+old.Name+`"} 0`, `moves_total{group="MOVXHUB"} [1-9]`,
		`resource_available{resource="HUBTEMS/APL/`+h.Name+`"} 1`, `jobs{status="INPUT"} 1`, `store_commit_duration_seconds_count [1-9]\d*`,
		`lease_margin_seconds [01]\.\d+`, `last_move_duration_seconds{group="MOVXHUB"} ([2-9]|\d\d)[.\d]*`)
	check(t, p.other(old.System, h.System).PowerOff())
	alone := scrape(h.System, "node_ready 0", "lease_margin_seconds 0", `lease_losses_total [1-9]`, `warning{code="no-quorum"} 1`)
	if strings.Contains(alone, "sysplex_resource_") {
		t.Errorf("a node without quorum reports statuses:\n%s", alone)
	}

	manual, err := os.ReadFile(repository + "/docs/monitoring.md")
	check(t, err)
	rules, err := os.ReadFile(repository + "/deploy/prometheus/alerts.yaml")
	check(t, err)
	for _, name := range regexp.MustCompile(`sysplex_\w+`).FindAllString(string(manual)+string(rules), -1) {
		if !strings.Contains(healthy+alone, "# TYPE "+strings.TrimSuffix(name, "_bucket")+" ") {
			t.Errorf("no node serves %s", name)
		}
	}
	for _, family := range regexp.MustCompile(`# TYPE (\w+)`).FindAllStringSubmatch(healthy+alone, -1) {
		if !strings.Contains(string(manual), "`"+family[1]+"`") {
			t.Errorf("docs/monitoring.md lacks %s", family[1])
		}
	}
	folder := t.TempDir()
	for name, content := range map[string]string{
		"prometheus.yml": regexp.MustCompile("(?s)```yaml\n(.*?)```").FindStringSubmatch(string(manual))[1],
		"alerts.yaml":    string(rules), "sysplex-ca.pem": issued.Config.CA, "sysplex-token": issued.Config.Token,
	} {
		check(t, os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600))
	}
	for _, args := range [][]string{{"check", "config", folder + "/prometheus.yml"}, {"test", "rules", repository + "/deploy/prometheus/alerts_test.yaml"}} {
		check(t, cluster.Capture(exec.Command(promtool, args...), (*exec.Cmd).Run).Err())
	}
}
