package tems

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"
)

func TestTheHubAnswersWithoutANode(t *testing.T) {
	for name, value := range map[string]string{"SYSTEM": "SYS2", "EPOCH": "7", "VIPA": "127.77.6.100", "SOCKET": ""} {
		t.Setenv("SYSPLEX_"+name, value)
	}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	messages, out := io.Pipe()
	ended := make(chan error)
	go func() {
		err := Run(ctx, []string{"--hub", "--port", "0"}, out)
		out.CloseWithError(err)
		ended <- err
	}()
	up, err := bufio.NewReader(messages).ReadString('\n')
	_, address, _ := strings.Cut(up, " AT ")
	address, _, _ = strings.Cut(address, ",")
	if err != nil || !strings.HasPrefix(up, "KO4SRV032 ") || !strings.HasPrefix(address, "127.77.6.100:") {
		t.Fatalf("it said %q: %v", up, err)
	}
	response, err := http.Get("http://" + address + "/status")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if body, _ := io.ReadAll(response.Body); string(body) != `{"system":"SYS2","epoch":7,"remotes":[]}`+"\n" {
		t.Errorf("the status is %s", body)
	}
	if stop(); <-ended != nil {
		t.Error("it did not end normally")
	}
}

func TestBadFlagsAreNotWorthARestart(t *testing.T) {
	for args, cause := range map[string]string{
		"": "either", "--hub --hub-address localhost": "either", "--hub --interval 5s": "--interval is for a remote", "--hub now": "flags only",
		"--hub-address localhost --situations f": "is for the hub", "--hub-address :1918": "not host:port", "--hub-address localhost:x": "not host:port",
		"--hub-address localhost --interval 1ms": "least", "--hub --offline-after 0s": "least", "--hbu": "unknown flag",
	} {
		err := Run(t.Context(), strings.Fields(args), io.Discard)
		var coded interface{ ExitCode() int }
		if !errors.As(err, &coded) || coded.ExitCode() != 78 || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v, want %q with status 78", args, err, cause)
		}
	}
}
