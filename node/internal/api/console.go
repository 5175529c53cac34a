package api

import (
	"context"
	"net/http"

	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/node/internal/console"
	"github.com/sysplex/sysplex/sa/state"
)

// withConsole puts the web console beside the API, which refuses a change that a page of another site sends.
func (s *server) withConsole(api http.Handler) http.Handler {
	return console.Mount(console.Config{
		System: s.System, Key: s.derive("console session"), API: api, DemoSocket: s.DemoSocket,
		Authenticate: s.authenticate, CheckCredential: s.checkCredential, Ready: s.Ready,
		State:     func() *state.State { return s.DataSet.Snapshot().State },
		Addresses: func() []string { return s.clientConfig().Addresses },
	}, http.NewCrossOriginProtection().Handler(api))
}

// checkCredential admits nobody on a node that has yet to hear of the revocations.
func (s *server) checkCredential(ctx context.Context, id string) error {
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	if err := s.awaitCredentials(ctx); err != nil {
		return err
	}
	if ended, _ := s.credentials.ended(id); ended {
		return client.Errorf(client.CodeUnauthenticated, "your credential has expired or been revoked")
	}
	return nil
}
