package client_test

import (
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/sysplex/sysplex/internal/nodeapi/wire"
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
				socket := filepath.Join(t.TempDir(), wire.SocketName)
				listener, err := unixsocket.Listen(socket)
				if err != nil {
					t.Fatal(err)
				}
				server := &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
					if r.Method == http.MethodPost && taken.Add(1) == 1 {
						frozen.Store(true)
					}
					if frozen.Load() {
						<-t.Context().Done()
					}
					_, _ = w.Write([]byte("{}"))
				})}
				go func() { _ = server.Serve(listener) }()
				t.Cleanup(func() { server.Close() })
				sockets = append(sockets, socket)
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
