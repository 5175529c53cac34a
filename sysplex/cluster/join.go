package cluster

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"strings"
	"time"

	"github.com/sysplex/sysplex/sysplex/internal/peer"
	"github.com/sysplex/sysplex/sysplex/internal/record"
	"github.com/sysplex/sysplex/sysplex/internal/wire"
	"github.com/sysplex/sysplex/sysplex/member"
	"github.com/sysplex/sysplex/sysplex/pki"
	"github.com/sysplex/sysplex/sysplex/store"
)

const (
	invitationPrefix  = "sysplex/invitation/"
	tokenPrefix       = "sysplex."
	tokenFormat       = 1
	maxTokenAddresses = 5
	maxJoinMessage    = 4 << 20
	joinTimeout       = 15 * time.Second
)

// ErrBadToken means that a token is damaged, unknown, used or expired.
var ErrBadToken = errors.New("the token is not valid")

// invitation is the store's record of a token.
type invitation struct {
	Digest  []byte    `json:"digest"`
	Expires time.Time `json:"expires"`
}

// token lets a host find the sysplex, know that it is the right one, and prove that it was invited.
type token struct {
	System, Secret string
	Authority      []byte // the digest of its certificate
	Addresses      []netip.AddrPort
}

func digest[T string | []byte](data T) []byte {
	sum := sha256.Sum256([]byte(data))
	return sum[:]
}

func newToken(system string, authority *pki.Authority) token {
	certificate, _ := pem.Decode([]byte(authority.CertificatePEM()))
	return token{System: system, Secret: rand.Text(), Authority: digest(certificate.Bytes)}
}

func (t token) encode() string {
	e := wire.Encoder{}.Number(tokenFormat).Text(t.System).Text(t.Secret).Bytes(t.Authority).Number(uint64(len(t.Addresses)))
	for _, address := range t.Addresses {
		e = e.Text(address.String())
	}
	// The checksum keeps a mistyped token from being sent to some other address.
	return tokenPrefix + base64.RawURLEncoding.EncodeToString(append(e, digest([]byte(e))[:4]...))
}

func decodeToken(text string) (token, error) {
	damaged := fmt.Errorf("%w: it is cut short or mistyped", ErrBadToken)
	encoded, _ := strings.CutPrefix(strings.Join(strings.Fields(text), ""), tokenPrefix)
	data, err := base64.RawURLEncoding.DecodeString(encoded)
	end := len(data) - 4
	if err != nil || end < 0 || string(digest(data[:end])[:4]) != string(data[end:]) {
		return token{}, damaged
	}
	d := wire.NewDecoder(data[:end])
	if err := record.CheckFormat(d.Number(), tokenFormat); err != nil {
		return token{}, fmt.Errorf("the token: %w", err)
	}
	t := token{System: d.Text(), Secret: d.Text(), Authority: d.Bytes()}
	for range d.Count() {
		address, err := netip.ParseAddrPort(d.Text())
		if err != nil {
			return token{}, damaged
		}
		t.Addresses = append(t.Addresses, address)
	}
	if d.Err() != nil || len(t.Addresses) == 0 {
		return token{}, damaged
	}
	return t, nil
}

// Join uses up a token, and writes the invited system's folder at dir.
func Join(ctx context.Context, dir, tokenText string) (Settings, error) {
	t, err := decodeToken(tokenText)
	if err != nil {
		return Settings{}, err
	}
	if err := errors.Join(refuseUsed(dir), checkWritable(dir)); err != nil {
		return Settings{}, err
	}
	var failures error
	for _, address := range t.Addresses {
		settings, authority, err := t.redeemAt(ctx, address)
		if err == nil {
			return settings, writeFolder(dir, settings, authority)
		}
		if errors.Is(err, ErrBadToken) {
			return Settings{}, err
		}
		failures = errors.Join(failures, fmt.Errorf("%s: %w", address, err))
	}
	return Settings{}, fmt.Errorf("%w: no system could admit %s:\n%w", store.ErrUnavailable, t.System, failures)
}

func checkWritable(dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	probe, err := os.MkdirTemp(dir, ".probe")
	if err != nil {
		return err
	}
	return os.Remove(probe)
}

// The answers to a token.
const (
	joinAdmitted = iota + 1
	joinRefused
	joinUnavailable
)

