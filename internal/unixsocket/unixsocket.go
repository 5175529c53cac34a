// Package unixsocket listens on and connects to unix sockets, however long their paths are.
package unixsocket

import (
	"context"
	"errors"
	"io/fs"
	"net"
	"os"
)

// Listen listens on a unix socket for this user alone. It replaces one that was left behind.
// Closing the listener leaves the file.
func Listen(path string) (net.Listener, error) {
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var listener *net.UnixListener
	err := withShortPath(path, func(short string) (err error) {
		listener, err = net.ListenUnix("unix", &net.UnixAddr{Name: short, Net: "unix"})
		return err
	})
	if err != nil {
		return nil, err
	}
	listener.SetUnlinkOnClose(false)
	if err := os.Chmod(path, 0o600); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return listener, nil
}

// Dial connects to a unix socket.
func Dial(ctx context.Context, path string) (connection net.Conn, err error) {
	err = withShortPath(path, func(short string) (err error) {
		connection, err = new(net.Dialer).DialContext(ctx, "unix", short)
		return err
	})
	return connection, err
}
