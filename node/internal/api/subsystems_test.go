package api

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/internal/nodeapi"
	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sysplex/store"
)

// serveEcho runs a subsystem that says what reached it.
func serveEcho(t *testing.T, program *nodeapi.Program) (stop func()) {
	echo := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		caller, body := nodeapi.Caller(r), must(io.ReadAll(r.Body))
		said := fmt.Sprintf("%s %s %s internal=%v %q", r.URL.RequestURI(), caller.Name, caller.Role, caller.Internal, r.Header.Get("Authorization"))
		if r.URL.Path == nodeapi.ConsolePath {
			_ = json.NewEncoder(w).Encode(client.Reply{Lines: []string{said, string(body)}})
			return
		}
		fmt.Fprint(w, said, " ", len(body))
	})
	ctx, cancel := context.WithCancel(t.Context())
	ready, ended := make(chan bool, 1), make(chan error, 1)
	go func() {
		ended <- program.Serve(ctx, nodeapi.Subsystem{Name: "echo", Prefixes: []string{"$", "F ECHO,"}, Routes: []string{"/zosmf/echo/"}}, echo, func() { ready <- true })
	}()
	next(t, ready)
	return func() {
		cancel()
		check(t, next(t, ended))
	}
}

func TestASubsystemIsReachedFromEverySystemWithTheCallersIdentity(t *testing.T) {
	p := newPlex(t)
	stop := serveEcho(t, p.program("ECHO", p.nodes[2]))
	token := issue(t, p.as(client.Administrator, p.nodes[0].address), "jo", client.KindToken, longestValidity)
	large := strings.Repeat("x", 2*maxRequestBytes)
	for _, n := range []*testNode{p.nodes[0], p.nodes[2]} {
		jo := p.connect(*token.Config, n.address)
		for path, arrives := range map[string]string{
			nodeapi.SubsystemPath("SYS3", "echo", "/a%2Fb?c=d"): "/a%2Fb?c=d", nodeapi.SubsystemPath("", "echo", "/"): "/", "/zosmf/echo/jobs?x=1": "/zosmf/echo/jobs?x=1",
		} {
			_, said := raw(t, jo, "PUT", path, large, "Sysplex-Role", "administrator", "Sysplex-Internal", "true", "Connection", "Sysplex-User")
			equal(t, path, said, fmt.Sprintf(`%s jo operator internal=false "" %d`, arrives, len(large)))
		}
		equal(t, "console", must(run(t, jo, "MVS MODIFY echo,Status")), `/console jo operator internal=false ""`+"\n"+`{"command":"F echo,Status","system":"SYS3"}`)
		for _, path := range []string{nodeapi.ConsolePath, "/%63onsole"} {
			wantCode(t, jo.Call(t.Context(), "POST", nodeapi.SubsystemPath("SYS3", "echo", path), client.Command{Text: "$D"}, nil), client.CodeForbidden, "audits")
		}
	}
	_, said := raw(t, p.program("PEER", p.nodes[0]).Client, "GET", nodeapi.SubsystemPath("SYS3", "echo", "/"), "")
	equal(t, "from a program", said, `/ PEER@SYS1 administrator internal=true "" 0`)

	c := p.as(client.Viewer, p.nodes[0].address)
	_, err := c.Run(t.Context(), client.Command{Text: "$D", System: "SYS2"})
	wantCode(t, err, client.CodeRefused, "no active subsystem")
	wantCode(t, c.Call(t.Context(), "GET", nodeapi.SubsystemPath("SYS2", "echo", "/"), nil, nil), client.CodeUnreachable, "echo is not active on SYS2")
	stop()
	testenv.Eventually(t, "the claims to end with the program", func() bool {
		_, err := run(t, c, "$D")
		return client.CodeOf(err) == client.CodeRefused
	})
}

func TestAProgramsStoreAndSecretAreItsOwn(t *testing.T) {
	p := newPlex(t)
	here, there := p.program("JES2", p.nodes[0]), p.program("JES2", p.nodes[1])
	secret := must(here.Secret(t.Context(), "jes2"))
	equal(t, "the same everywhere", bytes.Equal(secret, must(there.Secret(t.Context(), "jes2"))), true)
	equal(t, "the same as another's", bytes.Equal(secret, must(here.Secret(t.Context(), "tems"))), false)

	mine, peer := here.Store("jes2"), there.Store("jes2")
	defer mine.Close()
	defer peer.Close()
	updates := peer.Watch(t.Context(), "job/")
	equal(t, "a reset comes first", next(t, updates).Reset, true)
	create := store.Transaction{If: []store.Condition{{Key: "job/1"}}, Then: []store.Write{{Key: "job/1", Value: []byte("x")}}}
	revision := must(mine.Commit(t.Context(), create))
	equal(t, "watched", next(t, updates).Put[0].Key, "job/1")
	equal(t, "read", must(peer.Get(t.Context(), "job/1")).Revision, revision)
	equal(t, "stored", must(p.nodes[0].Store.Get(t.Context(), "subsystem/jes2/job/1")).Revision, revision)
	entries, _, err := peer.List(t.Context(), "")
	check(t, err)
	equal(t, "entries", len(entries), 1)

	_, err = mine.Commit(t.Context(), create)
	equal(t, "conflict", errors.Is(err, store.ErrConflict), true)
	_, err = mine.Commit(t.Context(), store.Transaction{Then: []store.Write{{Key: "big", Value: make([]byte, maxSubsystemValue+1)}}})
	equal(t, "too large", errors.Is(err, store.ErrTooLarge), true)

	must(p.nodes[0].Store.Campaign(t.Context()))
	term := must(mine.Campaign(t.Context()))
	testenv.Eventually(t, "the primary to be known", func() bool { return peer.Primary() == "SYS1" })
	p.nodes[0].cut()
	next(t, term.Done())
	_, err = mine.Get(t.Context(), "job/1")
	equal(t, "unavailable", errors.Is(err, store.ErrUnavailable), true)
}
