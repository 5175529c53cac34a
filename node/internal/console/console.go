// Package console is the web console: its pages, its sessions, and the few routes that it needs beyond the API.
package console

import (
	"context"
	"encoding/json"
	"net/http"
	"net/netip"
	"time"

	"github.com/sysplex/sysplex/internal/nodeapi"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
)

const (
	root    = "/console/"
	apiRoot = root + "api"
)

// Config is what the console needs of its node.
type Config struct {
	System policy.System
	// Key signs sessions. It is the same on every system, so each accepts those of the others.
	Key []byte
	// API serves the calls of a session, and learns whose it is from Caller.
	API http.Handler
	// Authenticate checks the credential on a request to log in.
	Authenticate func(*http.Request) (client.Identity, error)
	// CheckCredential fails once the credential with this ID has expired or been revoked.
	CheckCredential func(ctx context.Context, id string) error
	// State returns the node's own copy, without waiting for quorum.
	State func() *state.State
	// Ready is nil while the node has quorum and holds its lease.
	Ready func() error
	// Addresses returns the host:port of every system's API.
	Addresses func() []string
	// DemoSocket is the demo's control socket. It is empty outside the demo.
	DemoSocket string
}

// apiRoutes is all of the API that a session reaches. Credentials, policies and backups stay out of a browser's reach.
var apiRoutes = []string{
	"GET /v1/changes", "GET /v1/history", "GET /v1/log", "GET /v1/members", "POST /v1/commands", "POST /v1/feedback",
	"GET /v1/subsystems/tems/", "GET /zosmf/restjobs/",
}

// Mount serves the console at /console/, and passes every other request to rest.
func Mount(c Config, rest http.Handler) http.Handler {
	calls := http.NewServeMux()
	for _, pattern := range apiRoutes {
		calls.Handle(pattern, c.API)
	}
	calls.Handle("GET /node", route(c.describeNode))
	calls.Handle("GET /vipas", route(c.listVIPAs))
	calls.Handle("POST /whatif", route(c.whatIf))
	if c.DemoSocket != "" {
		calls.Handle("/demo/", http.StripPrefix("/demo", demoProxy(c.DemoSocket)))
	}

	sameOrigin := http.NewCrossOriginProtection()
	pages := http.NewServeMux()
	pages.Handle(apiRoot+"/", http.StripPrefix(apiRoot, c.withTicket(calls)))
	pages.Handle(root+"session", sameOrigin.Handler(c.sessionRoutes()))
	pages.HandleFunc(root, serveAsset)

	mux := http.NewServeMux()
	mux.Handle("GET /{$}", http.RedirectHandler(root, http.StatusFound))
	mux.Handle(root, c.withSafeHeaders(pages))
	mux.Handle("/", rest)
	return mux
}

// A route answers with JSON, or with an error in the API's form.
type route func(http.ResponseWriter, *http.Request) (any, error)

func (serve route) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	answer, err := serve(w, r)
	if err != nil {
		nodeapi.WriteError(w, err)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(answer) // the caller has gone
}

// describeNode is the page's heartbeat. It needs no quorum and no other system.
func (c Config) describeNode(http.ResponseWriter, *http.Request) (any, error) {
	return struct {
		System    policy.System `json:"system"`
		Time      time.Time     `json:"time"`
		Addresses []string      `json:"addresses"`
		Ready     bool          `json:"ready"`
		Demo      bool          `json:"demo"`
	}{c.System, time.Now(), c.Addresses(), c.Ready() == nil, c.DemoSocket != ""}, nil
}

func (c Config) listVIPAs(http.ResponseWriter, *http.Request) (any, error) {
	vipas := map[policy.Name][]netip.Addr{}
	for _, application := range c.State().Policy.Applications {
		if len(application.VIPAs) > 0 {
			vipas[application.Name] = application.VIPAs
		}
	}
	return vipas, nil
}
