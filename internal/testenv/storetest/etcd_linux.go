package storetest

import (
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/sysplex/sysplex/internal/testenv"
)

// Etcd is a cluster of real etcd servers on loopback addresses. It ends with the test.
type Etcd struct {
	Servers []*EtcdServer
}

// EtcdServer is one etcd process.
type EtcdServer struct {
	URL string

	t         testing.TB
	address   netip.AddrPort
	dir       string
	arguments []string
	process   *exec.Cmd
}

// StartEtcd starts one server. Without the etcd program it skips the test.
func StartEtcd(t testing.TB) *Etcd { return StartEtcdCluster(t, 1, nil) }

// StartEtcdCluster starts several servers that serve over TLS if tlsArguments, which is told each one's address, is not nil.
func StartEtcdCluster(t testing.TB, size int, tlsArguments func(netip.Addr) []string) *Etcd {
	t.Helper()
	program := testenv.NeedProgram(t, "etcd")
	e := &Etcd{}
	var peers []string
	for i := range size {
		address := Loopback(t)
		s := &EtcdServer{t: t, address: netip.AddrPortFrom(address, 23790), dir: t.TempDir()}
		scheme, arguments := "http", []string(nil)
		if tlsArguments != nil {
			scheme, arguments = "https", tlsArguments(address)
		}
		s.URL = scheme + "://" + s.address.String()
		name, peerURL := fmt.Sprint("etcd", i), "http://"+netip.AddrPortFrom(address, 23800).String()
		s.arguments = append([]string{
			program, "--name", name, "--data-dir", filepath.Join(s.dir, "data"),
			"--listen-client-urls", s.URL, "--advertise-client-urls", s.URL,
			"--listen-peer-urls", peerURL, "--initial-advertise-peer-urls", peerURL,
			"--heartbeat-interval", "30", "--election-timeout", "300",
		}, arguments...)
		e.Servers, peers = append(e.Servers, s), append(peers, name+"="+peerURL)
		t.Cleanup(s.Kill)
	}
	for _, s := range e.Servers {
		s.arguments = append(s.arguments, "--initial-cluster", strings.Join(peers, ","))
		s.launch()
	}
	for _, s := range e.Servers {
		s.awaitServing()
	}
	return e
}

// URLs lists the servers' client URLs.
func (e *Etcd) URLs() []string {
	var urls []string
	for _, s := range e.Servers {
		urls = append(urls, s.URL)
	}
	return urls
}

// Start starts a server again that was killed.
func (s *EtcdServer) Start() {
	s.t.Helper()
	s.launch()
	s.awaitServing()
}

func (s *EtcdServer) launch() {
	s.t.Helper()
	log, err := os.Create(filepath.Join(s.dir, "log"))
	if err != nil {
		s.t.Fatal(err)
	}
	defer log.Close()
	s.process = exec.Command(s.arguments[0], s.arguments[1:]...)
	s.process.Stdout, s.process.Stderr = log, log
	s.process.Env = []string{"ETCD_UNSUPPORTED_ARCH=" + runtime.GOARCH}
	s.process.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	started := make(chan error)
	go func() {
		// The death signal comes when this thread ends, so no goroutine that ends its thread may take it over.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		started <- s.process.Start()
		<-s.t.Context().Done()
	}()
	if err := <-started; err != nil {
		s.t.Fatal(err)
	}
}

func (s *EtcdServer) awaitServing() {
	s.t.Helper()
	testenv.WaitFor(s.t, "etcd to serve", func() error {
		log, err := os.ReadFile(filepath.Join(s.dir, "log"))
		if err == nil && !strings.Contains(string(log), "ready to serve client requests") {
			err = fmt.Errorf("its log so far:\n%s", log)
		}
		return err
	})
}

// Kill ends the server at once, and keeps its data.
func (s *EtcdServer) Kill() {
	if s.process != nil && s.process.Process != nil {
		_ = s.process.Process.Kill()
		_ = s.process.Wait()
	}
	s.process = nil
}

// Freeze stops the server without closing its connections, as the death of its host would.
func (s *EtcdServer) Freeze() { _ = s.process.Process.Signal(syscall.SIGSTOP) }
