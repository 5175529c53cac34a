package e2e

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
)

// example returns a shipped policy with every old text replaced by the new one that follows it.
// The tests replace paths, so as to leave the machine's own files alone.
func example(t *testing.T, name string, oldAndNew ...string) []byte {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(repository, "deploy/examples", name))
	check(t, err)
	edited(t, text, oldAndNew...) // checks that each is there
	return []byte(strings.NewReplacer(oldAndNew...).Replace(string(text)))
}

// sharedFolder makes a folder that every user on every host can reach.
func sharedFolder(t *testing.T) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "sysplex-shared")
	check(t, err)
	t.Cleanup(func() { check(t, os.RemoveAll(dir)) })
	check(t, os.Chmod(dir, 0o755))
	return dir
}

// waitUp waits until an application is up on any system but those given.
func (p *plex) waitUp(name string, not ...*cluster.System) (s *cluster.System) {
	p.t.Helper()
	testenv.WaitFor(p.t, name+" to be up", func() error {
		resources, err := p.Resources(p.t.Context())
		for _, r := range resources {
			if s = p.System(r.System); r.Name == name && r.Agent == "UP" && !slices.Contains(not, s) {
				return nil
			}
		}
		return fmt.Errorf("INGLIST gives %+v, %w", resources, err)
	})
	return s
}

// waitReplaced waits until an application is up on the system with a main process other than the old one.
func (p *plex) waitReplaced(name string, s *cluster.System, old int) cluster.Resource {
	p.t.Helper()
	return p.waitResource(name, s.Name, "up anew", func(r cluster.Resource) bool { return r.Agent == "UP" && r.PID != old })
}

// waitPage waits until the client gets the text from a URL.
func (p *plex) waitPage(url, want string) {
	p.t.Helper()
	testenv.WaitFor(p.t, fmt.Sprintf("%q from %s", want, url), func() error {
		ctx, cancel := context.WithTimeout(p.t.Context(), time.Second)
		defer cancel()
		got, err := p.Client().Get(ctx, url)
		if err == nil && string(got) != want {
			err = fmt.Errorf("got %q", got)
		}
		return err
	})
}

// wantOnlyHolder checks that the system, and no other, has the examples' VIPA.
func (p *plex) wantOnlyHolder(s *cluster.System) {
	p.t.Helper()
	if holders := p.holders(); !slices.Equal(holders, []string{s.Name}) {
		p.t.Fatalf("the VIPA is on %v, want it on %s", holders, s.Name)
	}
}

// processesOf returns the ids of a system's processes whose command line holds the text.
func (p *plex) processesOf(s *cluster.System, text string) (ids []int) {
	p.t.Helper()
	processes, err := s.Processes()
	check(p.t, err)
	for _, process := range processes {
		if strings.Contains(strings.Join(process.Command, " "), text) {
			ids = append(ids, process.PID)
		}
	}
	return ids
}

const (
	nginxPage  = "served by nginx\n"
	nginxURL   = "http://10.77.0.100/"
	nginxTitle = "nginx: "
)

// nginxSite writes a page to dir/www, and a configuration that serves dir/root. It returns that file's path.
func nginxSite(t *testing.T, dir, root string) string {
	t.Helper()
	testenv.NeedProgram(t, "/usr/sbin/nginx")
	check(t, os.Mkdir(filepath.Join(dir, "www"), 0o755))
	check(t, os.WriteFile(filepath.Join(dir, "www/index.html"), []byte(nginxPage), 0o644))
	conf := filepath.Join(dir, "nginx.conf")
	check(t, os.WriteFile(conf, fmt.Appendf(nil, `user www-data;
worker_processes 2;
pid %[1]s/nginx.pid;
error_log stderr;
events {}
http {
	access_log off;
	server {
		listen 80;
		root %[1]s/%[2]s;
	}
}
`, dir, root), 0o644))
	return conf
}

func TestNginxExampleSurvivesACrashAMoveAndAPowerLoss(t *testing.T) {
	t.Parallel()
	p := startPlex(t, cluster.Options{Policy: example(t, "nginx.yaml", "/etc/nginx/nginx.conf", nginxSite(t, sharedFolder(t), "www"))})
	first := p.waitUp("NGINX")
	p.waitPage(nginxURL, nginxPage)

	// The workers outlive their master and keep the port, unless the whole tree is cleared.
	p.waitReplaced("NGINX", first, p.kill("NGINX", first))
	p.waitPage(nginxURL, nginxPage)

	second := p.other(first)
	p.must("INGMOVE", "SITE", "--to", second.Name, "--wait")
	p.waitPage(nginxURL, nginxPage)
	p.wantOnlyHolder(second)
	if left := p.processesOf(first, nginxTitle); left != nil {
		t.Errorf("nginx processes %v are left on %s", left, first.Name)
	}

	check(t, second.PowerOff())
	third := p.waitUp("NGINX", second)
	p.waitPage(nginxURL, nginxPage)
	p.wantOnlyHolder(third)
}

func TestOCFExampleMovesAsOneStack(t *testing.T) {
	t.Parallel()
	testenv.NeedProgram(t, "/usr/lib/ocf/resource.d/heartbeat/anything")
	dir := sharedFolder(t)
	link := filepath.Join(dir, "live")
	p := startPlex(t, cluster.Options{Policy: example(t, "ocf.yaml",
		"/etc/nginx/nginx.conf", nginxSite(t, dir, "live"), "/var/www/live", link, "/srv/shared/www", filepath.Join(dir, "www"), "/run", dir)})
	wantStackOn := func(s *cluster.System) {
		t.Helper()
		p.waitPage(nginxURL, nginxPage) // which is only there through the link
		p.waitSettled()
		for _, name := range []string{"MARKER", "CONTENT", "NGINX"} {
			p.waitAgent(name, s, "UP")
		}
		p.wantOnlyHolder(s)
	}
	first := p.waitUp("NGINX")
	wantStackOn(first)

	old := p.processesOf(first, nginxTitle)
	for _, pid := range old {
		check(t, syscall.Kill(pid, syscall.SIGKILL))
	}
	testenv.Eventually(t, "a new nginx", func() bool {
		return slices.ContainsFunc(p.processesOf(first, nginxTitle), func(pid int) bool { return !slices.Contains(old, pid) })
	})
	wantStackOn(first)

	second := p.other(first)
	p.must("INGMOVE", "SITE", "--to", second.Name, "--wait")
	wantStackOn(second)
	p.waitAgent("MARKER", first, "AUTODOWN")

	check(t, second.PowerOff())
	wantStackOn(p.waitUp("NGINX", second))

	p.must("INGREQ", "SITE", "REQ=STOP", "--wait")
	if _, err := os.Lstat(link); !os.IsNotExist(err) || p.holders() != nil {
		t.Errorf("after the stop the link gives %v and the VIPA is on %v", err, p.holders())
	}
}
