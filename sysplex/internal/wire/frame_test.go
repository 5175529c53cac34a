package wire

import (
	"bytes"
	"testing"
)

func FuzzReadFrame(f *testing.F) {
	f.Add(append(AppendFrame(nil, Encoder{}.Text("message")), "next"...))
	f.Add([]byte{0xff, 0xff, 0xff, 0xff, 1})
	f.Add([]byte{0, 0, 0, 2, 1})
	f.Fuzz(func(t *testing.T, data []byte) {
		const limit = 64
		stream := bytes.NewReader(data)
		frame, err := ReadFrame(stream, limit)
		taken := data[:len(data)-stream.Len()]
		if len(taken) > 4+limit || err == nil && !bytes.Equal(AppendFrame(nil, frame.rest), taken) {
			t.Fatalf("took %x for %+v, %v", taken, frame, err)
		}
	})
}
