package nodeapi

import (
	"net/http"

	"github.com/sysplex/sysplex/node/client"
)

const (
	headerUser       = "Sysplex-User"
	headerRole       = "Sysplex-Role"
	headerSubmit     = "Sysplex-Submit"
	headerCredential = "Sysplex-Credential"
	headerInternal   = "Sysplex-Internal"
)

// Caller reads the identity that a node put on a request which it passed to a subsystem.
func Caller(r *http.Request) client.Identity {
	return client.Identity{
		Name:       r.Header.Get(headerUser),
		Role:       client.Role(r.Header.Get(headerRole)),
		Submit:     r.Header.Get(headerSubmit) == "true",
		Internal:   r.Header.Get(headerInternal) == "true",
		Credential: r.Header.Get(headerCredential),
	}
}

// Stamp puts an identity on a request, in place of any other. Nodes heed it only from internal callers.
func Stamp(header http.Header, id client.Identity) {
	header.Set(headerUser, id.Name)
	header.Set(headerRole, string(id.Role))
	header.Set(headerCredential, id.Credential)
	for name, set := range map[string]bool{headerSubmit: id.Submit, headerInternal: id.Internal} {
		header.Del(name)
		if set {
			header.Set(name, "true")
		}
	}
}
