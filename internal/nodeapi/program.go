// Package nodeapi is the side of a node's API that is not offered to outside programs: what the built-in
// programs ask of their node, and what those who answer requests have in common.
package nodeapi

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"time"

	"github.com/sysplex/sysplex/internal/nodeapi/wire"
	"github.com/sysplex/sysplex/internal/unixsocket"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/policy"
)

// Program is an application's connection to the node that started it. It has an administrator's rights.
type Program struct {
	*client.Client
	// Name is the application's, System the one that it runs on, and Data a folder of its own.
	Name   policy.Name
	System policy.System
	Data   string
}

// NewProgram connects an application to the node at socket.
func NewProgram(socket string, name policy.Name, system policy.System, data string) *Program {
	return &Program{client.ForApplication(socket, name), name, system, data}
}

// ThisProgram is NewProgram with what the node put in the environment.
func ThisProgram() (*Program, error) {
	socket := os.Getenv("SYSPLEX_SOCKET")
	if socket == "" {
		return nil, client.Errorf(client.CodeInvalid, "SYSPLEX_SOCKET is not set: this program runs as an application of a sysplex")
	}
	return NewProgram(socket, policy.Name(os.Getenv("SYSPLEX_RESOURCE")), policy.System(os.Getenv("SYSPLEX_SYSTEM")), os.Getenv("SYSPLEX_DATA")), nil
}

func get[T any](ctx context.Context, p *Program, path string) (answer T, err error) {
	err = p.Call(ctx, http.MethodGet, path, nil, &answer)
	return answer, err
}

func follow[T any](ctx context.Context, p *Program, path string, each func(T) error) error {
	return wire.Follow(ctx, func() (io.ReadCloser, error) {
		request, err := http.NewRequestWithContext(ctx, http.MethodGet, path, nil)
		if err != nil {
			return nil, err
		}
		response, err := p.Do(request)
		if err != nil {
			return nil, err
		}
		if err := client.ErrorOf(response); err != nil {
			response.Body.Close()
			return nil, err
		}
		return response.Body, nil
	}, each)
}

// Secret returns 32 bytes that are the same for this subsystem name on every system, and known to no operator.
func (p *Program) Secret(ctx context.Context, subsystem string) ([]byte, error) {
	return get[[]byte](ctx, p, "/v1/secrets/"+url.PathEscape(subsystem))
}

// Subsystem is what a program claims on its node. Claims last while the program serves.
type Subsystem struct {
	// Name is in lower case, such as "jes2".
	Name string `json:"name"`
	// Prefixes claims the console commands that begin so, whatever their case, such as "$" or "F NETVIEW,".
	// They arrive at ConsolePath.
	Prefixes []string `json:"prefixes,omitempty"`
	// Routes claims public paths that begin so, such as "/zosmf/restjobs/". They arrive unchanged.
	Routes []string `json:"routes,omitempty"`
	// Socket is set by Serve.
	Socket string `json:"-"`
}

// ConsolePath is where a subsystem gets console commands: a POST of a Command, whose text has its prefix
// (with MODIFY shortened to F). It answers with a Reply, or through WriteError.
const ConsolePath = "/console"

// SubsystemPath is the API path that leads to path, which begins with a slash, on a subsystem.
// An empty system means the one that answers or, if the subsystem is not there, any that has it.
func SubsystemPath(system policy.System, subsystem, path string) string {
	if system == "" {
		return "/v1/subsystems/" + url.PathEscape(subsystem) + path
	}
	return "/v1/systems/" + url.PathEscape(string(system)) + "/subsystems/" + url.PathEscape(subsystem) + path
}

// Serve runs handler as a subsystem until ctx ends, and calls ready, if not nil, once requests can arrive.
// It registers again when the node restarts. Every authenticated caller gets through, viewers too:
// handler must check Caller.
func (p *Program) Serve(ctx context.Context, subsystem Subsystem, handler http.Handler, ready func()) error {
	socket, err := filepath.Abs(filepath.Join(p.Data, subsystem.Name+".sock"))
	if err != nil {
		return err
	}
	subsystem.Socket = socket
	listener, err := unixsocket.Listen(socket)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	server := &http.Server{Handler: handler, ReadHeaderTimeout: 10 * time.Second}
	defer server.Close()
	go func() { stop(server.Serve(listener)) }()

	query := url.Values{"name": {subsystem.Name}, "socket": {socket}, "prefix": subsystem.Prefixes, "route": subsystem.Routes}
	err = follow(ctx, p, "/v1/registration?"+query.Encode(), func(Subsystem) error {
		if ready != nil {
			ready()
			ready = nil
		}
		return nil
	})
	if ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	if errors.Is(err, context.Canceled) {
		return nil
	}
	return err
}
