package console

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"strings"
	"time"

	"github.com/sysplex/sysplex/internal/nodeapi"
	"github.com/sysplex/sysplex/node/client"
)

// A session is a signed ticket, which no system has to store. The cookie only lets a page of this origin
// fetch the ticket again after a reload. Every call carries it in a header, which a browser never adds
// by itself: so another site cannot forge a call, and a page can turn to another system when its own dies.
const (
	cookieName    = "sysplex-session"
	ticketHeader  = "Sysplex-Session"
	sessionFormat = 1
	sessionLength = 12 * time.Hour
)

type session struct {
	Format int `json:"format"`
	client.Identity
	Expires time.Time `json:"expires"`
}

// greeting is what a page learns of its session.
type greeting struct {
	session
	Ticket string `json:"ticket"`
}

type callerKey struct{}

// Caller returns the user whose session a request to the API belongs to, if it came through the console.
func Caller(ctx context.Context) (client.Identity, bool) {
	caller, ok := ctx.Value(callerKey{}).(client.Identity)
	return caller, ok
}

func (c Config) signature(payload string) string {
	mac := hmac.New(sha256.New, c.Key)
	mac.Write([]byte(payload))
	return base64.RawURLEncoding.EncodeToString(mac.Sum(nil))
}

func (c Config) seal(s session) (ticket string, err error) {
	data, err := json.Marshal(s)
	payload := base64.RawURLEncoding.EncodeToString(data)
	return payload + "." + c.signature(payload), err
}

func (c Config) open(ctx context.Context, ticket string) (s session, err error) {
	payload, signature, _ := strings.Cut(ticket, ".")
	data, err := base64.RawURLEncoding.DecodeString(payload)
	if err != nil || !hmac.Equal([]byte(signature), []byte(c.signature(payload))) || json.Unmarshal(data, &s) != nil || s.Format != sessionFormat {
		return s, client.Errorf(client.CodeUnauthenticated, "you are not logged in")
	}
	if time.Now().After(s.Expires) {
		return s, client.Errorf(client.CodeUnauthenticated, "your session has expired")
	}
	return s, c.CheckCredential(ctx, s.Credential)
}

func (c Config) sessionRoutes() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("POST "+root+"session", route(c.logIn))
	mux.Handle("GET "+root+"session", route(c.resume))
	mux.Handle("DELETE "+root+"session", route(logOut))
	return mux
}

func (c Config) logIn(w http.ResponseWriter, r *http.Request) (any, error) {
	caller, err := c.Authenticate(r)
	if err != nil {
		return nil, err
	}
	if caller.Internal {
		return nil, client.Errorf(client.CodeForbidden, "a session needs a user's credential, which can be revoked")
	}
	s := session{sessionFormat, caller, time.Now().Add(sessionLength)}
	if r.TLS != nil && len(r.TLS.PeerCertificates) > 0 && r.TLS.PeerCertificates[0].NotAfter.Before(s.Expires) {
		s.Expires = r.TLS.PeerCertificates[0].NotAfter
	}
	ticket, err := c.seal(s)
	if err != nil {
		return nil, err
	}
	setCookie(w, ticket, int(sessionLength.Seconds()))
	return greeting{s, ticket}, nil
}

func (c Config) resume(_ http.ResponseWriter, r *http.Request) (any, error) {
	var ticket string
	if cookie, err := r.Cookie(cookieName); err == nil {
		ticket = cookie.Value
	}
	s, err := c.open(r.Context(), ticket)
	return greeting{s, ticket}, err
}

func logOut(w http.ResponseWriter, _ *http.Request) (any, error) {
	setCookie(w, "", -1)
	return struct{}{}, nil
}

func setCookie(w http.ResponseWriter, ticket string, seconds int) {
	http.SetCookie(w, &http.Cookie{
		Name: cookieName, Value: ticket, Path: root + "session", MaxAge: seconds,
		Secure: true, HttpOnly: true, SameSite: http.SameSiteStrictMode,
	})
}

// withTicket admits a call by its ticket and by nothing else, which is why any origin may try:
// a system cannot know under which name another one served the page.
func (c Config) withTicket(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Access-Control-Allow-Origin", "*")
		if r.Method == http.MethodOptions {
			w.Header().Set("Access-Control-Allow-Headers", "Content-Type, "+client.HeaderIdempotencyKey+", "+ticketHeader)
			w.Header().Set("Access-Control-Max-Age", "600")
			w.WriteHeader(http.StatusNoContent)
			return
		}
		s, err := c.open(r.Context(), r.Header.Get(ticketHeader))
		if err != nil {
			nodeapi.WriteError(w, err)
			return
		}
		r.Header.Del(ticketHeader)
		next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), callerKey{}, s.Identity)))
	})
}
