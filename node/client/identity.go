package client

import "net/http"

// Role says what a caller may do. Each includes the ones before it.
type Role string

// The roles.
const (
	Viewer        Role = "viewer"        // looks
	Operator      Role = "operator"      // starts, stops and moves
	Administrator Role = "administrator" // changes what is executed, and who may do what
)

// Includes tells whether r may do all that other may.
func (r Role) Includes(other Role) bool {
	rank := map[Role]int{Viewer: 1, Operator: 2, Administrator: 3}
	return rank[other] > 0 && rank[r] >= rank[other]
}

// Identity is an authenticated caller.
type Identity struct {
	Name string `json:"name"`
	Role Role   `json:"role"`
	// Submit is the permission to submit jobs. Administrators always have it.
	Submit bool `json:"submit,omitempty"`
	// Internal marks a node of this sysplex, or a program on its local socket.
	Internal bool `json:"internal,omitempty"`
	// Credential is the ID of the certificate, token or password that was shown.
	Credential string `json:"credential,omitempty"`
}

const (
	headerUser       = "Sysplex-User"
	headerRole       = "Sysplex-Role"
	headerSubmit     = "Sysplex-Submit"
	headerCredential = "Sysplex-Credential"
	headerInternal   = "Sysplex-Internal"
)

// Caller reads the identity that a node put on a request which it passed to a subsystem.
func Caller(r *http.Request) Identity {
	return Identity{
		Name:       r.Header.Get(headerUser),
		Role:       Role(r.Header.Get(headerRole)),
		Submit:     r.Header.Get(headerSubmit) == "true",
		Internal:   r.Header.Get(headerInternal) == "true",
		Credential: r.Header.Get(headerCredential),
	}
}

// Stamp puts the identity on a request, in place of any other. Nodes heed it only from internal callers.
func (id Identity) Stamp(header http.Header) {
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
