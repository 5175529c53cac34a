package nodeapi

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/sysplex/sysplex/internal/nodeapi/wire"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/policy"
)

// WriteLog adds messages to the log of the node that a program runs on. The node sets System, Sequence
// and Time, and Job if it is empty. What a program prints reaches the log without this.
func (p *Program) WriteLog(ctx context.Context, messages ...client.Message) error {
	return p.Call(ctx, http.MethodPost, "/v1/log", messages, nil)
}

// ParseMessage reads a line that Message.String wrote. The layout has no sequence number.
func ParseMessage(line string) (client.Message, error) {
	head, text, found := strings.Cut(line, " 00000000  ")
	fields := strings.Fields(head)
	if !found || len(fields) < 5 || len(fields) > 6 || fields[0] != "N" {
		return client.Message{}, errors.New("the line is not in the SYSLOG layout")
	}
	written, err := time.ParseInLocation(wire.SyslogTime, fields[3]+" "+fields[4], time.Local)
	return client.Message{System: policy.System(fields[2]), Time: written, Job: strings.Join(fields[5:], ""), Text: text}, err
}
