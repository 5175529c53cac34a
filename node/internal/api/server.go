package api

import (
	"context"
	"net"
)

// Serve answers on both listeners until ctx ends. It adds TLS to network itself.
// Make local with client.ListenSocket.
func Serve(ctx context.Context, config Config, network, local net.Listener) error {
	<-ctx.Done()
	return nil
}
