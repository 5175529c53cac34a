package demo

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"log"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/sysplex/sysplex/internal/nodeapi"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/policy"
)

const webPort = 17440

// A gateway offers the web console over plain HTTP on 127.0.0.1, which needs no certificate in the browser,
// and passes each request to a system that is there. It has no credential of its own.
type gateway struct {
	control *controller
	// addresses has the systems' APIs, in their order, and current is the one in use.
	addresses []string
	current   atomic.Int64
}

// serveWeb runs a gateway until ctx ends, and returns a link that logs in.
func serveWeb(ctx context.Context, control *controller, operator client.Config) (link string, err error) {
	token, err := issueToken(ctx, operator)
	if err != nil {
		return "", err
	}
	inside, err := client.LoadConfig(control.OperatorConfig())
	if err != nil {
		return "", err
	}
	authority := x509.NewCertPool()
	if !authority.AppendCertsFromPEM([]byte(inside.CA)) {
		return "", errors.New("the demo's operator.yaml has no certificate authority")
	}
	listener, err := listenOnLoopback(webPort)
	if err != nil {
		return "", err
	}
	g := &gateway{control: control, addresses: inside.Addresses}
	mux := http.NewServeMux()
	mux.Handle("GET /{$}", http.RedirectHandler("/console/", http.StatusFound))
	mux.Handle("/console/", &httputil.ReverseProxy{
		Rewrite: g.route, ModifyResponse: allowPlainCookies, ErrorHandler: g.fail, FlushInterval: -1, ErrorLog: log.New(io.Discard, "", 0),
		Transport: &http.Transport{
			DialContext: control.Client().DialContext, TLSClientConfig: &tls.Config{RootCAs: authority, MinVersion: tls.VersionTLS13},
			IdleConnTimeout: 5 * time.Second, MaxIdleConnsPerHost: 8,
		},
	})
	server := &http.Server{Handler: mux, ReadHeaderTimeout: time.Minute}
	context.AfterFunc(ctx, func() { server.Close() })
	go func() { _ = server.Serve(listener) }()
	return "http://" + listener.Addr().String() + "/console/#token=" + token, nil
}

func issueToken(ctx context.Context, operator client.Config) (string, error) {
	sysplex, err := client.New(operator)
	if err != nil {
		return "", err
	}
	defer sysplex.Close()
	issued, err := sysplex.IssueCredential(ctx, client.CredentialRequest{
		Name: "demo", Role: client.Operator, Submit: true, Kind: client.KindToken, Validity: policy.Duration(30 * 24 * time.Hour),
	})
	if err != nil {
		return "", err
	}
	return issued.Config.Token, nil
}

func (g *gateway) route(p *httputil.ProxyRequest) {
	var victim string
	if p.In.Method == http.MethodPost {
		victim = p.In.URL.Query().Get("system")
	}
	p.SetURL(&url.URL{Scheme: "https", Host: g.addresses[g.choose(victim)]})
	p.Out.Host = p.In.Host
}

// choose stays with a system for as long as no other is better. The victim of an action could not report its outcome.
func (g *gateway) choose(victim string) int {
	g.control.mu.Lock()
	defer g.control.mu.Unlock()
	systems, first := g.control.Systems(), int(g.current.Load())
	best, bestMerit := first, 0
	for step := range systems {
		i, merit := (first+step)%len(systems), 0
		switch s := systems[i]; {
		case g.control.present(s) && s.Name != victim:
			merit = 2
		case g.control.present(s):
			merit = 1
		}
		if merit > bestMerit {
			best, bestMerit = i, merit
		}
	}
	g.current.Store(int64(best))
	return best
}

func (g *gateway) fail(w http.ResponseWriter, r *http.Request, err error) {
	if current := g.current.Load(); r.Context().Err() == nil && r.URL.Host == g.addresses[current] {
		g.current.CompareAndSwap(current, (current+1)%int64(len(g.addresses)))
	}
	nodeapi.WriteError(w, client.Errorf(client.CodeUnreachable, "no system of the demo answers (%v): try 'sysplex demo %s'", err, bringBack.Name))
}

// allowPlainCookies is for the browsers that keep no secure cookie from 127.0.0.1.
func allowPlainCookies(response *http.Response) error {
	for i, cookie := range response.Header["Set-Cookie"] {
		response.Header["Set-Cookie"][i] = strings.Replace(cookie, "; Secure", "", 1)
	}
	return nil
}
