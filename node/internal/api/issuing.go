package api

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sysplex/sysplex/internal/nodeapi"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/state"
	"github.com/sysplex/sysplex/sysplex/pki"
	"github.com/sysplex/sysplex/sysplex/store"
)

const (
	leastPasswordLength = 12
	longestValidity     = 10 * 365 * 24 * time.Hour
)

func checkCredentialRequest(request client.CredentialRequest) error {
	wellNamed, _ := regexp.MatchString(`^[A-Za-z0-9][A-Za-z0-9._-]{0,31}$`, request.Name)
	switch validity := time.Duration(request.Validity); {
	case !wellNamed:
		return invalid("a name has up to 32 letters, digits, dots, dashes and underscores, which %q does not", request.Name)
	case !request.Role.Includes(client.Viewer):
		return invalid("the role is viewer, operator or administrator, not %q", request.Role)
	case !slices.Contains([]client.CredentialKind{client.KindCertificate, client.KindToken, client.KindPassword}, request.Kind):
		return invalid("the kind is certificate, token or password, not %q", request.Kind)
	case validity <= 0 || validity > longestValidity:
		return invalid("the validity must be more than nothing and at most ten years")
	case request.Renewable && request.Kind != client.KindCertificate:
		return invalid("only a certificate can be renewed, and a %s cannot", request.Kind)
	case request.Password == "":
	case request.Kind != client.KindPassword:
		return invalid("a %s has no password", request.Kind)
	case len(request.Password) < leastPasswordLength || strings.HasPrefix(request.Password, tokenPrefix):
		return invalid("a password needs at least %d characters, and must not begin with %s", leastPasswordLength, tokenPrefix)
	}
	return nil
}

func (s *server) issueCredential(w http.ResponseWriter, r *http.Request) error {
	request, err := Decode[client.CredentialRequest](r, maxRequestBytes)
	if err != nil {
		return err
	}
	if err := checkCredentialRequest(request); err != nil {
		return err
	}
	g := grant{Format: credentialFormat, Validity: request.Validity, Credential: client.Credential{
		ID: pki.NewID(), Name: request.Name, Role: request.Role, Submit: request.Submit || request.Role == client.Administrator,
		Kind: request.Kind, Renewable: request.Renewable, Expires: time.Now().Add(time.Duration(request.Validity)).Truncate(time.Second), IssuedBy: nodeapi.Caller(r).Name,
	}}
	var issued client.IssuedCredential
	switch request.Kind {
	case client.KindCertificate:
		var certificate pki.Credential
		if certificate, err = s.Authority.Issue(g.Name, pki.Role(g.Role), time.Duration(request.Validity)); err == nil {
			issued.Config, err = s.certify(&g, certificate)
		}
	case client.KindToken:
		issued.Config = s.clientConfig()
		issued.Config.Token, g.Rounds = tokenPrefix+g.ID+"_"+rand.Text(), 1
		g.Hash, err = g.hash(issued.Config.Token)
	case client.KindPassword:
		if g.Rounds = passwordRounds; request.Password == "" {
			issued.Password = rand.Text()
		}
		g.Hash, err = g.hash(cmp.Or(request.Password, issued.Password))
	}
	if err != nil {
		return err
	}
	issued.Credential = g.Credential
	if err := s.saveGrant(r, g, "issue"); err != nil {
		return err
	}
	return Answer(w, issued)
}

// certify makes a grant agree with a certificate, and returns the holder's configuration.
func (s *server) certify(g *grant, certificate pki.Credential) (*client.Config, error) {
	identity, err := certificate.Identity()
	g.ID, g.Expires = identity.ID, identity.Expires
	config := s.clientConfig()
	config.Certificate, config.Key = certificate.Certificate, certificate.Key
	if g.Renewable {
		config.RenewAfter = RenewalTime(g.Expires)
	}
	return config, err
}

func (s *server) clientConfig() *client.Config {
	snapshot := s.DataSet.Snapshot()
	config := &client.Config{Version: 1, Sysplex: snapshot.Policy.Sysplex, CA: s.Authority.CertificatePEM()}
	for _, system := range snapshot.Systems {
		if address, ok := s.PeerAddress(system.Name); ok {
			config.Addresses = append(config.Addresses, address)
		}
	}
	return config
}

