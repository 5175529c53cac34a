package api

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sysplex/store"
)

// The fixture was written by the first release. Never write it again: a new format gets a file of its own.
func TestGrantsOfFormat1OpenToTheirSecrets(t *testing.T) {
	t.Parallel()
	var fixtures map[client.CredentialKind]struct {
		Key, Secret string
		Value       json.RawMessage
	}
	check(t, json.Unmarshal(must(os.ReadFile("testdata/format1.json")), &fixtures))
	for _, kind := range []client.CredentialKind{client.KindToken, client.KindPassword} {
		fixture := fixtures[kind]
		g, ok := decodeGrant(store.Entry{Key: fixture.Key, Value: fixture.Value})
		if !ok || g.Kind != kind || g.Expires.IsZero() || !g.opens(fixture.Secret) {
			t.Errorf("the %s is read as %+v", kind, g)
		}
		equal(t, "the key", GrantPrefix+g.ID, fixture.Key)
		equal(t, "the holder", g.identity(), client.Identity{Name: "jo", Role: client.Operator, Submit: true, Credential: g.ID})
		equal(t, "the secret is a token for this grant", strings.HasPrefix(fixture.Secret, tokenPrefix+g.ID+"_"), kind == client.KindToken)
	}
}

func TestACredentialOfANewerReleaseIsRefusedAsSuchAndCanBeRevoked(t *testing.T) {
	p := newPlex(t)
	n := p.nodes[0]
	administrator, nobody := p.as(client.Administrator, n.address), p.connect(client.Config{}, n.address)
	supersede := func(id string, kind client.CredentialKind) {
		value := fmt.Appendf(nil, `{"expires": "of another shape", "format": 2, "name": "jo", "kind": %q}`, kind)
		must(n.Store.Commit(t.Context(), store.Transaction{Then: []store.Write{{Key: GrantPrefix + id, Value: value}}}))
	}
	const cause = "a newer release wrote the credential: upgrade this system"
	for _, kind := range []client.CredentialKind{client.KindCertificate, client.KindToken} {
		issued := issue(t, administrator, "jo", kind, time.Hour)
		jo := p.connect(*issued.Config, n.address)
		must(jo.Identity(t.Context()))
		supersede(issued.ID, kind)
		var err error
		testenv.Eventually(t, "the refusal", func() bool {
			_, err = jo.Identity(t.Context())
			return err != nil
		})
		wantCode(t, err, client.CodeUnauthenticated, cause)
	}
	supersede("ID", client.KindPassword)
	if status, body := raw(t, nobody, "GET", "/v1/identity", "", "Authorization", basic("jo", "")); status != http.StatusUnauthorized || !strings.Contains(body, cause) {
		t.Errorf("a password: %d %s", status, body)
	}
	equal(t, "revoked", len(must(administrator.RevokeCredential(t.Context(), "jo"))), 2)
}
