package cluster

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/sysplex/sysplex/sysplex/internal/durable"
	"github.com/sysplex/sysplex/sysplex/internal/record"
	"github.com/sysplex/sysplex/sysplex/lease"
	"github.com/sysplex/sysplex/sysplex/member"
	"github.com/sysplex/sysplex/sysplex/pki"
)

// What this package keeps in a system's folder.
const (
	settingsFile   = "cluster.json"
	caFile         = "pki/ca.crt"
	caKeyFile      = "pki/ca.key"
	storeFolder    = "store"
	foundingFile   = "store/founding.json" // an etcd store's first content, until it has been seen there
	supersededFile = "store/superseded"
)

// Settings are what a system needs to find its sysplex.
type Settings struct {
	// Sysplex is a random ID.
	Sysplex string        `json:"sysplex"`
	System  string        `json:"system"`
	Lease   time.Duration `json:"-"`
	// Members is the last known membership. The store has the current one.
	Members []member.Member `json:"members"`
	// Etcd is nil where the systems keep the store themselves.
	Etcd *Etcd `json:"etcd,omitempty"`
}

// Self is the system that the settings belong to.
func (s Settings) Self() member.Member {
	self, _ := find(s.Members, s.System)
	return self
}

func find(members []member.Member, name string) (member.Member, bool) {
	i := slices.IndexFunc(members, func(m member.Member) bool { return m.Name == name })
	if i < 0 {
		return member.Member{}, false
	}
	return members[i], true
}

func (s Settings) timing() lease.Timing { return lease.Timing{Lease: s.Lease} }

func (s Settings) check() error {
	if _, listed := find(s.Members, s.System); !listed {
		return fmt.Errorf("system %q is not among the members", s.System)
	}
	if s.Etcd != nil {
		if _, err := s.Etcd.tls(); err != nil {
			return err
		}
	}
	return errors.Join(s.timing().Check(), member.Check(s.Members))
}

// Etcd says how to reach an external store. CA, Certificate and Key are PEM.
type Etcd struct {
	URLs        []string `json:"urls"`
	CA          string   `json:"ca,omitempty"`
	Certificate string   `json:"certificate,omitempty"`
	Key         string   `json:"key,omitempty"`
	User        string   `json:"user,omitempty"`
	Password    string   `json:"password,omitempty"`
}

// String keeps the secrets out of logs.
func (e Etcd) String() string { return fmt.Sprint("etcd at ", e.URLs) }

// Check reports a mistake in the settings, without reaching etcd.
func (e Etcd) Check() error {
	_, err := e.tls()
	return err
}

// tls checks the settings. The result is nil for plain HTTP.
func (e Etcd) tls() (*tls.Config, error) {
	secure := 0
	for _, text := range e.URLs {
		address, err := url.Parse(text)
		switch {
		case err == nil && address.User != nil:
			return nil, fmt.Errorf("the etcd URL %s has credentials in it: give the user and password separately", address.Redacted())
		case err != nil || (address.Scheme != "http" && address.Scheme != "https") || address.Port() == "" || len(address.Path) > 1:
			return nil, fmt.Errorf("%q is not an etcd URL such as https://host:2379", text)
		case address.Scheme == "https":
			secure++
		}
	}
	switch {
	case len(e.URLs) == 0:
		return nil, errors.New("etcd needs a URL")
	case (e.User == "") != (e.Password == ""):
		return nil, errors.New("etcd needs both a user and a password, or neither")
	case secure == 0 && e.CA+e.Certificate+e.Key == "":
		return nil, nil
	case secure < len(e.URLs):
		return nil, errors.New("with TLS, every etcd URL must begin with https://")
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if e.CA != "" {
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM([]byte(e.CA)) {
			return nil, errors.New("etcd's CA has no certificate in PEM form")
		}
	}
	if e.Certificate+e.Key != "" {
		pair, err := tls.X509KeyPair([]byte(e.Certificate), []byte(e.Key))
		if err != nil {
			return nil, fmt.Errorf("the client certificate for etcd: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}

type storedSettings struct {
	Lease string `json:"lease"`
	Settings
}

func (s Settings) encode() []byte { return record.Encode(storedSettings{s.Lease.String(), s}) }

func decodeSettings(name string, data []byte) (Settings, error) {
	stored, err := record.Decode[storedSettings](name, data)
	if err != nil {
		return Settings{}, err
	}
	s := stored.Settings
	if s.Lease, err = time.ParseDuration(stored.Lease); err != nil {
		return Settings{}, fmt.Errorf("%s: the lease %q is not a duration such as 2s", name, stored.Lease)
	}
	if err := s.check(); err != nil {
		return Settings{}, fmt.Errorf("%s: %w", name, err)
	}
	return s, nil
}

// ReadSettings reads the settings in a system's folder.
func ReadSettings(dir string) (Settings, error) {
	path := filepath.Join(dir, settingsFile)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return Settings{}, fmt.Errorf("%s is not a system's folder: %w", dir, err)
	}
	if err != nil {
		return Settings{}, err
	}
	return decodeSettings(path, data)
}

func (s Settings) write(dir string) error {
	indented, err := json.MarshalIndent(json.RawMessage(s.encode()), "", "  ")
	if err != nil {
		return err
	}
	return durable.WriteFile(filepath.Join(dir, settingsFile), append(indented, '\n'))
}

// ReadAuthority reads the certificate authority in a system's folder, with which a lost credential can be replaced.
func ReadAuthority(dir string) (*pki.Authority, error) {
	certificate, err := os.ReadFile(filepath.Join(dir, caFile))
	if err != nil {
		return nil, err
	}
	key, err := os.ReadFile(filepath.Join(dir, caKeyFile))
	if err != nil {
		return nil, err
	}
	authority, err := pki.ParseAuthority(certificate, key)
	if err != nil {
		return nil, fmt.Errorf("%s is damaged (%w): copy it from another system", filepath.Dir(filepath.Join(dir, caFile)), err)
	}
	return authority, nil
}

func writeFolder(dir string, settings Settings, authority *pki.Authority) error {
	return errors.Join(
		durable.WriteFile(filepath.Join(dir, caFile), []byte(authority.CertificatePEM())),
		durable.WriteFile(filepath.Join(dir, caKeyFile), []byte(authority.KeyPEM())),
		settings.write(dir),
	)
}

func refuseUsed(dir string) error {
	for _, name := range []string{settingsFile, storeFolder} {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return fmt.Errorf("%s already holds a system", dir)
		}
	}
	return nil
}
