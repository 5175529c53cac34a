package pki

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

const (
	authorityValidity = 50 * 365 * 24 * time.Hour
	// backdating lets a host whose clock is behind accept a new certificate.
	backdating    = 7 * 24 * time.Hour
	maxNameLength = 64
)

// Authority signs the certificates of one sysplex. Every system has it, so any of them can issue and renew.
type Authority struct {
	certificate *x509.Certificate
	key         *ecdsa.PrivateKey
	keyDER      []byte
}

// NewAuthority creates the authority of a new sysplex.
func NewAuthority(sysplex string) (*Authority, error) {
	key, keyDER, err := newKey()
	if err != nil {
		return nil, err
	}
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: "sysplex " + sysplex},
		NotBefore: time.Now().Add(-backdating), NotAfter: time.Now().Add(authorityValidity),
		KeyUsage: x509.KeyUsageCertSign, IsCA: true, BasicConstraintsValid: true, MaxPathLenZero: true,
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, err
	}
	certificate, err := x509.ParseCertificate(der)
	return &Authority{certificate, key, keyDER}, err
}

func newKey() (*ecdsa.PrivateKey, []byte, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, nil, err
	}
	der, err := x509.MarshalPKCS8PrivateKey(key)
	return key, der, err
}

// ParseAuthority reads what CertificatePEM and KeyPEM returned.
func ParseAuthority(certificatePEM, keyPEM []byte) (*Authority, error) {
	pair, err := tls.X509KeyPair(certificatePEM, keyPEM)
	if err != nil {
		return nil, err
	}
	key, ok := pair.PrivateKey.(*ecdsa.PrivateKey)
	if !ok || !pair.Leaf.IsCA {
		return nil, errors.New("not the certificate authority of a sysplex")
	}
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	return &Authority{pair.Leaf, key, keyDER}, err
}

// CertificatePEM is what clients trust.
func (a *Authority) CertificatePEM() string { return encodePEM("CERTIFICATE", a.certificate.Raw) }

// KeyPEM is the sysplex's one secret.
func (a *Authority) KeyPEM() string { return encodePEM("PRIVATE KEY", a.keyDER) }

// Secret derives 32 bytes that are the same on every system, and different for every purpose.
func (a *Authority) Secret(purpose string) []byte {
	scalar, err := a.key.Bytes()
	if err != nil {
		panic(err) // The key was checked when it was read.
	}
	mac := hmac.New(sha256.New, scalar)
	mac.Write([]byte(purpose))
	return mac.Sum(nil)
}

// NewID returns an ID that no other credential has.
func NewID() string { return rand.Text()[:16] }

// Issue creates a user's credential. Commit its identity's Write, so that it can be listed and revoked by name.
func (a *Authority) Issue(name string, role Role, validity time.Duration) (Credential, error) {
	return a.Renew(Identity{Name: name, Role: role, ID: NewID()}, validity)
}

// Renew creates a new credential for a user who has one. Revoking the ID revokes both.
func (a *Authority) Renew(user Identity, validity time.Duration) (Credential, error) {
	role, err := parseRole(string(user.Role))
	if err != nil {
		return Credential{}, err
	}
	user.Role = role
	unprintable := func(r rune) bool { return !unicode.IsPrint(r) }
	if name := user.Name; strings.TrimSpace(name) == "" || !utf8.ValidString(name) || utf8.RuneCountInString(name) > maxNameLength || strings.ContainsFunc(name, unprintable) {
		return Credential{}, fmt.Errorf("%q is not a user name: use 1 to %d printable characters", name, maxNameLength)
	}
	if validity <= 0 {
		return Credential{}, fmt.Errorf("a credential cannot be valid for %s", validity)
	}
	return a.sign(user, validity, &x509.Certificate{ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}})
}

func (a *Authority) sign(holder Identity, validity time.Duration, template *x509.Certificate) (Credential, error) {
	key, keyDER, err := newKey()
	if err != nil {
		return Credential{}, err
	}
	template.Subject = pkix.Name{CommonName: holder.Name, OrganizationalUnit: []string{string(holder.Role)}, SerialNumber: holder.ID}
	template.NotBefore, template.NotAfter = time.Now().Add(-backdating), time.Now().Add(validity)
	template.KeyUsage = x509.KeyUsageDigitalSignature
	der, err := x509.CreateCertificate(rand.Reader, template, a.certificate, key.Public(), a.key)
	if err != nil {
		return Credential{}, err
	}
	return Credential{a.CertificatePEM(), encodePEM("CERTIFICATE", der), encodePEM("PRIVATE KEY", keyDER)}, nil
}
