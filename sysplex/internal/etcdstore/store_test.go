package etcdstore

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/internal/testenv/storetest"
	"github.com/sysplex/sysplex/sysplex/lease"
	"github.com/sysplex/sysplex/sysplex/pki"
	"github.com/sysplex/sysplex/sysplex/store"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func open(t *testing.T, config Config) *Store {
	config.Prefix, config.Marker, config.System, config.Timing = "/test/", "marker", "SYS1", lease.Timing{Lease: time.Second}
	config.Found = func() ([]store.Write, error) { return []store.Write{{Key: "marker"}}, nil }
	config.Halt = func(err error) { t.Errorf("halted: %v", err) }
	s := Open(config)
	t.Cleanup(func() { s.Close() })
	return s
}

func commit(t *testing.T, s *Store, writes ...store.Write) (revision store.Revision) {
	t.Helper()
	testenv.WaitFor(t, "a commit", func() (err error) {
		revision, err = s.Commit(t.Context(), store.Transaction{Then: writes})
		return err
	})
	return revision
}

func TestAWatchOutlastsARestartAndACompaction(t *testing.T) {
	t.Parallel()
	etcd := storetest.StartEtcd(t)
	s := open(t, Config{URLs: etcd.URLs()})
	before := commit(t, s, store.Write{Key: "doomed"})
	storetest.Follow(t, s.Watch(t.Context()), before, nil)
	etcd.Servers[0].Kill()
	if _, err := s.Get(t.Context(), "doomed"); !errors.Is(err, store.ErrUnavailable) || s.Quorate() || !strings.Contains(s.Trouble().Error(), "refused") {
		t.Fatalf("without etcd a read gave %v, and the trouble is %v", err, s.Trouble())
	}
	etcd.Servers[0].Start()
	commit(t, s, store.Write{Key: "doomed", Delete: true})
	after := commit(t, s, store.Write{Key: "new"})
	if _, left := storetest.Follow(t, s.Watch(t.Context()), after, nil)["doomed"]; left {
		t.Fatal("the watch missed a deletion")
	}

	must(must(s.servers.current.Get().connect(t.Context())).Compact(t.Context(), int64(after)))
	if _, reload := s.watch(t.Context(), s.servers.current.Get(), int64(before)); !reload {
		t.Fatal("a watch from a compacted revision does not ask for a reload")
	}

	var cause error
	restored := &Store{config: s.config, servers: s.servers, open: s.open}
	restored.config.Halt = func(err error) { cause = err }
	if _, err := restored.load(int64(after) + 1); err == nil || cause == nil || !strings.Contains(cause.Error(), "went back") {
		t.Fatalf("an etcd that is behind what was seen gave %v, and halted with %v", err, cause)
	}
}

func TestLinearizableWhileServersAreLost(t *testing.T) {
	t.Parallel()
	etcd := storetest.StartEtcdCluster(t, 3, nil)
	urls := etcd.URLs()
	var stores []*Store
	var clients []func() store.Store
	for i := range urls {
		s := open(t, Config{URLs: append(urls[i:len(urls):len(urls)], urls[:i]...)})
		stores, clients = append(stores, s), append(clients, func() store.Store { return s })
	}
	allProgress := func() {
		for _, s := range stores {
			storetest.Follow(t, s.Watch(t.Context()), commit(t, s, store.Write{Key: "progress"}), nil)
		}
	}
	storetest.CheckLinearizable(t, clients, 30*time.Millisecond, func() {
		for _, server := range etcd.Servers { // One of them leads.
			allProgress()
			server.Freeze()
			allProgress()
			server.Kill()
			server.Start()
		}
	})
}

func TestTLSAndCredentials(t *testing.T) {
	t.Parallel()
	etcd := storetest.StartSecureEtcd(t)
	etcd.AddUser("sysplex", "right", "/test/")
	urls, security := []string{etcd.URL}, must(etcd.Client.ClientTLS())
	s := open(t, Config{URLs: urls, TLS: security, User: "sysplex", Password: "right"})
	commit(t, s, store.Write{Key: "k"})
	etcd.AddUser("another", "user", "/other/") // This voids the tokens of the users who are logged in.
	storetest.Follow(t, s.Watch(t.Context()), commit(t, s, store.Write{Key: "k"}), nil)
	for want, config := range map[string]Config{
		"invalid user ID or password": {URLs: urls, TLS: security, User: "sysplex", Password: "wrong"},
		"permission denied":           {URLs: urls, TLS: security},
		"unknown authority":           {URLs: urls, TLS: &tls.Config{ServerName: pki.ServerName, RootCAs: x509.NewCertPool()}},
	} {
		refused := open(t, config)
		testenv.WaitFor(t, want, func() error {
			if trouble := refused.Trouble(); trouble == nil || !strings.Contains(trouble.Error(), want) {
				return errors.Join(errors.New("not yet"), trouble)
			}
			return nil
		})
	}
}
