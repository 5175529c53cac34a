package client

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
