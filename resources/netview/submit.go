package netview

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"

	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/resources/internal/task"
)

const maxDeck = 1 << 20

var (
	memberName = task.Pattern(`^[A-Za-z0-9_@#$][A-Za-z0-9_@#$.-]*$`)
	// symbolSetting allows only what means nothing to JCL or a shell, as a job may put the value in a script.
	symbolSetting = task.Pattern(`^([A-Za-z][A-Za-z0-9]{0,7})=([A-Za-z0-9_./:@+][A-Za-z0-9_./:@+-]{0,254})$`)
)

// submit is the SUBMIT command: it sends a member of the --jobs folder to JES2 in the caller's name.
func (n *netview) submit(ctx context.Context, caller client.Identity, operands string) (client.Reply, error) {
	if !caller.Submit && !caller.Role.Includes(client.Administrator) {
		return client.Reply{}, client.Errorf(client.CodeForbidden, "SUBMIT needs the permission to submit jobs")
	}
	words := splitOperands(operands)
	if len(words) == 0 || !memberName().MatchString(words[0]) {
		return client.Reply{}, invalid("SUBMIT needs the name of a file in the --jobs folder, without a path")
	}
	deck, err := n.readMember(words[0])
	if err != nil {
		return client.Reply{}, client.Errorf(client.CodeRefused, "SUBMIT %s: %v", words[0], err)
	}
	ctx, cancel := context.WithTimeout(ctx, task.CommandTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPut, "/zosmf/restjobs/jobs", bytes.NewReader(deck))
	if err != nil {
		return client.Reply{}, err
	}
	for _, word := range words[1:] {
		symbol := symbolSetting().FindStringSubmatch(word)
		if symbol == nil {
			return client.Reply{}, invalid("%.80q is not SYMBOL=value: a symbol has 1 to 8 letters and digits, a value only those and _./:@+-", word)
		}
		request.Header.Set("X-IBM-JCL-Symbol-"+strings.ToUpper(symbol[1]), symbol[2])
	}
	request.Header.Set("Content-Type", "text/plain")
	request.Header.Set("X-CSRF-ZOSMF-HEADER", "true")
	caller.Internal = false
	caller.Stamp(request.Header)
	response, err := n.program.Do(request)
	if err != nil {
		return client.Reply{}, err
	}
	defer response.Body.Close()
	var job struct {
		ID      string `json:"jobid"`
		Name    string `json:"jobname"`
		Message string `json:"message,omitempty"`
	}
	if json.NewDecoder(io.LimitReader(response.Body, 1<<20)).Decode(&job) != nil || job.ID == "" {
		return client.Reply{}, client.Errorf(client.CodeRefused, "JES2 did not accept %s: %s", words[0], cmp.Or(job.Message, response.Status))
	}
	return reply([]string{fmt.Sprintf("SPN050I JOB %s(%s) SUBMITTED", job.Name, job.ID)}, job)
}

// readMember finds NAME or NAME.jcl, in any letter case.
func (n *netview) readMember(name string) ([]byte, error) {
	if n.settings.jobs == "" {
		return nil, fmt.Errorf("there is no folder of jobs: start NETVIEW with --jobs FOLDER")
	}
	entries, err := os.ReadDir(n.settings.jobs)
	if err != nil {
		return nil, err
	}
	var found []string
	for _, entry := range entries {
		if strings.EqualFold(entry.Name(), name) || strings.EqualFold(entry.Name(), name+".jcl") {
			found = append(found, entry.Name())
		}
	}
	switch len(found) {
	case 0:
		return nil, fmt.Errorf("%s has no such member", n.settings.jobs)
	case 1:
		return task.ReadProtected(filepath.Join(n.settings.jobs, found[0]), maxDeck)
	}
	return nil, fmt.Errorf("that could mean %s", strings.Join(found, " or "))
}
