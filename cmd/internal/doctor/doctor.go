// Package doctor checks whether a host is fit to run a node. It leaves the host as it found it.
package doctor

// Verdict says how a check came out.
type Verdict string

// The verdicts.
const (
	OK      Verdict = "OK"
	Warning Verdict = "WARNING" // a node runs, with less protection or fewer abilities
	Problem Verdict = "PROBLEM" // a node, or a virtual IP address, does not work
)

// Finding is the result of one check.
type Finding struct {
	Check   string  `json:"check"`
	Verdict Verdict `json:"verdict"`
	Detail  string  `json:"detail"`
	Remedy  string  `json:"remedy,omitempty"`
}
