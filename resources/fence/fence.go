// Package fence cuts a system's power through a standard fence agent, such as fence_ipmilan.
package fence

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const defaultTimeout = time.Minute

// Device is an agent and the options that it needs to reach one system.
type Device struct {
	// Agent is a path, or a name that is looked for in PATH and /usr/sbin.
	Agent string
	// Options go to the agent's standard input, where no process listing shows a password.
	Options map[string]string
	// Timeout of zero means a minute.
	Timeout time.Duration
}

// Off returns nil once the agent has confirmed that the system lost power.
// The action is "off", unless the options ask for "reboot".
func Off(ctx context.Context, device Device, system string) error {
	if err := device.run(ctx, system); err != nil {
		return fmt.Errorf("fencing %s with %s: %w", system, device.Agent, err)
	}
	return nil
}

func (d Device) run(ctx context.Context, system string) error {
	input, err := d.input(system)
	if err != nil {
		return err
	}
	path, err := exec.LookPath(d.Agent)
	if err != nil && filepath.Base(d.Agent) == d.Agent {
		path, err = exec.LookPath(filepath.Join("/usr/sbin", d.Agent))
	}
	if err != nil {
		return errors.New("the agent is not installed")
	}
	timeout := cmp.Or(d.Timeout, defaultTimeout)
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, fmt.Errorf("the agent did not finish within %s", timeout))
	defer cancel()
	var output tail
	command := exec.CommandContext(ctx, path)
	command.Stdin, command.Stdout, command.Stderr, command.WaitDelay = strings.NewReader(input), &output, &output, time.Second
	killWholeGroup(command)
	switch err := command.Run(); {
	case err == nil || errors.Is(err, exec.ErrWaitDelay):
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	default:
		return fmt.Errorf("%w: %s", err, d.hideSecrets(output.String()))
	}
}

func (d Device) input(system string) (string, error) {
	options := map[string]string{"action": "off", "nodename": system}
	maps.Copy(options, d.Options)
	// Any other action could succeed and leave the system running.
	if action := options["action"]; action != "off" && action != "reboot" {
		return "", fmt.Errorf("the action must be off or reboot, not %q", action)
	}
	var input strings.Builder
	for _, name := range slices.Sorted(maps.Keys(options)) {
		if name != "action" && strings.EqualFold(strings.TrimSpace(name), "action") || strings.ContainsAny(name, "=\r\n") || strings.ContainsAny(options[name], "\r\n") {
			return "", fmt.Errorf("the option %q cannot be passed as one name=value line", name)
		}
		fmt.Fprintf(&input, "%s=%s\n", name, options[name])
	}
	return input.String(), nil
}

func (d Device) hideSecrets(text string) string {
	for name, value := range d.Options {
		secret := func(word string) bool { return strings.Contains(strings.ToLower(name), word) }
		if value != "" && slices.ContainsFunc([]string{"pass", "secret", "token", "key", "community"}, secret) {
			text = strings.ReplaceAll(text, value, "***")
		}
	}
	const longest = 300
	text = strings.Join(strings.Fields(text), " ")
	return strings.ToValidUTF8(text[max(len(text)-longest, 0):], "")
}

// tail keeps the end of what is written to it.
type tail []byte

func (t *tail) Write(data []byte) (int, error) {
	const size = 16 << 10
	*t = append(*t, data...)
	*t = (*t)[max(len(*t)-size, 0):]
	return len(data), nil
}

func (t *tail) String() string { return string(*t) }
