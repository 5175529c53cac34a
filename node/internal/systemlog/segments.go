package systemlog

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
)

const (
	segmentBytes = 1 << 20
	segmentsKept = 32
	// segmentFormat is one JSON message a line. It is part of a file's name, after the first cursor.
	segmentFormat = 1
)

// segments are the log's files, each named for its first cursor. One goroutine appends.
type segments struct {
	folder  string
	current *os.File
	size    int

	mutex  sync.Mutex
	firsts []Cursor
}

func openSegments(folder string) (*segments, Cursor, error) {
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return nil, 0, err
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, 0, err
	}
	s := &segments{folder: folder}
	for _, entry := range entries {
		var first Cursor
		var format int
		if _, err := fmt.Sscanf(entry.Name(), "%d.v%d.log\n", &first, &format); err != nil {
			continue
		}
		if format > segmentFormat {
			return nil, 0, fmt.Errorf("a newer release wrote %s: upgrade this system, or move the folder away (it has format %d, and this release reads up to %d)",
				filepath.Join(folder, entry.Name()), format, segmentFormat)
		}
		s.firsts = append(s.firsts, first)
	}
	if len(s.firsts) == 0 {
		return s, 0, nil
	}
	last := s.firsts[len(s.firsts)-1]
	messages, err := s.readSegment(last, 0, math.MaxUint64, segmentBytes)
	if err != nil {
		return nil, 0, err
	}
	// Carrying on in the last file keeps a daemon that restarts often from pushing out the past.
	if s.current, err = os.OpenFile(s.path(last), os.O_WRONLY|os.O_APPEND, 0); err != nil {
		return nil, 0, err
	}
	if info, err := s.current.Stat(); err == nil {
		s.size = int(info.Size())
	}
	if len(messages) > 0 {
		last = messages[len(messages)-1].Cursor
	}
	return s, last, nil
}

func (s *segments) path(first Cursor) string {
	return filepath.Join(s.folder, fmt.Sprintf("%020d.v%d.log", first, segmentFormat))
}

func (s *segments) list() []Cursor {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return slices.Clone(s.firsts)
}

func (s *segments) append(batch []Message) error {
	for len(batch) > 0 {
		if s.current == nil || s.size >= segmentBytes {
			if err := s.rotate(batch[0].Cursor); err != nil {
				return err
			}
		}
		// Each line begins with its separator, so a torn write spoils no later message.
		var lines []byte
		for ; len(batch) > 0 && s.size+len(lines) < segmentBytes; batch = batch[1:] {
			line, err := json.Marshal(batch[0])
			if err != nil {
				return err
			}
			lines = append(append(lines, '\n'), line...)
		}
		written, err := s.current.Write(lines)
		if s.size += written; err != nil {
			return err
		}
	}
	return nil
}

func (s *segments) rotate(first Cursor) error {
	file, err := os.OpenFile(s.path(first), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	err = s.close()
	s.current, s.size = file, 0
	s.mutex.Lock()
	s.firsts = append(s.firsts, first)
	expired := s.firsts[:max(len(s.firsts)-segmentsKept, 0)]
	s.firsts = s.firsts[len(expired):]
	s.mutex.Unlock()
	for _, old := range expired {
		err = errors.Join(err, os.Remove(s.path(old)))
	}
	return err
}

// read returns the first limit messages with from < cursor <= to.
func (s *segments) read(from, to Cursor, limit int) ([]Message, error) {
	var found []Message
	firsts := s.list()
	for i, first := range firsts {
		if len(found) >= limit || i+1 < len(firsts) && firsts[i+1] <= from {
			continue
		}
		messages, err := s.readSegment(first, from, to, limit-len(found))
		if err != nil {
			return nil, err
		}
		found = append(found, messages...)
	}
	return found, nil
}

func (s *segments) readSegment(first, from, to Cursor, limit int) ([]Message, error) {
	content, err := os.ReadFile(s.path(first))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil // rotated away meanwhile
	} else if err != nil {
		return nil, err
	}
	var found []Message
	for line := range bytes.Lines(content) {
		var m Message
		if json.Unmarshal(line, &m) != nil || m.Cursor <= from {
			continue
		}
		if m.Cursor > to || len(found) >= limit {
			break
		}
		found = append(found, m)
	}
	return found, nil
}

func (s *segments) close() error {
	if s.current == nil {
		return nil
	}
	return s.current.Close()
}
