package systemlog

import (
	"context"
	"fmt"
	"iter"
	"log/slog"
	"slices"
	"sort"
	"sync"
	"time"
)

const (
	// recentMessages stay in memory for followers.
	recentMessages = 1024
	// backlogMessages may wait for a stalled disk before the oldest are given up.
	backlogMessages = 16384
)

// Log is a system's log. Writing never waits for the disk. Its methods are safe for concurrent use.
type Log struct {
	system string
	files  *segments
	dirty  chan struct{}
	done   chan struct{}

	mutex sync.Mutex
	// recent has every message after the cursor evicted, and the files have those up to saved.
	recent               []Message
	evicted, saved, last Cursor
	grew                 chan struct{}
	allowances           map[string]*allowance
	closed               bool
}

// Open continues the log in a folder, or begins one.
func Open(folder, system string) (*Log, error) {
	files, last, err := openSegments(folder)
	if err != nil {
		return nil, fmt.Errorf("open the system log: %w", err)
	}
	l := &Log{
		system: system, files: files, evicted: last, saved: last, last: last,
		dirty: make(chan struct{}, 1), done: make(chan struct{}), grew: make(chan struct{}),
		allowances: map[string]*allowance{},
	}
	go l.save()
	return l, nil
}

// Write adds one of the system's own messages.
func (l *Log) Write(job, text string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.add(time.Now(), job, text)
}

// Offer adds a program's message, unless that job is flooding the log, and tells whether it did.
func (l *Log) Offer(job, text string) bool {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	now := time.Now()
	a := l.allowanceOf(job, now)
	if !a.spend(now) {
		if a.suppressed++; a.suppressed == 1 {
			time.AfterFunc(time.Second, func() { l.reportFlood(job, a) })
		}
		return false
	}
	l.add(now, job, text)
	return true
}

func (l *Log) add(now time.Time, job, text string) {
	if l.closed {
		return
	}
	l.last = max(l.last+1, CursorAt(now)+1)
	l.recent = append(l.recent, Message{l.last, now, l.system, printable(job), printable(text)})
	for len(l.recent) > backlogMessages || len(l.recent) > recentMessages && l.recent[0].Cursor <= l.saved {
		l.evicted = l.recent[0].Cursor
		l.recent = l.recent[1:]
	}
	close(l.grew)
	l.grew = make(chan struct{})
	select {
	case l.dirty <- struct{}{}:
	default:
	}
}

func (l *Log) save() {
	defer close(l.done)
	failing := false
	for range l.dirty {
		l.mutex.Lock()
		batch := slices.Clone(after(l.recent, l.saved))
		l.mutex.Unlock()
		if len(batch) == 0 {
			continue
		}
		err := l.files.append(batch)
		if err != nil && !failing {
			slog.Warn("the system log cannot be written, so only recent messages are kept", "error", err)
		}
		failing = err != nil
		l.mutex.Lock()
		l.saved = batch[len(batch)-1].Cursor
		l.mutex.Unlock()
	}
}

func after(messages []Message, cursor Cursor) []Message {
	return messages[sort.Search(len(messages), func(i int) bool { return messages[i].Cursor > cursor }):]
}

// Last is the cursor of the latest message.
func (l *Log) Last() Cursor {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.last
}

// Read returns the first limit messages after a cursor.
func (l *Log) Read(cursor Cursor, limit int) ([]Message, error) {
	l.mutex.Lock()
	evicted, recent := l.evicted, after(l.recent, cursor)
	recent = slices.Clone(recent[:min(limit, len(recent))])
	l.mutex.Unlock()
	if cursor >= evicted {
		return recent, nil
	}
	older, err := l.files.read(cursor, evicted, limit)
	return append(older, recent[:min(limit-len(older), len(recent))]...), err
}

// Tail returns the latest limit messages that match, oldest first. A nil match takes all.
func (l *Log) Tail(limit int, match func(Message) bool) ([]Message, error) {
	l.mutex.Lock()
	evicted, found := l.evicted, slices.Clone(l.recent)
	l.mutex.Unlock()
	unwanted := func(m Message) bool { return match != nil && !match(m) }
	found = slices.DeleteFunc(found, unwanted)
	for _, first := range slices.Backward(l.files.list()) {
		if len(found) >= limit || evicted == 0 {
			break
		}
		older, err := l.files.readSegment(first, 0, evicted, segmentBytes)
		if err != nil {
			return nil, err
		}
		found = append(slices.DeleteFunc(older, unwanted), found...)
	}
	return found[max(len(found)-limit, 0):], nil
}

// Follow yields the messages after a cursor in batches, as they come, until ctx ends or the log is closed.
func (l *Log) Follow(ctx context.Context, cursor Cursor) iter.Seq2[[]Message, error] {
	return func(yield func([]Message, error) bool) {
		for ctx.Err() == nil {
			l.mutex.Lock()
			grew, closed := l.grew, l.closed
			l.mutex.Unlock()
			batch, err := l.Read(cursor, recentMessages)
			switch {
			case err != nil:
				yield(nil, err)
				return
			case len(batch) > 0:
				if !yield(batch, nil) {
					return
				}
				cursor = batch[len(batch)-1].Cursor
			case closed:
				return
			default:
				select {
				case <-grew:
				case <-ctx.Done():
				}
			}
		}
	}
}

// Close saves what is left. Later messages are dropped.
func (l *Log) Close() error {
	l.mutex.Lock()
	if l.closed {
		l.mutex.Unlock()
		return nil
	}
	l.closed = true
	close(l.dirty)
	close(l.grew)
	l.mutex.Unlock()
	<-l.done
	return l.files.close()
}
