package e2e

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
	"github.com/sysplex/sysplex/node/client"
)

// A systemLog is messages of one system, oldest first.
type systemLog []client.Message

// log returns what the system has logged so far.
func (p *plex) log(s *cluster.System) (messages systemLog) {
	p.t.Helper()
	for line := range strings.Lines(p.must("log", "--json")) {
		var message client.Message
		check(p.t, json.Unmarshal([]byte(line), &message))
		if string(message.System) == s.Name {
			messages = append(messages, message)
		}
	}
	return messages
}

// waitMessage waits until the system has logged a message for the job that contains the text, and
// returns the log.
func (p *plex) waitMessage(s *cluster.System, job, text string) (log systemLog) {
	p.t.Helper()
	testenv.Eventually(p.t, fmt.Sprintf("%q from %s on %s", text, job, s.Name), func() bool {
		log = p.log(s)
		return len(log.all(job, text)) > 0
	})
	return log
}

// all returns the job's messages that contain the text.
func (l systemLog) all(job, text string) systemLog {
	return slices.DeleteFunc(slices.Clone(l), func(m client.Message) bool { return m.Job != job || !strings.Contains(m.Text, text) })
}

// wantOrder checks that the job's first message with the text comes before the later job's first with its text.
func (l systemLog) wantOrder(t *testing.T, job, text, laterJob, laterText string) {
	t.Helper()
	earlier, later := l.all(job, text), l.all(laterJob, laterText)
	if len(earlier) == 0 || len(later) == 0 || earlier[0].Sequence > later[0].Sequence {
		t.Errorf("want %s from %s before %s from %s, got %v and %v", text, job, laterText, laterJob, earlier, later)
	}
}
