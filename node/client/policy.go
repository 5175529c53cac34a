package client

import (
	"context"
	"fmt"
	"net/http"

	"github.com/sysplex/sysplex/sa/manager"
	"github.com/sysplex/sysplex/sa/policy"
	"github.com/sysplex/sysplex/sa/state"
	"github.com/sysplex/sysplex/sa/whatif"
)

// PolicyVersion is a policy that was applied. Listings have only Version and the note.
type PolicyVersion struct {
	Version int `json:"version"`
	state.Note
	// Policy is without its secrets, and Source is absent, unless the caller is an administrator.
	Policy *policy.Policy `json:"policy,omitempty"`
	Source []byte         `json:"source,omitempty"`
}

// PolicyVersions lists the versions that are kept, oldest first.
func (c *Client) PolicyVersions(ctx context.Context) ([]PolicyVersion, error) {
	return get[[]PolicyVersion](ctx, c, "/v1/policy/versions")
}

// Policy returns a version or, for 0, the one in force.
func (c *Client) Policy(ctx context.Context, version int) (PolicyVersion, error) {
	return get[PolicyVersion](ctx, c, fmt.Sprintf("/v1/policy?version=%d", version))
}

// PolicyChange asks for a policy to be put in force: the one in Source, or else the earlier version Restore.
type PolicyChange struct {
	// File names the source in messages.
	File    string `json:"file,omitempty"`
	Source  []byte `json:"source,omitempty"`
	Restore int    `json:"restore,omitempty"`
	Comment string `json:"comment,omitempty"`
	DryRun  bool   `json:"dryRun,omitempty"`
}

// PolicyEffect is what a change of policy does. The answer to a retry has only Version and Applied.
type PolicyEffect struct {
	// Version is the one now in force. Applied is false for a dry run, and for the very file that is in force.
	Version     int                 `json:"version"`
	Applied     bool                `json:"applied"`
	Differences []policy.Difference `json:"differences,omitempty"`
	Steps       []whatif.Step       `json:"steps,omitempty"`
	// Unsatisfied has what will not be as it should afterwards, and Warning says why there is no forecast.
	Unsatisfied []manager.Explanation `json:"unsatisfied,omitempty"`
	Warning     string                `json:"warning,omitempty"`
}

// ApplyPolicy checks a policy and commits it as a whole.
func (c *Client) ApplyPolicy(ctx context.Context, change PolicyChange) (PolicyEffect, error) {
	var effect PolicyEffect
	err := c.change(ctx, http.MethodPost, "/v1/policy", change, &effect)
	return effect, err
}
