package pki

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
)

// ServerName is in the certificate of every system and of no user, so a client can reach a system at any address.
const ServerName = "node.sysplex.invalid"

// Credential is all that a user needs to reach a sysplex, in PEM. Key is a secret.
type Credential struct {
	CA          string `json:"ca"`
	Certificate string `json:"certificate"`
	Key         string `json:"key"`
}

// String keeps the key out of logs.
func (c Credential) String() string { return "(credential)" }

// Identity reads the certificate.
func (c Credential) Identity() (Identity, error) {
	certificate, err := parseCertificate(c.Certificate)
	if err != nil {
		return Identity{}, err
	}
	return IdentityOf(certificate)
}

// ClientTLS presents the credential, and accepts only a system of its sysplex as the server.
func (c Credential) ClientTLS() (*tls.Config, error) {
	pair, err := tls.X509KeyPair([]byte(c.Certificate), []byte(c.Key))
	if err != nil {
		return nil, fmt.Errorf("the credential is damaged: %w", err)
	}
	root, err := parseCertificate(c.CA)
	if err != nil {
		return nil, fmt.Errorf("the credential's CA is damaged: %w", err)
	}
	return &tls.Config{MinVersion: tls.VersionTLS13, Certificates: []tls.Certificate{pair}, RootCAs: poolOf(root), ServerName: ServerName}, nil
}

func parseCertificate(text string) (*x509.Certificate, error) {
	block, _ := pem.Decode([]byte(text))
	if block == nil {
		return nil, errors.New("no certificate in PEM form")
	}
	return x509.ParseCertificate(block.Bytes)
}

func poolOf(root *x509.Certificate) *x509.CertPool {
	pool := x509.NewCertPool()
	pool.AddCert(root)
	return pool
}

func encodePEM(kind string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
}
