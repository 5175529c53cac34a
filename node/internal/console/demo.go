package console

import (
	"context"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"

	"github.com/sysplex/sysplex/internal/nodeapi"
	"github.com/sysplex/sysplex/internal/unixsocket"
	"github.com/sysplex/sysplex/node/client"
)

// demoProxy passes calls to the demo's control socket. Anybody may list its actions, and an operator perform one.
func demoProxy(socket string) http.Handler {
	proxy := &httputil.ReverseProxy{
		Rewrite: func(p *httputil.ProxyRequest) { p.SetURL(&url.URL{Scheme: "http", Host: "demo"}) },
		Transport: &http.Transport{DisableKeepAlives: true, DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
			return unixsocket.Dial(ctx, socket)
		}},
		ErrorHandler: func(w http.ResponseWriter, _ *http.Request, err error) {
			nodeapi.WriteError(w, client.Errorf(client.CodeUnreachable, "the demo does not answer: %v", err))
		},
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if caller, _ := Caller(r.Context()); r.Method != http.MethodGet && !caller.Role.Includes(client.Operator) {
			nodeapi.WriteError(w, client.Errorf(client.CodeForbidden, "the demo's actions need the role operator, and %s has the role %s", caller.Name, caller.Role))
			return
		}
		proxy.ServeHTTP(w, r)
	})
}
