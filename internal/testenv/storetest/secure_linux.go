package storetest

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"net/netip"
	"os"
	"path/filepath"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"

	"github.com/sysplex/sysplex/sysplex/pki"
)

// SecureEtcd is one server that wants TLS, a client certificate and a user's password.
type SecureEtcd struct {
	URL string
	// Client is a certificate that the server accepts, and that gives no rights by itself.
	Client pki.Credential

	t    testing.TB
	root *clientv3.Client
}

// StartSecureEtcd starts a server whose only user is its administrator.
func StartSecureEtcd(t testing.TB) *SecureEtcd {
	t.Helper()
	// A system's certificate will do for a server.
	authority, dir := must(pki.NewAuthority("etcd")), t.TempDir()
	file := func(name string, content []byte) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	urls := StartEtcdCluster(t, 1, func(address netip.Addr) []string {
		pair := must(authority.Node("etcd", "id", address).ServerTLS().GetCertificate(&tls.ClientHelloInfo{}))
		return []string{
			"--client-cert-auth", "--bcrypt-cost", "4", "--enable-grpc-gateway=false",
			"--trusted-ca-file", file("ca", []byte(authority.CertificatePEM())),
			"--cert-file", file("certificate", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Certificate[0]})),
			"--key-file", file("key", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(pair.PrivateKey))})),
		}
	}).URLs()
	// Without a password, etcd takes the name in the certificate for the user.
	security := must(must(authority.Issue("root", pki.Viewer, time.Hour)).ClientTLS())
	root := must(clientv3.New(clientv3.Config{Endpoints: urls, TLS: security, Logger: zap.NewNop()}))
	t.Cleanup(func() { root.Close() })
	e := &SecureEtcd{urls[0], must(authority.Issue("client", pki.Viewer, time.Hour)), t, root}
	e.AddUser("root", "unused", "/")
	must(root.AuthEnable(t.Context()))
	return e
}

// AddUser adds a user who may read and write the keys below prefix.
func (e *SecureEtcd) AddUser(name, password, prefix string) {
	ctx := e.t.Context()
	must(e.root.UserAdd(ctx, name, password))
	must(e.root.RoleAdd(ctx, name))
	must(e.root.UserGrantRole(ctx, name, name))
	must(e.root.RoleGrantPermission(ctx, name, prefix, clientv3.GetPrefixRangeEnd(prefix), clientv3.PermissionType(clientv3.PermReadWrite)))
}

// DeleteUser undoes AddUser.
func (e *SecureEtcd) DeleteUser(name string) { must(e.root.UserDelete(e.t.Context(), name)) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
