// Package pki issues, checks and revokes the certificates of a sysplex's systems and users.
package pki

import (
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Role says what the holder of a certificate may do.
type Role string

// The roles.
const (
	Viewer        Role = "viewer"
	Operator      Role = "operator"
	Administrator Role = "administrator"
	Node          Role = "node"
)

var roles = []Role{Viewer, Operator, Administrator, Node}

// parseRole reads the role of a user.
func parseRole(text string) (Role, error) {
	role := Role(strings.ToLower(text))
	if role == Node || !slices.Contains(roles, role) {
		return "", fmt.Errorf("%q is not a role: use viewer, operator or administrator", text)
	}
	return role, nil
}

// Identity is what a certificate says of its holder.
type Identity struct {
	Name string `json:"name"`
	Role Role   `json:"role"`
	// ID stays the same when the certificate is renewed, and is what gets revoked.
	ID      string    `json:"id"`
	Expires time.Time `json:"expires"`
}

// IdentityOf reads a certificate, which the caller must have verified.
func IdentityOf(certificate *x509.Certificate) (Identity, error) {
	subject := certificate.Subject
	if len(subject.OrganizationalUnit) != 1 || !slices.Contains(roles, Role(subject.OrganizationalUnit[0])) || subject.SerialNumber == "" {
		return Identity{}, errors.New("the certificate is not that of a system or user of a sysplex")
	}
	return Identity{subject.CommonName, Role(subject.OrganizationalUnit[0]), subject.SerialNumber, certificate.NotAfter}, nil
}
