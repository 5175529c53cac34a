package api

import (
	"context"
	"crypto/x509"
	"net/http"
	"time"

	"github.com/sysplex/sysplex/internal/nodeapi"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sysplex/pki"
)

// RenewalTime is when a certificate that is issued now is due. Half its life is left for a holder who seldom calls.
func RenewalTime(expires time.Time) time.Time {
	return expires.Add(-time.Until(expires) / 2).UTC().Truncate(time.Second)
}

func (s *server) renewCertificate(w http.ResponseWriter, r *http.Request) error {
	caller := nodeapi.Caller(r)
	if r.TLS == nil || len(r.TLS.VerifiedChains) == 0 {
		return invalid("only a certificate can be renewed, and %s showed none", caller.Name)
	}
	old := r.TLS.VerifiedChains[0][0]
	identity, err := pki.IdentityOf(old)
	if err != nil || identity.ID != caller.Credential {
		return invalid("the certificate is not that of %s", caller.Name)
	}
	g, err := s.grantOf(r.Context(), caller, old)
	if err != nil {
		return err
	}
	if !g.Renewable {
		return client.Errorf(client.CodeRefused, "the certificate of %s was issued for a fixed time: ask an administrator for a new one", caller.Name)
	}
	renewed, err := s.Authority.Renew(identity, time.Duration(g.Validity))
	if err != nil {
		return err
	}
	config, err := s.certify(&g, renewed)
	if err != nil {
		return err
	}
	if err := s.saveGrant(r, g, "renew"); err != nil {
		return err
	}
	return Answer(w, client.IssuedCredential{Credential: g.Credential, Config: config})
}

// grantOf asks the store, as the mirror may have yet to hear of a certificate that must not be renewed.
// Only the first administrator's, which init wrote, has no grant.
func (s *server) grantOf(ctx context.Context, caller client.Identity, certificate *x509.Certificate) (grant, error) {
	ctx, cancel := context.WithTimeout(ctx, s.patience())
	defer cancel()
	entry, err := s.Store.Get(ctx, GrantPrefix+caller.Credential)
	if err != nil {
		return grant{}, err
	}
	if entry.Revision == 0 && caller.Role == client.Administrator {
		return grant{
			Format: credentialFormat, Validity: policy.Duration(min(certificate.NotAfter.Sub(certificate.NotBefore), longestValidity)),
			Credential: client.Credential{Name: caller.Name, Role: caller.Role, Submit: true, Kind: client.KindCertificate, Renewable: true},
		}, nil
	}
	if g, ok := decodeGrant(entry); ok {
		return g, g.checkFormat()
	}
	return grant{}, client.Errorf(client.CodeRefused, "the sysplex has no record of the certificate of %s: ask an administrator for a new one", caller.Name)
}
