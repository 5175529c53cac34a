// Package api serves a node's HTTP API: to the network over TLS, and to local programs over a unix socket.
package api

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"log/slog"
	"net/http"
	"time"

	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
	"github.com/sysplex/sysplex/sysplex/store"
)

// Config is what the API needs of its node.
type Config struct {
	System policy.System
	// Store is the whole store. The API keeps to the prefixes "api/" and "subsystem/".
	Store      store.Store
	Automation Automation
	Agent      Agent
	Log        Log
	// Ready is nil while the node has quorum and holds its lease, and otherwise says why not. It must not block.
	Ready func() error
	// PeerAddress returns the host:port of another system's API.
	PeerAddress func(policy.System) (string, bool)
	// ServerTLS must verify a client certificate if one is given, and not require one.
	// PeerTLS is for calling other nodes, and presents this node's certificate.
	ServerTLS, PeerTLS *tls.Config
	// Identify says whose a verified certificate is. A node's has Internal set.
	Identify func(*x509.Certificate) (client.Identity, error)
	// Secret is known to every node and to nobody else. Subsystems' secrets are derived from it.
	Secret []byte
	// Extra has further routes, such as those of the membership.
	Extra  []Route
	Logger *slog.Logger
}

// Route is a handler behind authentication. It learns who calls from client.Caller.
type Route struct {
	// Pattern is as for http.ServeMux, such as "POST /v1/systems".
	Pattern string
	// Role is the least that a caller needs. If it is empty, the route is open to all.
	Role    client.Role
	Handler http.Handler
}

// View is the automation state at one moment. Nobody changes it.
type View interface {
	State() *state.State
	// Commit makes a change and the transaction also, in one transaction. It fails with store.ErrConflict
	// if a record that the change writes or deletes, or the policy, is no longer as in this view.
	Commit(ctx context.Context, change state.Change, also store.Transaction) error
	// CommitPolicy does the same for the policy that follows this view's.
	CommitPolicy(ctx context.Context, next PolicyVersion, also store.Transaction) error
}

// PolicyVersion is a policy that was applied, with the text that it was read from.
type PolicyVersion struct {
	Version int
	Policy  *policy.Policy
	Source  []byte
	state.Note
}

// Automation is the node's mirror of the automation state.
type Automation interface {
	// View returns the mirror as it is, and a channel that is closed when it or the primary has changed.
	// Its view is nil until a policy is known. While nothing changes it returns the same State pointer.
	View() (View, <-chan struct{})
	// Sync waits until the mirror has all that was committed before the call, or fails with store.ErrUnavailable.
	Sync(ctx context.Context) error
	// History returns the events from a time on, oldest first.
	History(ctx context.Context, since time.Time) ([]state.Event, error)
	// Policies returns the versions that are kept, oldest first.
	Policies(ctx context.Context) ([]PolicyVersion, error)
}

// Agent acts on this system's applications. Its errors are shown to the operator.
type Agent interface {
	// Stop is MVS P, and Cancel is MVS C. Neither waits for the end.
	Stop(ctx context.Context, name policy.Name) error
	Cancel(ctx context.Context, name policy.Name) error
}

// Log is this system's log.
type Log interface {
	// Append sets System, Sequence and Time.
	Append(client.Message)
	// Read returns the oldest messages, up to limit, with a sequence number above after.
	Read(after uint64, limit int) ([]client.Message, error)
	// Last returns the newest sequence number, and a channel that is closed when there is a newer one.
	Last() (uint64, <-chan struct{})
}