func (t token) redeemAt(ctx context.Context, address netip.AddrPort) (Settings, *pki.Authority, error) {
	ctx, cancel := context.WithTimeout(ctx, joinTimeout)
	defer cancel()
	dialer := tls.Dialer{
		NetDialer: &net.Dialer{Timeout: joinTimeout / 3},
		// The host has no authority to trust yet, so verifyServer does the verifying.
		Config: &tls.Config{MinVersion: tls.VersionTLS13, InsecureSkipVerify: true, VerifyConnection: t.verifyServer},
	}
	conn, err := dialer.DialContext(ctx, "tcp", address.String())
	if err != nil {
		return Settings{}, nil, err
	}
	conn = peer.Bind(ctx, conn)
	defer conn.Close()
	if err := peer.Greet(ctx, conn, peer.JoinService); err != nil {
		return Settings{}, nil, err
	}
	if err := wire.WriteFrame(conn, wire.Encoder{}.Text(t.System).Text(t.Secret)); err != nil {
		return Settings{}, nil, err
	}
	answer, err := wire.ReadFrame(conn, maxJoinMessage)
	if err != nil {
		return Settings{}, nil, err
	}
	switch answer.Number() {
	case joinAdmitted:
	case joinRefused:
		return Settings{}, nil, fmt.Errorf("%w: it has been used, withdrawn or has expired; get a new one by replacing %s", ErrBadToken, t.System)
	default:
		return Settings{}, nil, errors.New(answer.Text())
	}
	settings, err := decodeSettings("the sysplex's settings", answer.Bytes())
	if err != nil {
		return Settings{}, nil, err
	}
	authority, err := pki.ParseAuthority(answer.Bytes(), answer.Bytes())
	return settings, authority, err
}

func (t token) verifyServer(state tls.ConnectionState) error {
	chain := state.PeerCertificates
	root := chain[len(chain)-1]
	if string(digest(root.Raw)) != string(t.Authority) {
		return errors.New("it is not a system of the sysplex that issued the token")
	}
	roots := x509.NewCertPool()
	roots.AddCert(root)
	_, err := chain[0].Verify(x509.VerifyOptions{Roots: roots, DNSName: pki.ServerName})
	return err
}

func (c *Cluster) serveJoin(conn net.Conn) {
	ctx, cancel := context.WithTimeout(c.running, joinTimeout)
	defer cancel()
	conn = peer.Bind(ctx, conn)
	request, err := wire.ReadFrame(conn, 1<<10)
	if err != nil {
		return
	}
	settings, err := c.redeem(ctx, request.Text(), request.Text())
	var answer wire.Encoder
	switch {
	case errors.Is(err, ErrBadToken), errors.Is(err, store.ErrConflict):
		answer = answer.Number(joinRefused)
	case err != nil:
		answer = answer.Number(joinUnavailable).Text(err.Error())
	default:
		c.logger.Info("a host has used its token", "newcomer", settings.System, "from", conn.RemoteAddr())
		answer = answer.Number(joinAdmitted).Bytes(settings.encode()).Text(c.authority.CertificatePEM()).Text(c.authority.KeyPEM())
	}
	_ = wire.WriteFrame(conn, answer)
}

func (c *Cluster) redeem(ctx context.Context, system, secret string) (Settings, error) {
	entry, err := c.backend.Get(ctx, invitationPrefix+system)
	if err != nil {
		return Settings{}, err
	}
	invited, err := record.Decode[invitation](entry.Key, entry.Value)
	if err != nil || subtle.ConstantTimeCompare(invited.Digest, digest(secret)) != 1 || time.Now().After(invited.Expires) {
		return Settings{}, ErrBadToken
	}
	entries, _, err := c.backend.List(ctx, member.Prefix)
	if err != nil {
		return Settings{}, err
	}
	settings := c.settings
	settings.System = system
	if settings.Members, err = record.DecodeAll[member.Member](entries); err != nil {
		return Settings{}, err
	}
	_, err = c.backend.Commit(ctx, store.Transaction{
		If: []store.Condition{{Key: entry.Key, Revision: entry.Revision}}, Then: []store.Write{{Key: entry.Key, Delete: true}},
	})
	return settings, err
}
