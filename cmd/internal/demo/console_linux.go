package demo

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"text/tabwriter"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/lab"
	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/printable"
	"github.com/sysplex/sysplex/node/client"
)

// A console is the demo's terminal.
type console struct {
	mu  sync.Mutex
	out io.Writer
}

func (c *console) say(format string, args ...any) {
	c.mu.Lock()
	defer c.mu.Unlock()
	fmt.Fprintf(c.out, format+"\n", args...)
}

func (c *console) line(at time.Time, source, text string) {
	c.say("%s %-6s %s", at.Local().Format("15:04:05.00"), source, printable.Text(text))
}

func (c *console) event(source, text string) { c.line(time.Now(), source, text) }

// message shows a line of the system log.
func (c *console) message(m client.Message) {
	c.line(m.Time, string(m.System), fmt.Sprintf("%-8s %s", m.Job, m.Text))
}

func (c *console) welcome(plex *cluster.Cluster, owner lab.Owner, apis []string, hub, link string) {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 3, ' ', 0)
	var elsewhere string
	for i, s := range plex.Systems() {
		fmt.Fprintf(table, "  %s\t%s\tAPI at https://%s\n", s.Name, s.Addr, apis[i])
		if elsewhere == "" && s.Name != owner.System {
			elsewhere = s.Name
		}
	}
	fmt.Fprintf(table, "  VIPA\t%s\thub at http://%s/status\n", plex.Address(100), hub)
	fmt.Fprintf(table, "\nThe hub runs on %s. In another terminal, try:\n\n", owner.System)
	program := invocation()
	fmt.Fprintf(table, "  curl http://%s/status\twho has the hub\n", hub)
	for _, hint := range []string{
		"INGLIST\tthe status of everything",
		"INGMOVE MOVXHUB --to " + elsewhere + " --wait\tmove the hub",
		"INGWHY MOVXHUB\twhy it is where it is",
		"demo " + killHub.Name + "\tit restarts in place",
		"demo " + powerOff.Name + "\tit moves to another system",
		"demo " + bringBack.Name + "\tthe system returns",
		"demo --help\tmore ways to break things",
	} {
		fmt.Fprintf(table, "  %s %s\n", program, hint)
	}
	table.Flush()
	c.say("%s\nOr watch and break it in the web console:\n\n  %s\n\nEvents follow. Ctrl-C ends the demo and removes everything.\n", &text, link)
}

// invocation is what the user types to run this program as the same user.
func invocation() string {
	program := os.Args[0]
	onPath, _ := exec.LookPath("sysplex")
	switch {
	case strings.Contains(program, "/go-build"):
		program = "go run ./cmd/sysplex"
	case program == onPath:
		program = "sysplex"
	}
	if os.Getenv("SUDO_USER") != "" && os.Getenv(userNamespaceVariable) == "" && os.Geteuid() == 0 {
		return "sudo " + program
	}
	return program
}
