package demo

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"syscall"

	"github.com/sysplex/sysplex/cmd/internal/lab"
	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/nodeapi"
	"github.com/sysplex/sysplex/node/client"
)

// A controller performs actions, one at a time.
type controller struct {
	*cluster.Cluster
	console *console

	mu     sync.Mutex
	cut    map[*cluster.System]bool
	closed bool
}

func (c *controller) handler() http.Handler {
	reply := func(w http.ResponseWriter, body any) {
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(body) // the caller has gone
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET "+actionsPath, func(w http.ResponseWriter, _ *http.Request) { reply(w, Actions()) })
	for _, action := range Actions() {
		mux.HandleFunc("POST "+actionsPath+"/"+action.Name, func(w http.ResponseWriter, r *http.Request) {
			message, err := c.perform(r.Context(), action, r.URL.Query().Get("system"))
			if err != nil {
				nodeapi.WriteError(w, err)
				return
			}
			reply(w, outcome{message})
		})
	}
	return mux
}

// close waits for an action under way and refuses later ones, which could bring a host back for good.
func (c *controller) close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.closed = true
}

func (c *controller) perform(ctx context.Context, action Action, system string) (string, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return "", client.Errorf(client.CodeUnreachable, "the demo is ending")
	}
	targets, err := c.targets(ctx, action, system)
	if err != nil {
		return "", err
	}
	var messages []string
	for _, s := range targets {
		message, err := c.performOn(ctx, action, s)
		if err != nil {
			return "", err
		}
		c.console.event("demo", message)
		messages = append(messages, message)
	}
	return strings.Join(messages, " "), nil
}

func (c *controller) targets(ctx context.Context, action Action, system string) ([]*cluster.System, error) {
	switch {
	case system != "":
	case action == bringBack:
		away := slices.DeleteFunc(c.Systems(), c.present)
		if len(away) == 0 {
			return nil, client.Errorf(client.CodeRefused, "no system is away")
		}
		return away, nil
	default:
		owner, err := askHub(ctx, c.Cluster)
		if err != nil {
			return nil, client.Errorf(client.CodeRefused, "no hub answers just now: name a system")
		}
		system = owner.System
	}
	s := c.System(system)
	if s == nil {
		return nil, client.Errorf(client.CodeInvalid, "the demo has no system %q, only SYS1, SYS2 and SYS3", system)
	}
	return []*cluster.System{s}, nil
}

func (c *controller) present(s *cluster.System) bool { return s.NodeRunning() && !c.cut[s] }

func (c *controller) performOn(ctx context.Context, action Action, s *cluster.System) (string, error) {
	if action != bringBack && !s.PoweredOn() {
		return "", client.Errorf(client.CodeRefused, "%s has no power: use %s first", s.Name, bringBack.Name)
	}
	switch action {
	case killHub:
		return c.kill(ctx, "HUBTEMS", s)
	case killTCPIP:
		return c.kill(ctx, "TCPIP", s)
	case powerOff:
		return s.Name + " has lost power.", s.PowerOff()
	case cutOff:
		err := c.Isolate(s.Host)
		if errors.Is(err, lab.ErrLoopback) {
			return "", client.Errorf(client.CodeRefused, "%v to cut: use %s, or run the demo as root", err, powerOff.Name)
		}
		c.cut[s] = err == nil
		return s.Name + " is cut off from the network.", err
	default:
		return s.Name + " is coming back.", c.bringBack(s)
	}
}

func (c *controller) kill(ctx context.Context, application string, s *cluster.System) (string, error) {
	pid, err := c.SignalApplication(ctx, application, s, syscall.SIGKILL)
	return fmt.Sprintf("Killed %s (process %d) on %s.", application, pid, s.Name), err
}

func (c *controller) bringBack(s *cluster.System) error {
	if c.present(s) {
		return client.Errorf(client.CodeRefused, "%s is not away", s.Name)
	}
	delete(c.cut, s)
	err := c.Heal(s.Host)
	// Healing also opened the way between s and the systems that stay cut off.
	for other, cut := range c.cut {
		if cut {
			err = errors.Join(err, c.Isolate(other.Host))
		}
	}
	return errors.Join(err, s.StartNode())
}
