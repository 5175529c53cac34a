package peer

import (
	"context"
	"fmt"
	"net"

	"github.com/sysplex/sysplex/sysplex/internal/wire"
)

// protocol is the version of everything that systems say to each other. The caller speaks first, with the
// version that it means to use, and the answer names the latest that the other side knows.
const protocol = 1

const maxGreeting = 4 << 10

// Refusal is a system's reason for turning a connection away.
type Refusal string

func (r Refusal) Error() string { return "refused: " + string(r) }

// Greet asks for a service on a new connection.
func Greet(ctx context.Context, conn net.Conn, service string) error {
	stop := context.AfterFunc(ctx, func() { conn.Close() })
	err := wire.WriteFrame(conn, wire.Encoder{}.Number(protocol).Text(service))
	var answer *wire.Decoder
	if err == nil {
		answer, err = wire.ReadFrame(conn, maxGreeting)
	}
	if !stop() {
		return ctx.Err()
	}
	if err != nil {
		return err
	}
	if _, refusal := answer.Number(), answer.Text(); refusal != "" {
		return Refusal(refusal)
	}
	return answer.Err()
}

func answerGreeting(conn net.Conn, accept func(service string) error) error {
	greeting, err := wire.ReadFrame(conn, maxGreeting)
	if err != nil {
		return err
	}
	if version := greeting.Number(); version > protocol {
		err = fmt.Errorf("it speaks protocol %d, and the caller the newer %d: upgrade it", protocol, version)
	} else if service := greeting.Text(); greeting.Err() != nil {
		err = greeting.Err()
	} else {
		err = accept(service)
	}
	if err != nil {
		_ = wire.WriteFrame(conn, wire.Encoder{}.Number(protocol).Text(err.Error()))
		return err
	}
	return wire.WriteFrame(conn, wire.Encoder{}.Number(protocol).Text(""))
}
