package client

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"go.yaml.in/yaml/v4"

	"github.com/sysplex/sysplex/internal/textfile"
)

const configVersion = 1

// Config is the content of operator.yaml: where a sysplex is, and who is calling.
type Config struct {
	Version int    `json:"version" yaml:"version"`
	Sysplex string `json:"sysplex" yaml:"sysplex"`
	// Addresses has the host:port of each system's API.
	Addresses []string `json:"addresses" yaml:"addresses"`
	// CA is the sysplex's certificate authority, in PEM.
	CA string `json:"ca" yaml:"ca"`
	// The credential is Certificate and Key, in PEM, or Token.
	Certificate string `json:"certificate,omitempty" yaml:"certificate,omitempty"`
	Key         string `json:"key,omitempty" yaml:"key,omitempty"`
	Token       string `json:"token,omitempty" yaml:"token,omitempty"`
	// RenewAfter is when to call [Client.RenewCertificate]. It is zero if the credential cannot be renewed.
	RenewAfter time.Time `json:"renewAfter,omitzero" yaml:"renewAfter,omitempty"`
}

// LoadConfig reads an operator.yaml.
func LoadConfig(path string) (Config, error) {
	var config Config
	data, err := os.ReadFile(path)
	if err != nil {
		return config, Errorf(CodeInvalid, "cannot read the configuration: %v", err)
	}
	text, err := textfile.Decode(data)
	if err == nil {
		err = yaml.Unmarshal([]byte(text), &config)
	}
	if err != nil {
		return config, Errorf(CodeInvalid, "%s is not an operator.yaml: %v", path, err)
	}
	if err := config.check(); err != nil {
		return config, Errorf(CodeInvalid, "%s: %v", path, err)
	}
	return config, nil
}

func (c Config) check() error {
	switch {
	case c.Version > configVersion:
		return fmt.Errorf("it has version %d, and this release reads up to %d: use a newer release", c.Version, configVersion)
	case len(c.Addresses) == 0:
		return errors.New(`it lists no "addresses": name the operator.yaml that 'sysplex init' wrote`)
	}
	for _, address := range c.Addresses {
		if _, _, err := net.SplitHostPort(address); err != nil {
			return fmt.Errorf("the address %q is not HOST:PORT", address)
		}
	}
	return nil
}

// Marshal returns the file's content. It holds a secret: give the file mode 0600.
func (c Config) Marshal() ([]byte, error) {
	c.Version = configVersion
	return yaml.Marshal(c)
}

// tlsConfig accepts any server certificate of the sysplex's authority, which gives them to nodes alone.
// The name is not compared, so that an address may be forwarded or translated.
func (c Config) tlsConfig() (*tls.Config, error) {
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM([]byte(c.CA)) {
		return nil, errors.New(`"ca" holds no certificate`)
	}
	config := &tls.Config{
		MinVersion:         tls.VersionTLS13,
		InsecureSkipVerify: true, // VerifyConnection takes its place
		VerifyConnection: func(connection tls.ConnectionState) error {
			_, err := connection.PeerCertificates[0].Verify(x509.VerifyOptions{Roots: roots})
			return err
		},
	}
	if c.Certificate != "" || c.Key != "" {
		pair, err := tls.X509KeyPair([]byte(c.Certificate), []byte(c.Key))
		if err != nil {
			return nil, fmt.Errorf(`"certificate" and "key": %w`, err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}
