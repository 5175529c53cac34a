package raftstore

import (
	"bufio"
	"context"
	"errors"
	"net"
	"sync"
	"time"

	"github.com/hashicorp/raft"

	"github.com/sysplex/sysplex/sysplex/internal/peer"
	"github.com/sysplex/sysplex/sysplex/internal/wire"
	"github.com/sysplex/sysplex/sysplex/store"
)

// A link is a follower's connection to the leader. The follower says its epoch and its mirror's revision,
// and then sends commands. The other side welcomes it, or says why not, and then sends every change
// and the commands' results, a result never before the change that it caused.
const linkService = "link"

// EpochKey holds a value that every recovery changes. Replicas of different epochs share no history.
const EpochKey = "sysplex/epoch"

// The kinds of message to a follower.
const (
	welcomeMessage = iota + 1
	redirectMessage
	refusalMessage
	updateMessage
	resultMessage
	pingMessage
)

const (
	maxSmallMessage = 4 << 10
	maxCommand      = 2 * store.MaxTransactionBytes
	maxUpdate       = 1 << 30
)

var (
	errNotLeader = errors.New("not the leader")
	errLinkLost  = errors.New("the link to the leader was lost")
)

func (s *Store) epoch() string { return string(s.mirror.Get(EpochKey).Value) }

// silenceLimit is how long a follower waits for a word from the leader, which speaks twice as often.
func (s *Store) silenceLimit() time.Duration { return s.config.Timing.Lease * 6 / 10 }

// attentive fails a read that gets nothing in time.
type attentive struct {
	conn  net.Conn
	limit time.Duration
}

func (a attentive) Read(buffer []byte) (int, error) {
	if err := a.conn.SetReadDeadline(time.Now().Add(a.limit)); err != nil {
		return 0, err
	}
	return a.conn.Read(buffer)
}

// follow uses target as the leader until the link fails. If target knows of another leader, it returns that.
func (s *Store) follow(ctx context.Context, target endpoint) (leader endpoint, err error) {
	if target.system == "" {
		return endpoint{}, errNotLeader
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	dialing, stop := context.WithTimeout(ctx, max(s.config.Timing.Renewal(), 500*time.Millisecond))
	defer stop()
	conn, err := s.config.Network.Dial(dialing, target.address, target.system, linkService)
	if err != nil {
		return endpoint{}, err
	}
	conn = peer.Bind(ctx, conn)
	defer conn.Close()
	revision := s.mirror.Revision() // before the epoch, which is empty only while this is 0
	if err := wire.WriteFrame(conn, wire.Encoder{}.Text(s.epoch()).Revision(revision)); err != nil {
		return endpoint{}, err
	}
	messages := bufio.NewReader(attentive{conn, s.silenceLimit()})
	answer, err := wire.ReadFrame(messages, maxSmallMessage)
	if err != nil {
		return endpoint{}, err
	}
	switch answer.Number() {
	case welcomeMessage:
	case refusalMessage:
		return endpoint{}, peer.Refusal(answer.Text())
	default:
		if leader, _ = parseAddress(raft.ServerAddress(answer.Text())); leader.system == s.config.Self.Name || leader == target {
			leader = endpoint{}
		}
		return leader, errNotLeader
	}
	l := &link{alive: ctx, outbox: make(chan wire.Encoder), waiting: map[string]chan result{}}
	r := &route{leader: target.system, alive: ctx, propose: l.propose}
	r.reached(answer.Number())
	defer s.use(r)()
	go l.send(conn)
	return endpoint{}, errors.Join(errLinkLost, s.receive(messages, l))
}

type link struct {
	alive  context.Context
	outbox chan wire.Encoder

	mu      sync.Mutex
	waiting map[string]chan result
}

func (l *link) send(conn net.Conn) {
	for {
		select {
		case message := <-l.outbox:
			if wire.WriteFrame(conn, message) != nil {
				conn.Close()
				return
			}
		case <-l.alive.Done():
			return
		}
	}
}

func (s *Store) receive(messages *bufio.Reader, l *link) error {
	for {
		message, err := wire.ReadFrame(messages, maxUpdate)
		if err != nil {
			return err
		}
		switch message.Number() {
		case updateMessage:
			if update := message.Update(); message.Err() == nil {
				s.mirror.Advance(update)
			}
		case resultMessage:
			if r := decodeResult(message); message.Err() == nil {
				l.deliver(r)
			}
		}
		if err := message.Err(); err != nil {
			return err
		}
	}
}

func (l *link) deliver(r result) {
	l.mu.Lock()
	defer l.mu.Unlock()
	select {
	case l.waiting[r.id] <- r:
	default:
	}
}

func (l *link) propose(ctx context.Context, c command) result {
	answer := make(chan result, 1)
	l.mu.Lock()
	l.waiting[c.id] = answer
	l.mu.Unlock()
	defer func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		delete(l.waiting, c.id)
	}()
	for outbox, message := l.outbox, c.encode(); ; outbox = nil {
		select {
		case outbox <- message:
		case r := <-answer:
			return r
		case <-ctx.Done():
			return result{}
		case <-l.alive.Done():
			return result{}
		}
	}
}
