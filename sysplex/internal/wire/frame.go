package wire

import (
	"encoding/binary"
	"fmt"
	"io"
)

// AppendFrame appends a message with its length.
func AppendFrame(buffer []byte, message Encoder) []byte {
	return append(binary.BigEndian.AppendUint32(buffer, uint32(len(message))), message...)
}

// WriteFrame sends one message.
func WriteFrame(w io.Writer, message Encoder) error {
	_, err := w.Write(AppendFrame(nil, message))
	return err
}

// ReadFrame reads one message of at most limit bytes, and nothing beyond it.
func ReadFrame(r io.Reader, limit uint32) (*Decoder, error) {
	var header [4]byte
	if _, err := io.ReadFull(r, header[:]); err != nil {
		return nil, err
	}
	size := binary.BigEndian.Uint32(header[:])
	if size > limit {
		return nil, fmt.Errorf("a message of %d bytes exceeds the limit of %d", size, limit)
	}
	message := make([]byte, size)
	if _, err := io.ReadFull(r, message); err != nil {
		return nil, err
	}
	return NewDecoder(message), nil
}
