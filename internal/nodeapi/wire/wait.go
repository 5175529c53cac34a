package wire

import (
	"encoding/json"

	"github.com/sysplex/sysplex/sa/policy"
)

// Wait asks how a command's effect stands. The answer comes once there is something other than Known to say.
type Wait struct {
	Feedback json.RawMessage `json:"feedback"`
	Waited   policy.Duration `json:"waited"`
	Known    string          `json:"known,omitempty"`
}
