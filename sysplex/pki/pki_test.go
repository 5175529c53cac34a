package pki_test

import (
	"bytes"
	"crypto/tls"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sysplex/sysplex/internal/testenv/memstore"
	"github.com/sysplex/sysplex/sysplex/pki"
	"github.com/sysplex/sysplex/sysplex/store"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestASystemsCertificateRenewsItselfLongBeforeItExpires(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		server := must(pki.NewAuthority("test")).Node("SYS1", "id", netip.MustParseAddr("127.0.0.1")).ServerTLS()
		const week = 7 * 24 * time.Hour
		serials := map[string]bool{}
		for range 104 {
			leaf := must(server.GetCertificate(&tls.ClientHelloInfo{})).Leaf
			if identity := must(pki.IdentityOf(leaf)); identity.ID != "id" || identity.Role != pki.Node || time.Until(identity.Expires) < 8*week {
				t.Fatalf("on %s it is %+v", time.Now(), identity)
			}
			serials[leaf.SerialNumber.String()] = true
			time.Sleep(week)
		}
		if len(serials) > 30 {
			t.Fatalf("%d certificates in two years", len(serials))
		}
	})
}

func TestIssueRefusesWhatIsNotAUser(t *testing.T) {
	authority := must(pki.NewAuthority("test"))
	for _, bad := range []pki.Identity{
		{Name: "ann", Role: pki.Node}, {Name: "ann", Role: "NODE"}, {Name: "ann", Role: "root"},
		{Name: " ", Role: pki.Viewer}, {Name: "two\nlines", Role: pki.Viewer}, {Name: strings.Repeat("x", 65), Role: pki.Viewer},
	} {
		if _, err := authority.Issue(bad.Name, bad.Role, time.Hour); err == nil {
			t.Errorf("issued %+v", bad)
		}
	}
	credential := must(authority.Issue("Zoë, ops", pki.Operator, time.Hour))
	if identity := must(credential.Identity()); identity.Name != "Zoë, ops" || identity.Role != pki.Operator {
		t.Errorf("issued %+v", identity)
	}
	if printed := fmt.Sprintf("%v %+v", credential, credential); strings.Contains(printed, "KEY") {
		t.Error("printing a credential shows its key")
	}
}

func TestSecretsDependOnTheAuthorityAndThePurpose(t *testing.T) {
	a, other := must(pki.NewAuthority("a")), must(pki.NewAuthority("a"))
	same := must(pki.ParseAuthority([]byte(a.CertificatePEM()), []byte(a.KeyPEM())))
	if secret := a.Secret("x"); !bytes.Equal(secret, same.Secret("x")) || bytes.Equal(secret, a.Secret("y")) || bytes.Equal(secret, other.Secret("x")) {
		t.Fatal("a secret is not a function of exactly these two")
	}
}

func TestRevokingANameRevokesAllItsCredentials(t *testing.T) {
	authority, s := must(pki.NewAuthority("test")), memstore.New().Client("SYS1")
	for _, name := range []string{"ann", "ann", "bob"} {
		identity := must(must(authority.Issue(name, pki.Viewer, time.Hour)).Identity())
		must(s.Commit(t.Context(), store.Transaction{Then: []store.Write{identity.Write()}}))
	}
	revoked, all := must(pki.Revoke(t.Context(), s, "ann")), must(pki.Issued(t.Context(), s))
	if len(revoked) != 2 || len(all) != 3 || all[0].Name != "bob" || !all[0].Revoked.IsZero() || all[2].Revoked.IsZero() {
		t.Fatalf("revoked %+v, leaving %+v", revoked, all)
	}
	if renewed := must(must(authority.Renew(revoked[0], time.Hour)).Identity()); renewed.ID != revoked[0].ID {
		t.Errorf("a renewal escapes the revocation as %s", renewed.ID)
	}
	if _, err := pki.Revoke(t.Context(), s, "ann"); err == nil {
		t.Error("revoked again")
	}
}
