package e2e

import (
	"encoding/json"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
)

func TestANodeLogsJSONWhenAsked(t *testing.T) {
	t.Parallel()
	p := newPlex(t, cluster.Options{})
	s := p.System("SYS1")
	_, err := cluster.StartDaemon(s.Host, p.Command(t.Context(), "node", s.Dir, "--log-json"), s.Output)
	check(t, err)
	testenv.Eventually(t, "the node's start in its output", func() bool {
		text, _ := os.ReadFile(s.Output)
		for line := range strings.Lines(string(text)) {
			var entry struct {
				Time                   time.Time
				Level, Msg, System, ID string
			}
			if strings.HasSuffix(line, "\n") {
				check(t, json.Unmarshal([]byte(line), &entry))
			}
			if entry.ID == "SPX001I" {
				return entry.System == s.Name && entry.Level == "INFO" && entry.Msg != "" && !entry.Time.IsZero()
			}
		}
		return false
	})
}
