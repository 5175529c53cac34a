package supervisor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"time"
)

const (
	defaultMonitorInterval = 5 * time.Second
	// driverVerdict is the key of an OCF agent's own verdict among those of the monitors.
	driverVerdict = -1
)

// probeClient makes a new connection each time, past any proxy, and takes a redirect as the answer.
var probeClient = &http.Client{
	Transport:     &http.Transport{DisableKeepAlives: true},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// watch probes until the application is asked to stop, because it is then expected to fail.
func (r *Run) watch(index int, monitor Monitor) {
	interval := cmp.Or(monitor.Interval, defaultMonitorInterval)
	for failures := 0; ; {
		err := r.probe(monitor, cmp.Or(monitor.Timeout, interval))
		if r.stopping.raised() {
			return
		}
		verdict := HealthChanged{}
		if failures++; err == nil {
			failures = 0
		} else if verdict = (HealthChanged{Failing, err.Error()}); failures >= monitor.Failures {
			verdict.Health = Failed
		}
		r.judge(index, verdict)
		if !pause(r.stopping, interval) {
			return
		}
	}
}

func (r *Run) probe(monitor Monitor, limit time.Duration) error {
	switch {
	case monitor.TCP != 0:
		return r.connect(r.stopping, monitor.TCP, limit)
	case monitor.HTTP != "":
		return probeHTTP(r.stopping, monitor.HTTP, limit)
	}
	if exit, explanation := r.launcher.ask(r.stopping, monitor.Command, limit); !exit.normal() {
		return errors.New(explained(fmt.Sprintf("the monitor %s: %s", monitor.Command.name(), exit), explanation))
	}
	return nil
}

func explained(what, explanation string) string {
	if explanation == "" {
		return what
	}
	return what + ": " + explanation
}

func probeHTTP(ctx context.Context, url string, limit time.Duration) error {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return err
	}
	response, err := probeClient.Do(request)
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("%s did not answer within %s", request.URL.Redacted(), limit)
	}
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode < http.StatusOK || response.StatusCode >= http.StatusBadRequest {
		return fmt.Errorf("%s answered with status %d", request.URL.Redacted(), response.StatusCode)
	}
	return nil
}

// judge records one monitor's verdict, and reports the worst of all if that has changed.
func (r *Run) judge(index int, verdict HealthChanged) {
	r.reportMu.Lock()
	defer r.reportMu.Unlock()
	r.verdicts[index] = verdict
	var worst HealthChanged
	for _, i := range slices.Sorted(maps.Keys(r.verdicts)) {
		if r.verdicts[i].Health > worst.Health {
			worst = r.verdicts[i]
		}
	}
	if !r.ended.raised() && (r.health == nil || r.health.Health != worst.Health) {
		r.health = &worst
		r.report(worst)
	}
}
