package pki

import (
	"crypto/tls"
	"crypto/x509"
	"net"
	"net/netip"
	"sync"
	"time"
)

// A system's certificate is replaced at the first handshake after a third of its time.
const nodeValidity = 90 * 24 * time.Hour

// NodeCertificate is a system's own certificate, which renews itself. Its key is never written to disk.
type NodeCertificate struct {
	authority *Authority
	identity  Identity
	address   netip.Addr

	mu      sync.Mutex
	current *tls.Certificate
	issued  time.Time
}

// Node returns the certificate of the system with that name, member ID and address.
func (a *Authority) Node(name, id string, address netip.Addr) *NodeCertificate {
	return &NodeCertificate{authority: a, identity: Identity{Name: name, Role: Node, ID: id}, address: address}
}

func (n *NodeCertificate) get() (*tls.Certificate, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	// Peers judge by the time of day, so a step of the clock in either direction counts.
	now := time.Now().Round(0)
	if n.current != nil && now.Sub(n.issued).Abs() < nodeValidity/3 && now.After(n.current.Leaf.NotBefore) {
		return n.current, nil
	}
	credential, err := n.authority.sign(n.identity, nodeValidity, &x509.Certificate{
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth, x509.ExtKeyUsageServerAuth},
		DNSNames:    []string{ServerName, "localhost"},
		IPAddresses: []net.IP{n.address.AsSlice(), net.IPv4(127, 0, 0, 1), net.IPv6loopback},
	})
	if err != nil {
		return nil, err
	}
	// The chain includes the authority, for a joining system that knows only its fingerprint.
	pair, err := tls.X509KeyPair([]byte(credential.Certificate+credential.CA), []byte(credential.Key))
	if err != nil {
		return nil, err
	}
	n.current, n.issued = &pair, now
	return n.current, nil
}

// ServerTLS presents the certificate, and verifies a client's if it gives one.
func (n *NodeCertificate) ServerTLS() *tls.Config {
	return &tls.Config{
		MinVersion:     tls.VersionTLS13,
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return n.get() },
		ClientAuth:     tls.VerifyClientCertIfGiven,
		ClientCAs:      poolOf(n.authority.certificate),
	}
}

// ClientTLS presents the certificate, and accepts only a system of the sysplex as the server.
func (n *NodeCertificate) ClientTLS() *tls.Config {
	return &tls.Config{
		MinVersion:           tls.VersionTLS13,
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return n.get() },
		RootCAs:              poolOf(n.authority.certificate),
		ServerName:           ServerName,
	}
}
