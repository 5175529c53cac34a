package etcdstore

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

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

func rawClient(t *testing.T, s *Store) *clientv3.Client {
	return must(s.servers.current.Get().connect(t.Context()))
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

	must(rawClient(t, s).Compact(t.Context(), int64(after)))
	if _, reload := s.watch(t.Context(), s.servers.current.Get(), int64(before)); !reload {
		t.Fatal("a watch from a compacted revision does not ask for a reload")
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
	// A system's certificate will do for a server.
	authority, dir := must(pki.NewAuthority("etcd")), t.TempDir()
	file := func(name string, content []byte) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	urls := storetest.StartEtcdCluster(t, 1, func(address netip.Addr) []string {
		pair := must(authority.Node("etcd", "id", address).ServerTLS().GetCertificate(&tls.ClientHelloInfo{}))
		return []string{
			"--client-cert-auth", "--bcrypt-cost", "4", "--enable-grpc-gateway=false",
			"--trusted-ca-file", file("ca", []byte(authority.CertificatePEM())),
			"--cert-file", file("certificate", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Certificate[0]})),
			"--key-file", file("key", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(pair.PrivateKey))})),
		}
	}).URLs()
	security := must(must(authority.Issue("client", pki.Viewer, time.Hour)).ClientTLS())
	plain := open(t, Config{URLs: urls, TLS: security})
	commit(t, plain, store.Write{Key: "k"})
	admin, ctx := rawClient(t, plain), t.Context()
	for _, user := range []string{"root", "sysplex"} {
		must(admin.UserAdd(ctx, user, "right"))
		must(admin.RoleAdd(ctx, user))
		must(admin.UserGrantRole(ctx, user, user))
	}
	must(admin.RoleGrantPermission(ctx, "sysplex", "/test/", "/test0", clientv3.PermissionType(clientv3.PermReadWrite)))
	must(admin.AuthEnable(ctx))
	plain.Close()

	s := open(t, Config{URLs: urls, TLS: security, User: "sysplex", Password: "right"})
	storetest.Follow(t, s.Watch(ctx), commit(t, s, store.Write{Key: "k"}), nil)
	for want, config := range map[string]Config{
		"invalid user ID or password": {URLs: urls, TLS: security, User: "sysplex", Password: "wrong"},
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
