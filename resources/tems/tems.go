// Package tems is the monitoring server: a remote TEMS on each system, and one hub at a VIPA.
package tems

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/spf13/pflag"

	"github.com/sysplex/sysplex/resources/internal/task"
)

const (
	heartbeat = 250 * time.Millisecond
	silence   = 1500 * time.Millisecond
)

// Run runs the hub or a remote TEMS until ctx ends.
func Run(ctx context.Context, args []string, out io.Writer) error {
	flags := pflag.NewFlagSet("tems", pflag.ContinueOnError)
	isHub := flags.Bool("hub", false, "be the hub")
	hubAddress := flags.String("hub-address", "", "be a remote TEMS that reports to the hub at `host:port`")
	if err := task.ParseFlags(flags, args, out); err != nil {
		return err
	}
	env, err := task.Environ()
	if err != nil {
		return err
	}
	if *isHub == (*hubAddress != "") {
		return task.BadSettings(errors.New("give either --hub or --hub-address"))
	}
	console := task.NewConsole(out)
	if *isHub {
		return runHub(ctx, env, console)
	}
	console.Printf("KO4SRV032 REMOTE TEMS ON %s IS READY", env.System)
	for ctx.Err() == nil {
		report(ctx, env, *hubAddress)
		task.Pause(ctx, 100*time.Millisecond)
	}
	return nil
}

func runHub(ctx context.Context, env task.Environment, console *task.Console) error {
	host := "127.0.0.1"
	if len(env.VIPAs) > 0 {
		host = env.VIPAs[0].String()
	} else if env.Address.IsValid() {
		host = env.Address.String()
	}
	listener, err := net.Listen("tcp", net.JoinHostPort(host, "1918"))
	if err != nil {
		return err
	}
	var mu sync.Mutex
	links := map[net.Conn]string{}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /status", func(w http.ResponseWriter, _ *http.Request) {
		remotes := []string{}
		mu.Lock()
		for _, system := range links {
			remotes = append(remotes, system)
		}
		mu.Unlock()
		slices.Sort(remotes)
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(struct {
			System  string   `json:"system"`
			Epoch   uint64   `json:"epoch"`
			Remotes []string `json:"remotes"`
		}{env.System, env.Epoch, slices.Compact(remotes)})
	})
	mux.HandleFunc("GET /link", func(w http.ResponseWriter, r *http.Request) {
		conn, _, err := http.NewResponseController(w).Hijack()
		if err != nil {
			return
		}
		mu.Lock()
		links[conn] = r.FormValue("system")
		mu.Unlock()
		beat(ctx, conn)
		mu.Lock()
		delete(links, conn)
		mu.Unlock()
	})
	server := &http.Server{Handler: mux, ReadHeaderTimeout: 5 * time.Second}
	context.AfterFunc(ctx, func() { _ = server.Close() })
	console.Printf("KO4SRV032 HUB TEMS ON %s IS READY AT %s, EPOCH %d", env.System, listener.Addr(), env.Epoch)
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

func report(ctx context.Context, env task.Environment, address string) {
	dialer := net.Dialer{Timeout: 300 * time.Millisecond}
	conn, err := dialer.DialContext(ctx, "tcp", address)
	if err != nil {
		return
	}
	fmt.Fprintf(conn, "GET /link?system=%s HTTP/1.1\r\nHost: hub\r\n\r\n", url.QueryEscape(env.System))
	beat(ctx, conn)
}

// beat exchanges heartbeats until the other side falls silent.
func beat(ctx context.Context, conn net.Conn) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	go func() {
		for task.Pause(ctx, heartbeat) {
			_, _ = conn.Write([]byte{'\n'})
		}
	}()
	reader := bufio.NewReader(conn)
	for conn.SetReadDeadline(time.Now().Add(silence)) == nil {
		if _, err := reader.ReadByte(); err != nil {
			return
		}
	}
}
