package client_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sysplex/sysplex/internal/nodeapi/wire"
	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/internal/unixsocket"
	"github.com/sysplex/sysplex/node/client"
)

func TestAConfigurationIsReadAsPeopleSaveIt(t *testing.T) {
	load := func(content string) (client.Config, error) {
		path := filepath.Join(t.TempDir(), "operator.yaml")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		return client.LoadConfig(path)
	}
	want := client.Config{Version: 1, Sysplex: "PLEX1", Addresses: []string{"[fd00::1]:7400"}, CA: "one\ntwo\n", Token: "t"}
	content, err := want.Marshal()
	if err != nil {
		t.Fatal(err)
	}
	if got, err := load("\ufeff" + strings.ReplaceAll(string(content), "\n", "\r\n")); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	for content, cause := range map[string]string{
		"version: 2": "use a newer release", "sysplex: PLEX1": `no "addresses"`, "addresses: [sys1]": "not HOST:PORT", "addresses: {": "not an operator.yaml",
	} {
		if _, err := load(content); client.CodeOf(err) != client.CodeInvalid || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want %q", content, err, cause)
		}
	}
}

// A system that freezes after taking a request must not hold the caller, and only a keyed change may be sent again.
func TestASystemThatFreezesInMidRequest(t *testing.T) {
	for name, repeatable := range map[string]bool{"with a key": true, "without": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var taken atomic.Int32
			var sockets []string
			for range 2 {
				var frozen atomic.Bool
				sockets = append(sockets, serve(t, func(w http.ResponseWriter, r *http.Request) {
					if r.Method == http.MethodPost && taken.Add(1) == 1 {
						frozen.Store(true)
					}
					if frozen.Load() {
						<-t.Context().Done()
					}
					_, _ = w.Write([]byte("{}"))
				}))
			}
			c := client.Local(sockets...)
			defer c.Close()
			if repeatable {
				if _, err := c.Run(t.Context(), client.Command{Text: "INGLIST"}); err != nil || taken.Load() != 2 {
					t.Errorf("%v after %d requests", err, taken.Load())
				}
			} else if err := c.Call(t.Context(), http.MethodPost, "/v1/members", nil, nil); client.CodeOf(err) != client.CodeUnreachable || taken.Load() != 1 {
				t.Errorf("%v after %d requests", err, taken.Load())
			}
		})
	}
}

// The first system to be asked for the log sends one line. From then on it is slow, but never so slow as to count as dead.
func TestAFollowedLogGoesOnWhereAnotherSystemAnswersSooner(t *testing.T) {
	t.Parallel()
	var taken atomic.Bool
	var sockets []string
	for range 2 {
		var slow atomic.Bool
		sockets = append(sockets, serve(t, func(w http.ResponseWriter, r *http.Request) {
			switch {
			case r.URL.Path == "/readyz" && slow.Load():
				select {
				case <-time.After(2 * time.Second):
				case <-r.Context().Done():
				}
			case r.URL.Path == "/readyz":
			case !taken.Swap(true):
				slow.Store(true)
				fmt.Fprintln(w, `{"messages": [{"text": "first"}], "cursor": {"SYS1": 7}}`)
				_ = http.NewResponseController(w).Flush()
				<-r.Context().Done()
			default:
				fmt.Fprintf(w, `{"messages": [{"text": %q}]}`, r.URL.Query().Encode())
			}
		}))
	}
	c := client.Local(sockets...)
	defer c.Close()
	ctx, cancel := context.WithTimeout(t.Context(), testenv.Patience)
	defer cancel()
	var texts []string
	err := c.FollowLog(ctx, client.LogQuery{Last: 1}, func(message client.Message) error {
		if texts = append(texts, message.Text); len(texts) == 2 {
			return io.EOF
		}
		return nil
	})
	if want := []string{"first", "after=SYS1%3A7&follow=true"}; !errors.Is(err, io.EOF) || !reflect.DeepEqual(texts, want) {
		t.Errorf("got %q and %v, want %q", texts, err, want)
	}
}

func serve(t *testing.T, handler http.HandlerFunc) (socket string) {
	socket = filepath.Join(t.TempDir(), wire.SocketName)
	listener, err := unixsocket.Listen(socket)
	if err != nil {
		t.Fatal(err)
	}
	server := &http.Server{Handler: handler}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { server.Close() })
	return socket
}
