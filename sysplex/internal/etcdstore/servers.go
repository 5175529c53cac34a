package etcdstore

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/url"
	"sync"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/connectivity"

	"github.com/sysplex/sysplex/sysplex/internal/watched"
)

// servers has a client for each URL, and uses one until it disappoints. A single client would spread
// its requests over all of them, a dead one included, until a keepalive of ten seconds or more failed.
type servers struct {
	all     []*server
	current watched.Value[*server]
	mu      sync.Mutex
}

type server struct {
	url    string
	config clientv3.Config
	next   *server

	turn   chan struct{} // held while the client is made or closed
	client *clientv3.Client
}

func newServers(ctx context.Context, config Config) *servers {
	s := &servers{}
	reconnect := backoff.Config{BaseDelay: config.Timing.Retry(), Multiplier: 1.6, Jitter: 0.2, MaxDelay: config.Timing.Renewal()}
	for _, address := range config.URLs {
		s.all = append(s.all, &server{url: address, turn: make(chan struct{}, 1), config: clientv3.Config{
			Endpoints: []string{address}, TLS: config.TLS, Username: config.User, Password: config.Password,
			Context: ctx, Logger: zap.NewNop(), DialKeepAliveTime: 10 * time.Second, DialKeepAliveTimeout: config.Timing.Patience(),
			DialOptions: []grpc.DialOption{grpc.WithConnectParams(grpc.ConnectParams{Backoff: reconnect, MinConnectTimeout: time.Second}), grpc.WithNoProxy()},
		}})
		if config.User != "" {
			s.all[len(s.all)-1].config.DialTimeout = time.Second // bounds the login
		}
	}
	for i, each := range s.all {
		each.next = s.all[(i+1)%len(s.all)]
	}
	s.current.Set(s.all[0])
	return s
}

func (s *servers) leave(disappointing *server) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.current.Get() == disappointing {
		s.current.Set(disappointing.next)
	}
}

func (s *servers) close() error {
	var err error
	for _, each := range s.all {
		each.turn <- struct{}{}
		if each.client != nil {
			if closing := each.client.Close(); !errors.Is(closing, context.Canceled) {
				err = errors.Join(err, closing)
			}
		}
		<-each.turn
	}
	return err
}

// connect returns a client whose connection is up, so that a failure here means that nothing was sent.
func (s *server) connect(ctx context.Context) (*clientv3.Client, error) {
	client, err := s.open(ctx)
	if err != nil {
		return nil, err
	}
	for connection := client.ActiveConnection(); ; {
		state := connection.GetState()
		switch state {
		case connectivity.Ready:
			return client, nil
		case connectivity.TransientFailure, connectivity.Shutdown:
			return nil, s.diagnose(ctx)
		case connectivity.Idle:
			connection.Connect()
		}
		if !connection.WaitForStateChange(ctx, state) {
			return nil, ctx.Err()
		}
	}
}

func (s *server) open(ctx context.Context) (*clientv3.Client, error) {
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if err := s.config.Context.Err(); err != nil || s.client != nil {
		return s.client, err
	}
	client, err := clientv3.New(s.config)
	if errors.Is(err, context.DeadlineExceeded) {
		err = s.diagnose(ctx)
	}
	s.client = client
	return client, err
}

// diagnose finds out why there is no connection, which gRPC keeps to itself.
func (s *server) diagnose(ctx context.Context) error {
	if err := s.reach(ctx); err != nil {
		return err
	}
	return errors.New("it accepts connections but does not serve this client: check the URL's scheme and the client certificate")
}

// reach returns nil if the server accepts a connection.
func (s *server) reach(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, 100*time.Millisecond)
	defer cancel()
	address, err := url.Parse(s.url)
	if err != nil {
		return err
	}
	dial := (&net.Dialer{}).DialContext
	if address.Scheme == "https" {
		dial = (&tls.Dialer{Config: s.config.TLS}).DialContext
	}
	conn, err := dial(ctx, "tcp", address.Host)
	if err != nil {
		return err
	}
	conn.Close()
	return nil
}