func (s *server) saveGrant(r *http.Request, g grant, verb string) error {
	value, err := json.Marshal(g)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(r.Context(), s.patience())
	defer cancel()
	if err := s.auditAccess(ctx, nodeapi.Caller(r), g.Credential, verb); err != nil {
		return err
	}
	registration := pki.Identity{Name: g.Name, Role: pki.Role(g.Role), ID: g.ID, Expires: g.Expires}
	_, err = s.Store.Commit(ctx, store.Transaction{
		If:   []store.Condition{{Key: pki.RevokedPrefix + g.ID}},
		Then: []store.Write{registration.Write(), {Key: GrantPrefix + g.ID, Value: value}},
	})
	return err
}

// auditAccess comes before the change, so that no change to access is ever without its record.
func (s *server) auditAccess(ctx context.Context, author client.Identity, c client.Credential, verb string) error {
	text := fmt.Sprintf("credential %s %s (%s, %s %s)", verb, c.Name, c.Role, c.Kind, c.ID)
	if err := s.DataSet.Record(ctx, state.Event{Time: time.Now(), Kind: state.EventCommand, Text: text, Author: author.Name}); err != nil {
		return err
	}
	s.audit(author.Name, text)
	return nil
}

func (s *server) knownCredentials(ctx context.Context) ([]client.Credential, error) {
	ctx, cancel := context.WithTimeout(ctx, s.patience())
	defer cancel()
	registrations, err := pki.Issued(ctx, s.Store)
	if err != nil {
		return nil, err
	}
	entries, _, err := s.Store.List(ctx, GrantPrefix)
	grants := map[string]grant{}
	for _, entry := range entries {
		if g, ok := decodeGrant(entry); ok {
			grants[g.ID] = g
		}
	}
	var all []client.Credential
	for _, r := range registrations {
		g, granted := grants[r.ID]
		all = append(all, client.Credential{
			ID: r.ID, Name: r.Name, Role: client.Role(r.Role), Submit: g.Submit || r.Role == pki.Administrator,
			Kind: cmp.Or(g.Kind, client.KindCertificate), Expires: r.Expires, IssuedBy: g.IssuedBy, Revoked: r.Revoked,
			Renewable: g.Renewable || !granted && r.Role == pki.Administrator,
		})
	}
	slices.SortFunc(all, func(a, b client.Credential) int {
		return cmp.Or(a.Revoked.Compare(b.Revoked), cmp.Compare(a.Name, b.Name), a.Expires.Compare(b.Expires))
	})
	return all, err
}

func (s *server) listCredentials(w http.ResponseWriter, r *http.Request) error {
	all, err := s.knownCredentials(r.Context())
	if err != nil {
		return err
	}
	return Answer(w, listOf(all))
}

// revokeCredential succeeds for one that is revoked already, which makes it safe to retry.
func (s *server) revokeCredential(w http.ResponseWriter, r *http.Request) error {
	all, err := s.knownCredentials(r.Context())
	if err != nil {
		return err
	}
	name := r.PathValue("name")
	named := slices.DeleteFunc(all, func(c client.Credential) bool {
		return !strings.EqualFold(c.Name, name) && !strings.EqualFold(c.ID, name)
	})
	if len(named) == 0 {
		return invalid("no credential has the name or ID %q: 'sysplex credential list' shows them", name)
	}
	if own := nodeapi.Caller(r).Credential; slices.ContainsFunc(named, func(c client.Credential) bool { return c.ID == own }) {
		return client.Errorf(client.CodeRefused, "that would revoke the credential that you are using: issue another, and revoke this one with it")
	}
	ctx, cancel := context.WithTimeout(r.Context(), s.patience())
	defer cancel()
	for i, credential := range named {
		if !credential.Revoked.IsZero() {
			continue
		}
		named[i].Revoked = time.Now()
		if err := s.auditAccess(ctx, nodeapi.Caller(r), credential, "revoke"); err != nil {
			return err
		}
		if _, err := pki.Revoke(ctx, s.Store, credential.ID); err != nil {
			return err
		}
		s.credentials.awaitEnd(ctx, credential.ID)
	}
	return Answer(w, named)
}
