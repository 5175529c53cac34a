package client

import (
	"context"
	"net/http"
	"net/url"
	"time"

	"github.com/sysplex/sysplex/sa/policy"
)

// CredentialKind says how a caller proves who it is.
type CredentialKind string

// The kinds of credential.
const (
	KindCertificate CredentialKind = "certificate"
	KindToken       CredentialKind = "token"
	KindPassword    CredentialKind = "password"
)

// Credential describes a credential, without its secret.
type Credential struct {
	ID      string         `json:"id"`
	Name    string         `json:"name"`
	Role    Role           `json:"role"`
	Submit  bool           `json:"submit"`
	Kind    CredentialKind `json:"kind"`
	Expires time.Time      `json:"expires"`
	// Renewable means that the holder can extend it, again and again, until it is revoked.
	Renewable bool      `json:"renewable"`
	IssuedBy  string    `json:"issuedBy,omitempty"`
	Revoked   time.Time `json:"revoked,omitzero"`
}

// CredentialRequest asks for a credential.
type CredentialRequest struct {
	Name     string          `json:"name"`
	Role     Role            `json:"role"`
	Submit   bool            `json:"submit,omitempty"`
	Kind     CredentialKind  `json:"kind"`
	Validity policy.Duration `json:"validity"`
	// Renewable, which only a certificate can be, lets the holder extend it by Validity at any time.
	Renewable bool `json:"renewable,omitempty"`
	// Password is made up if it is empty and the kind needs one.
	Password string `json:"password,omitempty"`
}

// IssuedCredential has a new credential's secret, which is shown this once.
type IssuedCredential struct {
	Credential
	// Config is set for a certificate or a token, and Password if one was made up.
	Config   *Config `json:"config,omitempty"`
	Password string  `json:"password,omitempty"`
}

// IssueCredential needs an administrator.
func (c *Client) IssueCredential(ctx context.Context, request CredentialRequest) (IssuedCredential, error) {
	var issued IssuedCredential
	err := c.Call(ctx, http.MethodPost, "/v1/credentials", request, &issued)
	return issued, err
}

// RenewCertificate returns a new certificate in place of the caller's own, valid as long as that one was.
// The old one, and so any copy of it, works until its own end. Revoking one revokes all.
func (c *Client) RenewCertificate(ctx context.Context) (IssuedCredential, error) {
	var issued IssuedCredential
	err := c.change(ctx, http.MethodPost, "/v1/identity/renewal", nil, &issued)
	return issued, err
}

// Credentials lists them, the revoked ones last. It needs an administrator.
func (c *Client) Credentials(ctx context.Context) ([]Credential, error) {
	return get[[]Credential](ctx, c, "/v1/credentials")
}

// RevokeCredential revokes the credential with an ID, or all with a name, and returns them. It needs an administrator.
func (c *Client) RevokeCredential(ctx context.Context, nameOrID string) ([]Credential, error) {
	var revoked []Credential
	err := c.change(ctx, http.MethodDelete, "/v1/credentials/"+url.PathEscape(nameOrID), nil, &revoked)
	return revoked, err
}
