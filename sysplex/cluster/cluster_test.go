package cluster_test

import (
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/internal/testenv/storetest"
	"github.com/sysplex/sysplex/sysplex/cluster"
	"github.com/sysplex/sysplex/sysplex/lease"
	"github.com/sysplex/sysplex/sysplex/member"
	"github.com/sysplex/sysplex/sysplex/pki"
	"github.com/sysplex/sysplex/sysplex/store"
)

func TestConformance(t *testing.T) {
	onBothStores(t, func(t *testing.T, etcd *cluster.Etcd) {
		p := create(t, 3, cluster.Plan{Etcd: etcd, Lease: longLease / 2})
		p.openAll()
		stores := map[string]store.Store{}
		for system, c := range p.running {
			p.put(system, "ready", "")
			stores[system] = c.Store()
		}
		storetest.Conform(t, stores)
	})
}

func TestAnotherSystemMarksALostPrimaryGone(t *testing.T) {
	onBothStores(t, func(t *testing.T, etcd *cluster.Etcd) {
		p := startWithShortLease(t, 3, etcd)
		for system := range p.running {
			p.takePart(system)
		}
		for system := range p.running {
			p.awaitPresence("SYS1", system, lease.Active)
		}
		primary := p.awaitPrimary("")
		p.stop(primary)
		p.awaitPresence(p.awaitPrimary(primary), primary, lease.Gone)
		p.open(primary)
		p.takePart(primary)
		p.awaitPresence(primary, primary, lease.Active)
	})
}

func TestHandOver(t *testing.T) {
	onBothStores(t, func(t *testing.T, etcd *cluster.Etcd) {
		p := start(t, 3, etcd)
		for system := range p.running {
			p.takePart(system)
		}
		p.put("SYS1", "k", "v")
		primary := p.awaitPrimary("")
		must(t, p.running[primary].HandOver(t.Context()))
		p.awaitPrimary(primary)
	})
}

func TestOnEtcdTheLastSystemCarriesOn(t *testing.T) {
	t.Parallel()
	etcd := &cluster.Etcd{URLs: storetest.StartEtcd(t).URLs()}
	ours, theirs := create(t, 3, cluster.Plan{Etcd: etcd}), start(t, 1, etcd)
	ours.open("SYS3")
	ours.takePart("SYS3")
	ours.awaitPresence(ours.awaitPrimary(""), "SYS3", lease.Active)
	ours.put("SYS3", "k", "ours")
	theirs.expect("SYS1", "k", "")
}

func TestStatusSaysWhyThereIsNoQuorum(t *testing.T) {
	t.Parallel()
	p := startWithShortLease(t, 3, nil)
	p.awaitWarning("SYS1", "")
	p.stop("SYS3")
	p.awaitWarning("SYS1", "2 of 3 voters answer: the loss of another")
	p.stop("SYS2")
	p.awaitWarning("SYS1", "no quorum: 1 of 3 voters answer, and 2 are needed")
	p.open("SYS2")
	p.open("SYS3")
	p.awaitWarning("SYS1", "")
}

func TestUsersAreIdentifiedUntilRevoked(t *testing.T) {
	t.Parallel()
	p := start(t, 2, nil)
	issuer, c := p.running["SYS1"], p.running["SYS2"]
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		identity, err := c.Identify(r.TLS)
		fmt.Fprintf(w, "%s %s %v", identity.Name, identity.Role, err)
	}))
	server.TLS = c.ServerTLS()
	server.StartTLS()
	defer server.Close()
	credential, err := issuer.Authority().Issue("ann", pki.Operator, time.Hour)
	must(t, err)
	identity, _ := credential.Identity()
	security, _ := credential.ClientTLS()
	client := http.Client{Transport: &http.Transport{TLSClientConfig: security}}
	whoAmI := func() string {
		response, err := client.Get(server.URL)
		must(t, err)
		defer response.Body.Close()
		text, _ := io.ReadAll(response.Body)
		return string(text)
	}
	if got := whoAmI(); got != "ann operator <nil>" {
		t.Fatal(got)
	}
	p.put("SYS1", identity.Write().Key, string(identity.Write().Value))
	_, err = pki.Revoke(t.Context(), issuer.Store(), "ann")
	must(t, err)
	testenv.Eventually(t, "the open connection to be refused", func() bool { return strings.Contains(whoAmI(), "revoked") })
}

func TestSystemsShareAnAddressOnDifferentPorts(t *testing.T) {
	t.Parallel()
	address := storetest.Loopback(t)
	p := create(t, 0, cluster.Plan{Members: []member.Member{{Name: "A", Address: address}, {Name: "B", Address: address, PeerPort: 7501, APIPort: 7500}}})
	p.openAll()
	p.put("A", "k", "v")
	p.expect("B", "k", "v")
}

func TestEveryFileIsPrivate(t *testing.T) {
	p := create(t, 1, cluster.Plan{})
	must(t, filepath.Walk(p.folder("SYS1"), func(path string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has mode %s", path, info.Mode())
		}
		return err
	}))
}

func TestABadPlanIsRefusedWithItsCause(t *testing.T) {
	address := netip.MustParseAddr("127.0.0.1")
	one := []member.Member{{Name: "SYS1", Address: address}}
	for want, plan := range map[string]cluster.Plan{
		"not a witness":       {},
		"the least is 250ms":  {Members: one, Lease: time.Millisecond},
		"two systems named":   {Members: append(one, one...)},
		"SYS1 already does":   {Members: append(one, member.Member{Name: "SYS2", Address: address})},
		"not a system name":   {Members: []member.Member{{Name: "../x", Address: address}}},
		"needs an IP address": {Members: []member.Member{{Name: "SYS1", Address: netip.IPv4Unspecified()}}},
		"not an etcd URL":     {Members: one, Etcd: &cluster.Etcd{URLs: []string{"localhost:2379"}}},
		"must begin with":     {Members: one, Etcd: &cluster.Etcd{URLs: []string{"http://localhost:2379"}, CA: "x"}},
		"user:xxxxx@":         {Members: one, Etcd: &cluster.Etcd{URLs: []string{"http://user:secret@localhost:2379"}}},
	} {
		dir := t.TempDir()
		_, err := cluster.Create(dir, plan)
		if written, _ := os.ReadDir(dir); err == nil || !strings.Contains(err.Error(), want) || len(written) > 0 {
			t.Errorf("got %v and %d files, want %q and none", err, len(written), want)
		}
	}
	p := create(t, 1, cluster.Plan{})
	if _, err := cluster.Create(p.dir, cluster.Plan{Members: one}); err == nil {
		t.Error("a system was overwritten")
	}
}
