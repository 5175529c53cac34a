package peer

import (
	"bytes"
	"io"
	"net"
	"testing"

	"github.com/sysplex/sysplex/sysplex/internal/wire"
)

// scripted is a connection whose other side has said all that it will.
type scripted struct {
	net.Conn
	heard io.Reader
	said  bytes.Buffer
}

func (s *scripted) Read(data []byte) (int, error)  { return s.heard.Read(data) }
func (s *scripted) Write(data []byte) (int, error) { return s.said.Write(data) }

func FuzzGreeting(f *testing.F) {
	for _, greeting := range []wire.Encoder{wire.Encoder{}.Number(protocol).Text("raft"), wire.Encoder{}.Number(protocol + 1).Text("raft"), {protocol, 9}} {
		f.Add(wire.AppendFrame(nil, greeting))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		_ = Greet(t.Context(), &scripted{heard: bytes.NewReader(data)}, "raft") // as an answer, it only must not panic
		called, accepted := &scripted{heard: bytes.NewReader(data)}, false
		served := answerGreeting(called, func(string) error {
			accepted = true
			return nil
		})
		told := Greet(t.Context(), &scripted{heard: &called.said}, "raft")
		if accepted != (served == nil) || accepted != (told == nil) {
			t.Fatalf("accepted: %t; the server has %v, and the caller %v", accepted, served, told)
		}
	})
}
